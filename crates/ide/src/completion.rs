//! What may come next. The parser tells: it is given the statement so far, and a word to try.

use std::path::Path;

use phigram_db::{Namespace, OpenGrammar, Program, Snapshot, SourceFile, Symbol};
use phigram_diagnostics::{counted, written_tag};
use phigram_grammar::TagKind;
use phigram_grammar::ast::StatementKind;
use phigram_project::Dialect;
use phigram_syntax::{Kind, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::keywords::{self, Class, Keyword};
use crate::outline::distance;
use crate::snippets::SNIPPETS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CompletionKind {
    Keyword,
    Position,
    Set,
    /// A template or a pattern.
    Template,
    Label,
    Tag,
    /// A whole statement with blanks, to be written in place of the item's text.
    Snippet(&'static str),
}

#[derive(Debug)]
pub struct Completion {
    pub text: String,
    pub kind: CompletionKind,
    /// One line of plain text.
    pub detail: Option<String>,
}

pub struct Completions {
    /// What has been typed of the word, and any closing signs that the editor has added.
    pub span: Span,
    /// The best first.
    pub items: Vec<Completion>,
    /// False if typing on may bring up others.
    pub is_complete: bool,
}

const MOST: usize = 300;
/// Stands for a name or a tag.
const ANY_WORD: &str = "x";
const BRACKETS: &str = "()[]{;,";
/// These end a word too in a pattern, but can be part of a tag or of a set's name.
const PATTERN_SIGNS: &str = "|?*+}^$=";

pub fn completions(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<Completions> {
    let (program, source) = snapshot.open_file(path)?;
    if source.comments.iter().any(|comment| comment.start < offset && offset <= comment.end) {
        return super::expectations::completions(snapshot.open_grammar(path)?, source, offset);
    }
    let is_local = program.file(path)?.input.dialect(snapshot.db()) == Dialect::Local;
    let open_grammar = snapshot.open_grammar(path)?;
    let cursor = |ends: &[&str]| Cursor::new(open_grammar, source, path, offset, &ends.concat());
    let whole = cursor(&[BRACKETS]);
    let part = cursor(&[BRACKETS, PATTERN_SIGNS]);
    let place = if part.before != whole.before && part.read(ANY_WORD).is_some() { part } else { whole };
    let (mut items, is_complete) = place.candidates(is_local);
    let is_complete = is_complete && items.len() <= MOST;
    items.sort_by_cached_key(|item| distance(&item.text, &place.typed));
    items.truncate(MOST);
    Some(Completions { span: place.span, items, is_complete })
}

/// The length of the `"` or `>"` after the cursor, if that closes what has been typed.
pub(crate) fn closing(source: &SourceFile, typed: &str, cursor: u32) -> u32 {
    let next = String::from_iter(source.text.byte_slice(cursor as usize..).chars().take(2));
    let is_open = typed.strip_prefix('"').is_some_and(|rest| !rest.contains('"'));
    ["\"", ">\""].iter().find(|signs| is_open && next.starts_with(**signs)).map_or(0, |signs| signs.len() as u32)
}

struct Token {
    kind: Kind,
    /// It stands where a `JUMP` names its destination.
    is_destination: bool,
}

struct Cursor<'a> {
    open_grammar: OpenGrammar<'a>,
    program: &'a Program,
    span: Span,
    /// In lower case.
    typed: String,
    /// After `$$` or `&&`.
    is_unified: bool,
    /// The statement up to the word.
    before: String,
    /// No statement is under way. A header such as `SECTION` needs no `;` to end it.
    is_between_statements: bool,
    /// The sets of the statements before this one can be used.
    order: u32,
}

impl<'a> Cursor<'a> {
    /// The word begins after a space, or after one of the `ends`.
    fn new(open_grammar: OpenGrammar<'a>, source: &SourceFile, path: &Path, offset: u32, ends: &str) -> Self {
        let program = open_grammar.program();
        let letters = source.text.byte_slice(..offset as usize);
        let word = letters
            .chars_at(letters.len_chars())
            .reversed()
            .take_while(|&last| !last.is_whitespace() && !ends.contains(last));
        let word: String = String::from_iter(word).chars().rev().collect();
        let typed = word.strip_prefix("$$").or(word.strip_prefix("&&")).unwrap_or(&word);
        let start = offset - word.len() as u32;
        let site = start.checked_sub(1).and_then(|last| program.site_before(path, last));
        let open = site.filter(|&site| {
            let item = program.item(site);
            item.span.end > start || item.tokens().next_back().is_none_or(|last| last.0 != Kind::Semicolon)
        });
        let before = open.map(|site| source.slice(Span { start: program.item(site).span.start, end: start }));
        let is_between_statements = open.is_none_or(|site| {
            matches!(program.statement(site).kind, StatementKind::Section { .. } | StatementKind::Nothing)
        });
        // A fragment's first line still sees all that comes before its INCLUDE.
        let first =
            || program.sites().find(|&site| *program.head(site).path == *path).map_or(u32::MAX, |site| site.order);
        Self {
            open_grammar,
            program,
            span: Span { start: offset - typed.len() as u32, end: offset + closing(source, typed, offset) },
            typed: typed.to_lowercase(),
            is_unified: typed.len() < word.len(),
            before: before.unwrap_or_default(),
            is_between_statements,
            order: site.map_or_else(first, |site| site.order + u32::from(open.is_none())),
        }
    }

    /// What the parser takes this word for here.
    fn read(&self, word: &str) -> Option<Token> {
        let source = SourceFile::of(&format!("{}{word} ", self.before));
        let start = self.before.len();
        let item = source.items.last()?;
        let (kind, _) = item.tokens().find(|token| token.1 == Span::new(start, start + word.len()))?;
        let is_destination = matches!(&item.statement.kind, StatementKind::Rule(rule)
            if rule.destination().is_some_and(|set| set.span.shifted(item.span.start).contains(start as u32)));
        Some(Token { kind, is_destination })
    }

    /// What can stand here, and whether typing on can bring up nothing else.
    fn candidates(&self, is_local: bool) -> (Vec<Completion>, bool) {
        let mut items = match self.read(ANY_WORD) {
            Some(Token { kind: Kind::Tag, is_destination: true }) => {
                return (self.names(Namespace::Label, CompletionKind::Label, ""), true);
            }
            Some(Token { kind: Kind::Tag, .. }) => return (self.tags(), false),
            Some(Token { kind: Kind::SetName, .. }) if self.is_unified => return (self.sets(), self.typed.is_empty()),
            Some(Token { kind: Kind::SetName, .. }) => self.sets(),
            Some(Token { kind: Kind::PatternName, .. }) => self.names(Namespace::Pattern, CompletionKind::Template, ""),
            Some(Token { kind: Kind::Position, .. }) => self.words(Class::Position, CompletionKind::Position).collect(),
            _ => Vec::new(),
        };
        if matches!(self.read("T:x"), Some(Token { kind: Kind::TemplateName, .. })) {
            items.extend(self.names(Namespace::Template, CompletionKind::Template, "T:"));
        }
        let is_keyword = |word: &str| self.read(word).is_some_and(|token| keywords::is_keyword(token.kind));
        // The parser would let a statement cut any other short.
        let is_at_start =
            self.before.trim_end_matches([' ', '\t']).chars().last().is_none_or(|last| "\n;{\"".contains(last));
        let is_at_start = is_at_start && self.before.rfind('(') <= self.before.rfind(')');
        let classes = [(Class::Statement, "LIST"), (Class::Rule, "SELECT"), (Class::Flag, "UNSAFE")];
        for (class, _) in classes
            .into_iter()
            .chain(is_local.then_some((Class::Local, "FORBID")))
            .filter(|class| (is_at_start || class.0 == Class::Flag) && is_keyword(class.1))
        {
            items.extend(self.words(class, CompletionKind::Keyword).chain(self.snippets(class)));
        }
        items.extend(self.words(Class::Inner, CompletionKind::Keyword).filter(|item| is_keyword(&item.text)));
        (items, self.typed.is_empty())
    }

    fn fits(&self, text: &str) -> bool {
        distance(text, &self.typed).is_some()
    }

    fn words(&self, class: Class, kind: CompletionKind) -> impl Iterator<Item = Completion> {
        let all = keywords::all().filter(move |keyword| keyword.class == class && self.fits(keyword.word));
        all.map(move |Keyword { word, meaning, .. }| Completion {
            text: word.into(),
            kind,
            detail: Some(meaning.into()),
        })
    }

    fn snippets(&self, class: Class) -> impl Iterator<Item = Completion> {
        let all = SNIPPETS.iter().filter(move |own| self.is_between_statements && own.class == class);
        all.filter(|own| self.fits(own.name)).map(|own| Completion {
            text: own.name.into(),
            kind: CompletionKind::Snippet(own.body),
            detail: Some(own.meaning.into()),
        })
    }

    /// The grammar's own come first, and only those that are shown are described.
    fn sets(&self) -> Vec<Completion> {
        let program = self.program;
        let mut names: Vec<_> = program.sets.names(self.order).filter(|name| self.fits(name)).collect();
        names.sort_by_cached_key(|name| (distance(name, &self.typed), name.starts_with('_'), name.to_lowercase()));
        let describe = |name: &str| {
            const READ: u32 = 400;
            let whole = program.whole(program.sets.at(name, self.order)?.site?);
            let Span { start, end } = whole.span;
            let text = &program.file(&whole.path)?.source.text;
            let end = text.char_to_byte(text.byte_to_char(end.min(start + READ) as usize));
            Some(program.quote(&whole.with_span(Span::new(start as usize, end))))
        };
        let shown = names.into_iter().take(MOST + 1);
        shown
            .map(|name| Completion { text: name.to_string(), kind: CompletionKind::Set, detail: describe(name) })
            .collect()
    }

    fn names(&self, wanted: Namespace, kind: CompletionKind, prefix: &str) -> Vec<Completion> {
        let mut names = std::collections::BTreeSet::new();
        for file in &self.program.files {
            file.source.visit_mentions(&mut |mention| match mention.symbol {
                Symbol::Name(namespace, name) if namespace == wanted && mention.is_definition => {
                    names.insert(format!("{prefix}{name}"));
                }
                _ => {}
            });
        }
        names.into_iter().filter(|name| self.fits(name)).map(|text| Completion { text, kind, detail: None }).collect()
    }

    /// The grammar's own come first, the commonest at the top. Lemmas and word forms wait for their quotation mark.
    fn tags(&self) -> Vec<Completion> {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        let sources = self.program.files.iter().map(|file| &file.source);
        let items = sources.flat_map(|source| source.items.iter().map(move |item| (source, item)));
        for (source, item) in items.filter(|(_, item)| item.statement.flaw().is_none()) {
            source.visit_item(item, &mut |mention| match mention.symbol {
                Symbol::Tag(text, TagKind::Plain) if text.starts_with('"') == self.typed.starts_with('"') => {
                    *counts.entry(text).or_default() += usize::from(mention.span.start != self.span.start);
                }
                _ => {}
            });
        }
        let mut tags: Vec<_> = counts.into_iter().filter(|&(text, count)| count > 0 && self.fits(text)).collect();
        tags.sort_by_cached_key(|&(text, count)| (distance(text, &self.typed), std::cmp::Reverse(count), text));
        let used = tags.iter().map(|&(text, count)| (text.to_owned(), counted(count, "use")));
        let all = used.chain(self.tags_of_language()).collect::<Vec<_>>();
        let mut seen = FxHashSet::default();
        let item = |(text, detail): &(String, String)| Completion {
            text: written_tag(text),
            kind: CompletionKind::Tag,
            detail: Some(detail.clone()),
        };
        all.iter().filter(|(text, _)| seen.insert(text)).take(MOST).map(item).collect()
    }

    /// Those of the lexicon and the corpus, each with where it is from. A lemma must begin with what has been typed.
    fn tags_of_language(&self) -> Vec<(String, String)> {
        let mut found = Vec::new();
        let mut offer = |text: &str, source: &str| {
            let fits = match self.typed.strip_prefix('"') {
                Some(start) => text.strip_prefix('"').is_some_and(|rest| {
                    rest.starts_with('<') == start.starts_with('<')
                        && rest.chars().flat_map(char::to_lowercase).take(start.chars().count()).eq(start.chars())
                }),
                None => !text.starts_with('"') && self.fits(text),
            };
            found.extend(fits.then(|| (text.to_owned(), format!("in the {source}"))));
        };
        match self.open_grammar.lexicon().map(|loaded| &loaded.lexicon) {
            Some(lexicon) if self.typed.starts_with('"') => {
                lexicon.lemmas().iter().for_each(|lemma| offer(&format!("\"{lemma}\""), "lexicon"))
            }
            lexicon => lexicon.iter().flat_map(|lexicon| lexicon.tags()).for_each(|tag| offer(tag, "lexicon")),
        }
        for corpus in &self.open_grammar.grammar_config.corpora {
            corpus.visit_tags(&|| self.open_grammar.db.unwind_if_revision_cancelled(), |tag| offer(tag, "corpus"));
        }
        found.sort_by_key(|(text, _)| text.len());
        found
    }
}
