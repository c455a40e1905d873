//! What vislcg3 demands of the names, sets and tags that a statement uses.

use phigram_grammar::ast::{GrammarOptions, Name, Operand, SetExpression, Statement, Tags};
use phigram_grammar::{Set, SetRole, Tag, TagKind, Use, did_you_mean, nearest};
use phigram_syntax::Span;

use super::resolve::Resolver;
use super::{SetDefinition, Site};
use crate::{Code, Diagnostic, Fix};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    /// A set must be defined before its use, so this one is undefined for sure.
    Set,
    /// Named in a variable string, where a later definition will do.
    SetInString,
    Template,
    Pattern,
    Anchor,
}

impl Resolver {
    /// Whether [`Self::check_use`] is sure to find nothing in it.
    pub(super) fn has_all_it_needs(&self, statement: &Statement) -> bool {
        let is_strict = self.options.intersects(GrammarOptions::NO_INLINE_SETS | GrammarOptions::NO_INLINE_TEMPLATES);
        let is_defined = |key: &u64| self.program.sets.defined.contains(key);
        !is_strict
            && self.strict_tags.is_empty()
            && statement.needed_sets.as_ref().is_some_and(|keys| keys.iter().all(is_defined))
    }

    pub(super) fn check_use(&mut self, site: Site, used: Use<'_>) {
        match used {
            Use::Set(expression, role) => self.check_set(site, expression, role),
            Use::Tags(tags) => self.check_tags(site, tags),
            Use::Template(name) => self.wanted.push((Wanted::Template, site, name.clone())),
            Use::Pattern(name) => self.wanted.push((Wanted::Pattern, site, name.clone())),
            Use::Relation(tag, span) => self.check_tag(site, tag, span),
            Use::InlineTemplate(span) if self.options.contains(GrammarOptions::NO_INLINE_TEMPLATES) => {
                self.report(
                    Code::Syntax,
                    site,
                    span,
                    "the option no-inline-templates asks for a TEMPLATE in place of these tests",
                );
            }
            Use::InlineTemplate(_) | Use::Step(_) => {}
            Use::Rule(rule) => {
                if let Some(destination) = rule.destination()
                    && let Some([tag, ..]) = self.program.sets.value(destination, site.order).entries().first()
                    && tag.kind == TagKind::Plain
                {
                    self.wanted.push((Wanted::Anchor, site, Name { text: tag.text.clone(), span: destination.span }));
                }
            }
        }
    }

    fn check_set(&mut self, site: Site, expression: &SetExpression, role: SetRole) {
        for (_, operand) in &expression.operands {
            match operand {
                Operand::Name(name, _) if self.program.sets.latest(&name.text).is_some() => {}
                Operand::Name(name, unification) => {
                    match self.listed_tags.get(&name.text).filter(|_| unification.is_none()) {
                        Some((tag, listed)) => {
                            let definition =
                                SetDefinition { set: Set::of_tag(tag.clone()), site: Some(*listed), appends: false };
                            self.program.sets.define(&name.text, site.order, definition);
                        }
                        None => {
                            self.undefined_sets += 1;
                            self.wanted.push((Wanted::Set, site, name.clone()));
                        }
                    }
                }
                Operand::Inline(tags, span) => {
                    self.check_tags(site, tags);
                    let is_forbidden = role == SetRole::Test && self.options.contains(GrammarOptions::NO_INLINE_SETS);
                    if is_forbidden && tags.iter().any(|(tag, _)| tag.kind != TagKind::Any) {
                        self.report(
                            Code::Syntax,
                            site,
                            *span,
                            "the option no-inline-sets asks for a named set in place of these tags",
                        );
                    }
                }
            }
        }
        if role == SetRole::Argument {
            let set = self.program.sets.value(expression, site.order);
            if set.is_known() && !set.is_flat() && !set.is_unified() {
                let message = "the rule takes tags from this set, so it must be a plain list: no +, - or ^, here or in the sets that it names";
                self.report(Code::Syntax, site, expression.span, message);
            }
        }
    }

    fn check_tags(&mut self, site: Site, tags: &Tags) {
        tags.iter().for_each(|(tag, span)| self.check_tag(site, tag, span));
    }

    fn check_tag(&mut self, site: Site, tag: &Tag, span: Span) {
        if tag.kind == TagKind::Varstring {
            self.wanted
                .extend(tag.named_sets().map(|name| (Wanted::SetInString, site, Name { text: name.into(), span })));
        }
        if !self.strict_tags.is_empty()
            && self.first_gap.is_none()
            && self.must_be_listed(tag)
            && !self.strict_tags.contains(&Tag { fail_fast: false, ..tag.clone() })
        {
            self.report(Code::Syntax, site, span, format!("the tag {tag} is not among the STRICT-TAGS"));
        }
    }

