//! A whole grammar: its files in the order of inclusion, with every name resolved.

mod cg;
mod keys;
mod misuse;
mod phrases;
mod sets;
mod site;

use std::path::Path;
use std::sync::Arc;

use phigram_grammar::ast::{Demand, Local, PatternExpression, PatternExpressionKind, Statement, StatementKind};
use phigram_grammar::local::{LocalRule, PartPath, Pattern};
use phigram_grammar::{Set, Tag, TagKind, Use};
use phigram_syntax::Span;
use rustc_hash::{FxHashMap, FxHashSet};

pub use phrases::{PhraseBuilder, any_reading};
pub use sets::{SetDefinition, Sets};
pub use site::Site;

use phigram_diagnostics::{Code, Diagnostic, Location, Severity};

pub use self::keys::StatementKeys;
use crate::inputs::File;
use crate::source::{Item, SourceFile};

#[derive(Default)]
pub struct Program {
    /// The root comes first.
    pub files: Vec<ProgramFile>,
    pub sets: Sets,
    pub patterns: FxHashMap<Arc<str>, Site>,
    /// The local rules that have no errors.
    pub rules: Vec<RuleEntry>,
    /// The patterns that have no errors and are not recursive.
    pub expanded_patterns: FxHashMap<Arc<str>, Pattern>,
    pub words: Vec<Site>,
    pub tagsets: Vec<Site>,
    /// The [`Site::order`] of each `INCLUDE` that could not be carried out.
    pub failed_includes: Vec<u32>,
    pub diagnostics: Vec<Diagnostic>,
    /// Where the diagnostics are that are about a rule with no `;`.
    pub open_rules: FxHashSet<Location>,
    /// Each statement that defines a set just as an earlier one did, with that one.
    pub repeated_sets: Vec<(Site, Site)>,
    /// It uses names that it does not define, as a fragment would.
    pub lacks_names: bool,
    /// The sound statements that CG rules are made from, in order.
    pub cg_statements: Vec<Site>,
    /// All that vislcg3 would read, in order and with the includes in place.
    pub plain_statements: Vec<Site>,
}

pub struct ProgramFile {
    pub input: File,
    pub path: Arc<Path>,
    pub source: Arc<SourceFile>,
    /// Each statement's [`Site::order`] in the file's first inclusion.
    pub orders: Vec<u32>,
}

pub struct RuleEntry {
    pub site: Site,
    pub name: Option<Arc<str>>,
    pub rule: LocalRule,
}

pub fn is_built_in_anchor(name: &str) -> bool {
    matches!(name, "START" | "END")
}

