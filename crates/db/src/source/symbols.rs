//! Where a file defines and uses names and tags.

use phigram_grammar::ast::{
    Directive, Local, Name, Operand, PatternExpression, PatternExpressionKind, StatementKind, Tags,
};
use phigram_grammar::{Tag, TagKind, Use};
use phigram_syntax::{Kind, Span};

use super::{Item, SourceFile};

/// Names of different kinds never clash.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Namespace {
    Set,
    Template,
    Pattern,
    /// Anchors, sections and rules: `JUMP` can go to any of them.
    Label,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Symbol<'a> {
    Name(Namespace, &'a str),
    /// With or without `^`.
    Tag(&'a str, TagKind),
}

#[derive(Clone, Copy)]
pub struct Mention<'a> {
    pub symbol: Symbol<'a>,
    /// In the file.
    pub span: Span,
    pub is_definition: bool,
}

impl SourceFile {
    pub fn visit_mentions<'a>(&'a self, visit: &mut dyn FnMut(Mention<'a>)) {
        self.items.iter().for_each(|item| self.visit_item(item, visit));
        self.expected_rules().for_each(visit);
    }

    pub fn visit_item<'a>(&'a self, item: &'a Item, visit: &mut dyn FnMut(Mention<'a>)) {
        Walk { source: self, item, visit }.statement();
    }

    /// In the order of the text.
    pub fn mentions_of(&self, symbol: Symbol<'_>) -> Vec<Mention<'_>> {
        let mut found = Vec::new();
        self.visit_mentions(&mut |mention| found.extend((mention.symbol == symbol).then_some(mention)));
        found.sort_by_key(|mention| mention.span);
        found
    }

    /// The innermost that holds the offset or ends at it. `$$`, `&&` and `T:` count as part of their name.
    pub fn mention_at(&self, mut offset: u32) -> Option<Mention<'_>> {
        let mut all: Vec<Mention<'_>> = self.expected_rules().collect();
        if let Some(item) = self.item_before(offset) {
            self.visit_item(&self.items[item], &mut |mention| all.push(mention));
            let is_name = |token: &(Kind, Span)| {
                matches!(token.0, Kind::SetName | Kind::TemplateName) && token.1.contains(offset)
            };
            offset = self.items[item].tokens().find(is_name).map_or(offset, |token| token.1.end - 1);
        }
        all.retain(|mention| (mention.span.start..=mention.span.end).contains(&offset));
        all.into_iter().min_by_key(|mention| (mention.span.end == offset, mention.span.range().len()))
    }

    fn expected_rules(&self) -> impl Iterator<Item = Mention<'_>> {
        self.annotations.iter().filter_map(|annotation| {
            let (name, span) = annotation.rule_name()?;
            Some(Mention { symbol: Symbol::Name(Namespace::Label, name), span, is_definition: false })
        })
    }
}

struct Walk<'a, 'v> {
    source: &'a SourceFile,
    item: &'a Item,
    visit: &'v mut dyn FnMut(Mention<'a>),
}

impl<'a> Walk<'a, '_> {
    fn mention(&mut self, mention: Mention<'a>) {
        if mention.span.start < mention.span.end {
            (self.visit)(Mention { span: mention.span.shifted(self.item.span.start), ..mention });
        }
    }

    fn note_use(&mut self, symbol: Symbol<'a>, span: Span) {
        self.mention(Mention { symbol, span, is_definition: false });
    }

    fn note_definition(&mut self, symbol: Symbol<'a>, span: Span) {
        self.mention(Mention { symbol, span, is_definition: true });
    }

    fn defines(&mut self, namespace: Namespace, name: &'a Name) {
        self.note_definition(Symbol::Name(namespace, &name.text), name.span);
    }

    fn uses(&mut self, namespace: Namespace, name: &'a Name) {
        self.note_use(Symbol::Name(namespace, &name.text), name.span);
    }

    fn statement(&mut self) {
        let statement = &*self.item.statement;
        match &statement.kind {
            StatementKind::List { name, .. } | StatementKind::Set { name, .. } => self.defines(Namespace::Set, name),
            StatementKind::Template { name, .. } => self.defines(Namespace::Template, name),
            StatementKind::Section { name: Some(name), .. }
            | StatementKind::Local(
                Local::Rule { name: Some(name), .. } | Local::Approximate { name: Some(name), .. },
            ) => self.defines(Namespace::Label, name),
            StatementKind::Local(Local::Pattern { name, .. }) => self.defines(Namespace::Pattern, name),
            StatementKind::Local(Local::Tagset(pattern)) => self.tagset(pattern),
            StatementKind::Local(Local::Word { readings, .. }) => readings.iter().for_each(|tags| self.tags(tags)),
            StatementKind::Directive(Directive::StrictTags(tags)) => self.tags(tags),
            StatementKind::Directive(Directive::Delimiters(name, _)) => {
                self.note_definition(Symbol::Name(Namespace::Set, name), statement.head)
            }
            StatementKind::Directive(Directive::StaticSets(names) | Directive::UndefineSets(names)) => {
                names.iter().for_each(|name| self.uses(Namespace::Set, name))
            }
            _ => {}
        }
        let mut destination = None;
        statement.visit_uses(&mut |used| match used {
            Use::Set(set, _) => {
                for (_, operand) in &set.operands {
                    match operand {
                        Operand::Name(name, _) => self.uses(Namespace::Set, name),
                        Operand::Inline(tags, _) if destination == Some(set.span) => self.labels(tags),
                        Operand::Inline(tags, _) => self.tags(tags),
                    }
                }
            }
            Use::Tags(tags) => self.tags(tags),
            Use::Template(name) => self.uses(Namespace::Template, name),
            Use::Pattern(name) => self.uses(Namespace::Pattern, name),
            Use::Rule(rule) => {
                destination = rule.destination().map(|set| set.span);
                rule.name.iter().for_each(|name| self.defines(Namespace::Label, name));
            }
            Use::Relation(..) | Use::InlineTemplate(_) | Use::Step(_) => {}
        });
    }

    fn tagset(&mut self, pattern: &'a PatternExpression) {
        match &pattern.kind {
            PatternExpressionKind::Tag(tags) => self.tags(tags),
            _ => pattern.parts().iter().for_each(|part| self.tagset(part)),
        }
    }

    fn labels(&mut self, tags: &'a Tags) {
        for (tag, span) in tags.iter() {
            match tag.kind {
                TagKind::Plain => self.note_use(Symbol::Name(Namespace::Label, &tag.text), span),
                _ => self.tag(tag, span),
            }
        }
    }

    fn tags(&mut self, tags: &'a Tags) {
        tags.iter().for_each(|(tag, span)| self.tag(tag, span));
    }

    /// `SET:name` and `"{name}"v` use sets too.
    fn tag(&mut self, tag: &'a Tag, span: Span) {
        self.note_use(Symbol::Tag(&tag.text, tag.kind), span);
        let set_before = |walk: &mut Self, name: &'a str, end: u32| {
            let span = Span { start: end.saturating_sub(name.len() as u32).max(span.start), end };
            walk.note_use(Symbol::Name(Namespace::Set, name), span);
        };
        if let Some(name) = tag.referenced_set() {
            set_before(self, name, span.end);
        } else if tag.kind == TagKind::Varstring {
            let written = self.source.slice(span.shifted(self.item.span.start));
            let mut from = 0;
            for (braced, name) in tag.braced_names().zip(tag.named_sets()) {
                let Some(open) = written[from..].find(&format!("{{{braced}}}")) else { continue };
                from += open + 1 + braced.len();
                set_before(self, name, span.start + from as u32);
            }
        }
    }
}
