//! Reports the names that nothing defines, with the likeliest cause.

use indexmap::IndexSet;
use phigram_diagnostics::{Code, Diagnostic, Fix, counted, listed};
use phigram_grammar::ast::{Directive, Name};
use phigram_grammar::{Use, did_you_mean, nearest};

use super::{NameKind, Resolver};
use crate::program::{Site, is_built_in_anchor};

impl Resolver {
    fn gather_rule_names(&mut self) {
        for statement in self.program.sites().map(|site| self.program.statement(site)).filter(|own| !own.is_broken()) {
            statement.visit_uses(&mut |used| {
                if let Use::Rule(rule) = used {
                    self.rule_names.extend(rule.name.iter().map(|name| name.text.clone()));
                }
            });
        }
    }

    /// Whether the whole grammar defines the name, the code to report if it does not, and what it would name.
    fn look_up(&self, kind: NameKind, text: &str) -> (bool, Code, &'static str) {
        match kind {
            NameKind::Set => (false, Code::UndefinedSet, "set"),
            NameKind::SetInString => (
                self.program.sets.was_ever_defined(text) || self.listed_tags.contains_key(text),
                Code::UndefinedSet,
                "set",
            ),
            NameKind::Template => (self.templates.contains_key(text), Code::UndefinedTemplate, "template"),
            NameKind::Pattern => (self.program.patterns.contains_key(text), Code::UndefinedPattern, "pattern"),
            NameKind::Anchor => {
                let is_defined =
                    is_built_in_anchor(text) || self.anchors.contains_key(text) || self.rule_names.contains(text);
                (is_defined, Code::Syntax, "anchor, section or rule")
            }
        }
    }

    /// Runs at the end, when it is known what the rest of the grammar defines.
    pub(super) fn report_undefined_names(&mut self) {
        /// Each looks at every name, and this runs on every edit.
        const GUESSES: usize = 50;
        let mut explained = Vec::new();
        let mut guesses = 0;
        self.report_stray_fragment();
        if self.unresolved.iter().any(|kind| kind.0 == NameKind::Anchor) {
            self.gather_rule_names();
        }
        for (kind, site, name) in std::mem::take(&mut self.unresolved) {
            let text = &*name.text;
            let (is_defined, code, what) = self.look_up(kind, text);
            self.program.lacks_names |= !is_defined;
            let is_held_back = self.first_gap.is_some_and(|gap| kind != NameKind::Set || gap < site.order);
            if is_defined || is_held_back {
                continue;
            }
            let location = self.program.locate(site, name.span);
            let later =
                self.program.sets.latest(text).and_then(|found| found.site).filter(|found| found.order > site.order);
            let diagnostic = match (self.lost_names.get(text), later) {
                // One mistake gets one error, however often the name is used.
                (Some(&lost), _) if self.program.statement(lost).is_broken() || explained.contains(&name.text) => {
                    continue;
                }
                (Some(&lost), _) => {
                    explained.push(name.text.clone());
                    let message = format!(
                        "the {what} {text} is not defined, because the list on {} has no ; and swallows its definition",
                        self.program.place(lost)
                    );
                    Diagnostic::new(code, location, message).with_related(self.program.head(lost), "this list has no ;")
                }
                (None, Some(later)) if kind == NameKind::Set => {
                    let message = format!(
                        "the set {text} is used before it is defined, on {}; move the definition up",
                        self.program.place(later)
                    );
                    Diagnostic::new(code, location, message).with_related(self.program.head(later), "the definition")
                }
                _ => {
                    guesses += 1;
                    let hint = self.hint(kind, text);
                    let guess = (hint.is_empty() && guesses <= GUESSES)
                        .then(|| nearest(text, self.names(kind, site)))
                        .flatten();
                    let message = format!("there is no {what} named {text}{hint}{}", did_you_mean(guess));
                    let is_whole = self.program.slice(&location) == text;
                    let fix = guess.filter(|_| is_whole).map(|name| Fix::spelling(location.clone(), name));
                    Diagnostic::new(code, location, message).fixed_by(fix)
                }
            };
            self.program.diagnostics.push(diagnostic);
        }
    }

    /// A file with no `DELIMITERS` that uses many sets which it does not define is a part of some other grammar.
    /// Says so once, and drops the uses. If that grammar is found, it is checked instead of this one.
    fn report_stray_fragment(&mut self) {
        const LEAST_USES: usize = 20;
        const LEAST_NAMES: usize = 5;
        let sets = &self.program.sets;
        let is_foreign = |(kind, site, name): &(NameKind, Site, Name)| {
            *kind == NameKind::Set
                && site.is_in_root()
                && !sets.was_ever_defined(&name.text)
                && !self.lost_names.contains_key(&name.text)
        };
        if self.first_gap.is_some() || sets.was_ever_defined(Directive::DELIMITERS) {
            return;
        }
        let uses = Vec::from_iter(self.unresolved.iter().filter(|name| is_foreign(name)));
        let names = IndexSet::<&str>::from_iter(uses.iter().map(|(.., name)| &*name.text));
        if uses.len() < LEAST_USES || names.len() < LEAST_NAMES {
            return;
        }
        let message = format!(
            "this file uses {} that it does not define, such as {}, and no grammar nearby includes it. If it is part of \
             a grammar, INCLUDE it there, or name that grammar as its root in phigram.toml. If it is not in use, \
             write # phigram: allow-file undefined-set in it",
            counted(names.len(), "set"),
            listed(names.iter().take(3).map(|&name| name.into()).collect(), 3),
        );
        let diagnostic = Diagnostic::new(Code::UndefinedSet, self.program.locate(uses[0].1, uses[0].2.span), message);
        self.unresolved.retain(|name| !is_foreign(name));
        self.program.diagnostics.push(diagnostic);
        self.program.lacks_names = true;
    }

    fn names(&self, kind: NameKind, site: Site) -> Vec<&str> {
        let names: Vec<&std::sync::Arc<str>> = match kind {
            NameKind::Set => self.program.sets.names(site.order).collect(),
            NameKind::SetInString => self.program.sets.names(u32::MAX).collect(),
            NameKind::Template => self.templates.keys().collect(),
            NameKind::Pattern => self.program.patterns.keys().collect(),
            NameKind::Anchor => self.anchors.keys().chain(&self.rule_names).collect(),
        };
        names.into_iter().map(|name| &**name).collect()
    }

    fn hint(&self, kind: NameKind, name: &str) -> String {
        let hint = match kind {
            NameKind::Pattern => self
                .program
                .misuse_as_pattern(name)
                .or_else(|| name.starts_with(char::is_lowercase).then(|| format!("a tag is written [({name})]"))),
            NameKind::Set => self.program.misuse_as_set(name),
            _ => None,
        };
        hint.map(|hint| format!("; {hint}")).unwrap_or_default()
    }
}