impl Program {
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code.severity() == Severity::Error)
    }

    /// The slow checks leave such a grammar alone.
    pub fn is_past_a_limit(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.code == Code::Limit)
    }

    pub fn texts(&self) -> impl Iterator<Item = (Arc<Path>, ropey::Rope)> {
        self.files.iter().map(|file| (file.path.clone(), file.source.text.clone()))
    }

    pub fn file(&self, path: &Path) -> Option<&ProgramFile> {
        self.files.iter().find(|file| *file.path == *path)
    }

    /// The last statement of a file that starts at or before `offset`.
    pub fn site_before(&self, path: &Path, offset: u32) -> Option<Site> {
        let file = self.files.iter().position(|file| *file.path == *path)?;
        let item = self.files[file].source.item_before(offset)?;
        Some(Site { file, item, order: *self.files[file].orders.get(item)? })
    }

    /// Each statement once, a file at a time.
    pub fn sites(&self) -> impl Iterator<Item = Site> {
        let files = self.files.iter().enumerate();
        files
            .flat_map(|(file, own)| own.orders.iter().enumerate().map(move |(item, &order)| Site { file, item, order }))
    }

    /// The index in [`Self::rules`] of the rule at `site`.
    pub fn rule_at(&self, site: Site) -> Option<usize> {
        self.rules.iter().position(|entry| (entry.site.file, entry.site.item) == (site.file, site.item))
    }

    /// The index in [`Self::rules`] of the rule that `offset` is in, or at the end of.
    pub fn local_rule_at(&self, path: &Path, offset: u32) -> Option<usize> {
        self.rule_at(self.site_before(path, offset).filter(|&site| offset <= self.item(site).span.end)?)
    }

    /// Each name with its last meaning, in the order in which those were given.
    pub fn named_sets(&self) -> Vec<(Site, &Arc<str>, &Set)> {
        let latest = self.sets.names(u32::MAX).filter_map(|name| Some((name, self.sets.latest(name)?)));
        let mut all: Vec<_> = latest.filter_map(|(name, found)| Some((found.site?, name, &found.set))).collect();
        all.sort_by_key(|&(site, name, _)| (site.order, name));
        all
    }

    /// The first name of each set that has one.
    pub fn set_names(&self) -> FxHashMap<Set, Arc<str>> {
        self.named_sets().into_iter().rev().map(|(_, name, set)| (set.clone(), name.clone())).collect()
    }

    pub fn item(&self, site: Site) -> &Item {
        &self.files[site.file].source.items[site.item]
    }

    /// The lemma at an offset in a statement, unless it is a regular expression.
    pub fn lemma_at(&self, site: Site, offset: u32) -> Option<(&Tag, Span)> {
        let mut lists = Vec::new();
        self.statement(site).visit_uses(&mut |used| match used {
            Use::Tags(tags) => lists.push(tags),
            Use::Set(expression, _) => lists.extend(expression.inline_tags()),
            _ => {}
        });
        let found = lists.into_iter().flat_map(|tags| tags.iter()).find(|(_, span)| span.contains(offset));
        found.filter(|(tag, _)| tag.is_lemma() && matches!(tag.kind, TagKind::Plain | TagKind::IgnoreCase))
    }

    pub fn statement(&self, site: Site) -> &Statement {
        &self.item(site).statement
    }

    /// `span` counts from the start of the statement.
    pub fn locate(&self, site: Site, span: Span) -> Location {
        Location { path: self.files[site.file].path.clone(), span: span.shifted(self.item(site).span.start) }
    }

    pub fn head(&self, site: Site) -> Location {
        self.locate(site, self.statement(site).head)
    }

    pub fn whole(&self, site: Site) -> Location {
        Location { path: self.files[site.file].path.clone(), span: self.item(site).span }
    }

    pub fn slice(&self, location: &Location) -> String {
        self.file(&location.path).map(|file| file.source.slice(location.span)).unwrap_or_default()
    }

    /// The text at a place, without comments and with single spaces.
    pub fn one_line(&self, location: &Location) -> String {
        let text = self.slice(location);
        let code = text.lines().flat_map(|line| line.split(" #").next()?.split("\t#").next());
        code.filter(|line| !line.starts_with('#')).flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
    }

    /// Like [`Self::one_line`], but cut short to fit in a message.
    pub fn quote(&self, location: &Location) -> String {
        const LONGEST: usize = 80;
        let text = self.one_line(location);
        text.char_indices().nth(LONGEST).map(|(end, _)| format!("{}…", &text[..end])).unwrap_or(text)
    }

    /// Whether an expectation or a `# phigram:` comment may be about the rule at `site`.
    pub fn is_referred_to(&self, site: Site, name: Option<&str>) -> bool {
        let source = &self.files[site.file].source;
        let is_near =
            |span: &Span| source.item_before(span.start).is_some_and(|item| item == site.item || item + 1 == site.item);
        let mut expectations = self.files.iter().flat_map(|file| &file.source.annotations);
        source.annotations.iter().map(|found| &found.span).chain(&source.pragmas).any(is_near)
            || name.is_some_and(|name| expectations.any(|found| found.body.ends_with(name)))
    }

    pub fn text(&self, site: Site) -> String {
        self.files[site.file].source.slice(self.item(site).span)
    }

    /// "line 3", or in a grammar of several files "line 3 of sets.cg3".
    pub fn place(&self, site: Site) -> String {
        self.place_of(site, self.line(site))
    }

    /// Counted from 1.
    pub fn line(&self, site: Site) -> usize {
        self.files[site.file].source.text.byte_to_line(self.item(site).span.start as usize) + 1
    }

    fn place_of(&self, site: Site, line: usize) -> String {
        match self.files[site.file].path.file_name().filter(|_| self.files.len() > 1) {
            Some(name) => format!("line {line} of {}", name.display()),
            None => format!("line {line}"),
        }
    }

    /// `FORBID:name`, or `FORBID on line 3`.
    pub fn title(&self, site: Site) -> String {
        let head = self.files[site.file].source.slice(self.head(site).span);
        if head.contains(':') { head.split_whitespace().collect() } else { format!("{head} on {}", self.place(site)) }
    }

    /// `FORBID:3:name`, as `--trace` shows a CG rule.
    pub fn label(&self, entry: &RuleEntry) -> String {
        let name = entry.name.as_ref().map(|name| format!(":{name}")).unwrap_or_default();
        format!("{}:{}{name}", entry.rule.keyword(), self.line(entry.site))
    }

    /// The patterns of a local rule, or the one of a `PATTERN`.
    pub fn patterns_of(&self, site: Site) -> Vec<&PatternExpression> {
        match &self.statement(site).kind {
            StatementKind::Local(Local::Rule { pattern, demand: Demand::Then(then), .. }) => vec![pattern, then],
            StatementKind::Local(Local::Rule { pattern, .. } | Local::Pattern { value: pattern, .. }) => vec![pattern],
            _ => Vec::new(),
        }
    }

    /// The first rule that leads to the pattern `name`, and the place of the name in it.
    pub fn first_use(&self, name: &str) -> Option<(usize, PartPath)> {
        let mut followed = FxHashSet::default();
        self.rules.iter().enumerate().find_map(|(rule, entry)| {
            let mut pending: Vec<_> = (0..).map(|index| vec![index]).zip(self.patterns_of(entry.site)).collect();
            pending.reverse();
            while let Some((place, part)) = pending.pop() {
                let parts = match &part.kind {
                    PatternExpressionKind::Name(used) if *used.text == *name => return Some((rule, place)),
                    PatternExpressionKind::Name(used) if followed.insert(&used.text) => {
                        self.patterns_of(self.patterns[&used.text])
                    }
                    _ => part.parts().iter().collect(),
                };
                pending.extend(
                    parts.into_iter().enumerate().rev().map(|(index, part)| ([&place[..], &[index]].concat(), part)),
                );
            }
            None
        })
    }

    /// Where a part of the local rule at `site` is written, which may be in a `PATTERN`.
    pub fn locate_part(&self, site: Site, place: &[usize]) -> Location {
        self.follow(site, place).last().map_or_else(|| self.head(site), |&(site, part)| self.locate(site, part.span))
    }

    /// The names that lead from a rule to one of its parts, and then the part.
    pub fn follow(&self, mut site: Site, place: &[usize]) -> Vec<(Site, &PatternExpression)> {
        let mut trail = Vec::new();
        let mut part = self.patterns_of(site)[place[0]];
        for &index in &place[1..] {
            if let PatternExpressionKind::Name(name) = &part.kind {
                trail.push((site, part));
                site = self.patterns[&name.text];
                part = self.patterns_of(site)[0];
            } else {
                part = &part.parts()[index];
            }
        }
        trail.push((site, part));
        trail
    }
}