    fn must_be_listed(&self, tag: &Tag) -> bool {
        let option = match tag.kind {
            TagKind::Regex { .. } => GrammarOptions::STRICT_REGEX,
            TagKind::IgnoreCase => GrammarOptions::STRICT_ICASE,
            TagKind::Plain if matches!(&*tag.text, ">>>" | "<<<") => return false,
            TagKind::Plain if tag.is_wordform() => GrammarOptions::STRICT_WORDFORMS,
            TagKind::Plain if tag.is_lemma() => GrammarOptions::STRICT_BASEFORMS,
            TagKind::Plain | TagKind::Numeric | TagKind::RelativeNumeric
                if tag.text.starts_with('<') && tag.text.ends_with('>') =>
            {
                GrammarOptions::STRICT_SECONDARY
            }
            kind => return kind == TagKind::Plain,
        };
        self.options.contains(option)
    }

    /// Runs at the end, when it is known what the rest of the grammar defines.
    pub(super) fn check_wanted_names(&mut self) {
        /// Each looks at every name, and this runs on every edit.
        const GUESSES: usize = 50;
        let (mut explained, mut guesses) = (Vec::new(), 0);
        if self.wanted.iter().any(|wanted| wanted.0 == Wanted::Anchor) {
            for statement in
                self.program.sites().map(|site| self.program.statement(site)).filter(|own| !own.is_broken())
            {
                statement.visit_uses(&mut |used| {
                    if let Use::Rule(rule) = used {
                        self.rule_names.extend(rule.name.iter().map(|name| name.text.clone()));
                    }
                });
            }
        }
        for (wanted, site, name) in std::mem::take(&mut self.wanted) {
            let text = &*name.text;
            let (is_defined, code, what) = match wanted {
                Wanted::Set => (false, Code::UndefinedSet, "set"),
                Wanted::SetInString => (
                    self.program.sets.was_ever_defined(text) || self.listed_tags.contains_key(text),
                    Code::UndefinedSet,
                    "set",
                ),
                Wanted::Template => (self.templates.contains_key(text), Code::UndefinedTemplate, "template"),
                Wanted::Pattern => (self.program.patterns.contains_key(text), Code::UndefinedPattern, "pattern"),
                Wanted::Anchor => {
                    let is_defined = super::is_built_in_anchor(text)
                        || self.anchors.contains_key(text)
                        || self.rule_names.contains(text);
                    (is_defined, Code::Syntax, "anchor, section or rule")
                }
            };
            self.program.lacks_names |= !is_defined;
            let is_held_back = self.first_gap.is_some_and(|gap| wanted != Wanted::Set || gap < site.order);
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
                    Diagnostic::new(code, location, message).with(self.program.head(lost), "this list has no ;")
                }
                (None, Some(later)) if wanted == Wanted::Set => {
                    let message = format!(
                        "the set {text} is used before it is defined, on {}; move the definition up",
                        self.program.place(later)
                    );
                    Diagnostic::new(code, location, message).with(self.program.head(later), "the definition")
                }
                _ => {
                    guesses += 1;
                    let hint = self.hint(wanted, text);
                    let guess = (hint.is_empty() && guesses <= GUESSES)
                        .then(|| nearest(text, self.names(wanted, site)))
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

    fn names(&self, wanted: Wanted, site: Site) -> Vec<&str> {
        let names: Vec<&std::sync::Arc<str>> = match wanted {
            Wanted::Set => self.program.sets.names(site.order).collect(),
            Wanted::SetInString => self.program.sets.names(u32::MAX).collect(),
            Wanted::Template => self.templates.keys().collect(),
            Wanted::Pattern => self.program.patterns.keys().collect(),
            Wanted::Anchor => self.anchors.keys().chain(&self.rule_names).collect(),
        };
        names.into_iter().map(|name| &**name).collect()
    }

    fn hint(&self, wanted: Wanted, name: &str) -> String {
        match wanted {
            Wanted::Pattern if self.program.sets.was_ever_defined(name) => {
                format!("; a set goes in brackets, as in [{name}]")
            }
            Wanted::Pattern if matches!(name, "THEN" | "IS") => format!("; {name} belongs to REQUIRE, and comes once"),
            Wanted::Pattern if name == "_" => {
                "; _ belongs to RESTRICT, and stands once in each context, outside all parentheses".into()
            }
            Wanted::Pattern if name == "TO" => "; TO belongs to RESTRICT, and comes once".into(),
            Wanted::Pattern if name.starts_with(char::is_lowercase) => format!("; a tag is written [({name})]"),
            Wanted::Set if self.program.patterns.contains_key(name) => {
                "; a pattern's name goes outside the brackets".into()
            }
            Wanted::Set if name.starts_with(['"', '<']) || name == "*" => {
                format!("; a tag goes in parentheses, as in ({name})")
            }
            Wanted::Set if name.contains(['+', '|']) => "; an operator needs a space on each side".into(),
            _ => String::new(),
        }
    }
}
