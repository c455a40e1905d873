//! Lowered statements. Every span counts from the start of its statement. Spans count in `==`, so two
//! parts that are written alike in different places are not equal.

use std::sync::Arc;

use phigram_syntax::{Kind, Span};

use crate::{Operator, Position, RuleFlags, RuleType, Set, Tag, Unification};

#[derive(Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    /// The keyword that tells its kind, with a rule's name.
    pub head: Span,
    pub problems: Vec<Problem>,
    /// Without the empty ones, and without comments.
    pub tokens: Box<[(Kind, Span)]>,
    /// Runs of comments inside it.
    pub comments: Vec<Span>,
    /// Names whose definitions it swallowed or garbled: they look defined, but are not.
    pub lost_names: Vec<Arc<str>>,
    /// The words that stand where a set could, and are read as rule flags or as keywords such as `TARGET`.
    pub flag_words: Vec<Name>,
    /// The keys of the sets that it names, if their being defined is all that it asks of its grammar.
    pub needed_sets: Option<Box<[u64]>>,
}

impl Statement {
    /// It is broken or runs on over another, so its words may not be what they seem.
    pub fn flaw(&self) -> Option<&Problem> {
        self.problems.iter().find(|problem| problem.kind != ProblemKind::OpenRule)
    }

    /// Whether it is a sound `RESTRICT`. That is a [`Local::Rule`] in which each `P _ Q` is a sequence of
    /// two parts: its pattern is the one before `TO`, and its [`Demand::Then`] a choice of those after.
    pub fn is_restriction(&self) -> bool {
        matches!(self.kind, StatementKind::Local(Local::Rule { .. }))
            && self.tokens.iter().any(|token| token.0 == Kind::Direction)
    }

    pub fn is_broken(&self) -> bool {
        self.problems.iter().any(|problem| !problem.kind.is_tolerated())
    }
}

/// What is wrong with a statement by itself.
#[derive(Debug, PartialEq)]
pub struct Problem {
    pub kind: ProblemKind,
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ProblemKind {
    Syntax,
    InvalidPattern,
    Limit,
    /// A list runs on over the next statement, after this span.
    SwallowedStatement,
    /// This rule has no `;`.
    OpenRule,
}

impl ProblemKind {
    /// vislcg3 accepts it, so it is only a warning.
    pub fn is_tolerated(self) -> bool {
        matches!(self, Self::SwallowedStatement | Self::OpenRule)
    }
}

#[derive(Debug, PartialEq)]
pub enum StatementKind {
    List {
        name: Name,
        append: bool,
        tags: Tags,
    },
    Set {
        name: Name,
        value: SetExpression,
    },
    Template {
        name: Name,
        test: Test,
    },
    Rule(Box<Rule>),
    Directive(Directive),
    /// Also `ANCHOR`, which has no `kind`.
    Section {
        kind: Option<SectionKind>,
        name: Option<Name>,
        options: RuleOptions,
    },
    Include {
        path: Name,
        only_definitions: bool,
    },
    Local(Local),
    /// Has no effect, or could not be read.
    Nothing,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Name {
    /// Empty if it is missing.
    pub text: Arc<str>,
    pub span: Span,
}

impl Name {
    pub fn key(text: &str) -> u64 {
        xxhash_rust::xxh3::xxh3_64(text.as_bytes())
    }
}

/// The body of a list, or a set in parentheses.
#[derive(Debug, PartialEq)]
pub struct Tags {
    pub set: Set,
    /// The span of each tag of the set's entries, in order.
    pub spans: Vec<Span>,
}

impl Tags {
    pub fn iter(&self) -> impl Iterator<Item = (&Tag, Span)> {
        self.entries().flat_map(|(tags, spans)| tags.iter().zip(spans.iter().copied()))
    }

    pub fn entries(&self) -> impl Iterator<Item = (&[Tag], &[Span])> {
        let entries = if let crate::SetKind::List(entries) = self.set.kind() { &entries[..] } else { &[] };
        let mut spans = &self.spans[..];
        entries.iter().filter_map(move |tags| Some((&tags[..], spans.split_off(..tags.len())?)))
    }
}

#[derive(Debug, PartialEq)]
pub struct SetExpression {
    pub span: Span,
    /// Each with the operator before it, which for the first is `OR`. Empty if the set is missing.
    pub operands: Box<[(Operator, Operand)]>,
}

impl SetExpression {
    /// Its operands that are tags in parentheses.
    pub fn inline_tags(&self) -> impl Iterator<Item = &Tags> {
        self.operands.iter().filter_map(|(_, operand)| match operand {
            Operand::Inline(tags, _) => Some(tags),
            Operand::Name(..) => None,
        })
    }
}

#[derive(Debug, PartialEq)]
pub enum Operand {
    Name(Name, Option<Unification>),
    Inline(Tags, Span),
}

impl Operand {
    pub fn span(&self) -> Span {
        match self {
            Self::Name(name, _) => name.span,
            Self::Inline(_, span) => *span,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SectionKind {
    Before,
    Main,
    After,
    Null,
}

#[derive(Debug, PartialEq)]
pub enum Directive {
    /// A list of delimiters, and the name of the magic set that it defines.
    Delimiters(&'static str, Tags),
    PreferredTargets(Tags),
    ReopenMappings(Tags),
    StrictTags(Tags),
    ListTags(Tags),
    Parentheses(Tags),
    Options(GrammarOptions),
    Arguments {
        overriding: bool,
        words: Vec<Name>,
    },
    MappingPrefix(char),
    Subreadings {
        left_to_right: bool,
    },
    StaticSets(Vec<Name>),
    UndefineSets(Vec<Name>),
}

impl Directive {
    pub const DELIMITERS: &str = "_S_DELIMITERS_";
    pub const SOFT_DELIMITERS: &str = "_S_SOFT_DELIMITERS_";
    pub const TEXT_DELIMITERS: &str = "_S_TEXT_DELIMITERS_";
}

bitflags::bitflags! {
    /// Named as after `OPTIONS +=`, with `_` for `-`.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct GrammarOptions: u16 {
        const NO_INLINE_SETS = 1;
        const NO_INLINE_TEMPLATES = 1 << 1;
        const STRICT_WORDFORMS = 1 << 2;
        const STRICT_BASEFORMS = 1 << 3;
        const STRICT_SECONDARY = 1 << 4;
        const STRICT_REGEX = 1 << 5;
        const STRICT_ICASE = 1 << 6;
        const SELF_NO_BARRIER = 1 << 7;
        const ADDCOHORT_ATTACH = 1 << 8;
        const SAFE_SETPARENT = 1 << 9;
        const ORDERED = 1 << 10;
    }
}

#[derive(Debug, PartialEq)]
pub struct Rule {
    pub kind: RuleType,
    pub span: Span,
    /// The keyword that tells its kind.
    pub head: Span,
    pub name: Option<Name>,
    pub wordform: Option<Tags>,
    pub options: RuleOptions,
    /// For `EXTERNAL`: the program, and whether it runs only once for each window.
    pub program: Option<(Name, bool)>,
    /// The lists of tags before the target: what to add, remove, name or jump to.
    pub arguments: Vec<SetExpression>,
    pub except: Option<SetExpression>,
    /// The tags that new ones go `BEFORE` or `AFTER`.
    pub place: Option<SetExpression>,
    pub target: SetExpression,
    pub tests: Vec<Test>,
    /// The tests after `TO`, `FROM`, `WITH`, `BEFORE` or `AFTER`. The first finds the other cohort.
    pub other_tests: Vec<Test>,
    /// `WITHCHILD` for the other cohort.
    pub other_children: Option<SetExpression>,
    /// The rules in the braces of `WITH`.
    pub block: Vec<Rule>,
}

/// Keywords that mean the same as a flag are kept as that flag: `BEFORE`, `AFTER`, and `FROM`,
/// which is `REVERSE`.
#[derive(Debug, Default, PartialEq)]
pub struct RuleOptions {
    pub flags: RuleFlags,
    /// `SUB:n`
    pub subreading: Option<Subreading>,
    /// The set after `WITHCHILD`.
    pub children: Option<SetExpression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subreading {
    At(i32),
    Any,
}

/// Steps joined by `LINK`.
#[derive(Debug, PartialEq)]
pub struct Test {
    /// In a rule, it includes the parentheses.
    pub span: Span,
    pub steps: Box<[WrittenStep]>,
}

#[derive(Debug, PartialEq)]
pub struct WrittenStep {
    pub span: Span,
    pub modifiers: Modifiers,
    pub position: Option<Position>,
    pub condition: Condition,
    pub barrier: Option<SetExpression>,
    pub careful_barrier: Option<SetExpression>,
    /// Where its position is written.
    pub position_span: Span,
    /// From the end of what comes before each barrier to its own end: `BARRIER`, then `CBARRIER`.
    pub barrier_spans: [Span; 2],
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    pub struct Modifiers: u8 {
        const NEGATE = 1;
        const ALL = 1 << 1;
        const NONE = 1 << 2;
        const NOT = 1 << 3;
    }
}

#[derive(Debug, PartialEq)]
pub enum Condition {
    Set(SetExpression),
    Template(Name),
    /// `(test) OR (test)`
    Alternatives(Vec<Test>),
    /// `[A, B]`
    Sequence(Vec<SetExpression>),
}

/// The statements that only `.lg` files may hold.
#[derive(Debug, PartialEq)]
pub enum Local {
    Pattern { name: Name, value: PatternExpression },
    Rule { name: Option<Name>, pattern: PatternExpression, demand: Demand<PatternExpression, SetExpression> },
    Approximate { name: Option<Name>, pattern: Name, context: u32 },
    Tagset(PatternExpression),
    Word { form: Name, readings: Vec<Tags> },
}

/// What a local rule asks of each match of its pattern.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Demand<P, S> {
    /// `FORBID`
    Never,
    Then(P),
    /// The set after `IS`, and the text that it is shown as.
    Is((S, Arc<str>)),
}

#[derive(Debug, PartialEq)]
pub struct PatternExpression {
    pub span: Span,
    pub kind: PatternExpressionKind,
}

#[derive(Debug, PartialEq)]
pub enum PatternExpressionKind {
    /// With its text in one line and without comments. `[]` has no set.
    Reading(Option<SetExpression>, Arc<str>),
    Start,
    End,
    Name(Name),
    /// Only in `TAGSET`.
    Tag(Tags),
    Sequence(Vec<PatternExpression>),
    Choice(Vec<PatternExpression>),
    Repeat(Box<PatternExpression>, Repetition),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Repetition {
    pub least: u32,
    pub most: Option<u32>,
}

impl std::fmt::Display for Repetition {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.least, self.most) {
            (0, None) => write!(out, "*"),
            (1, None) => write!(out, "+"),
            (least, None) => write!(out, "{{{least},}}"),
            (least, Some(most)) if least == most => write!(out, "{{{least}}}"),
            (least, Some(most)) => write!(out, "{{{least},{most}}}"),
        }
    }
}

impl PatternExpression {
    pub fn parts(&self) -> &[Self] {
        match &self.kind {
            PatternExpressionKind::Sequence(parts) | PatternExpressionKind::Choice(parts) => parts,
            PatternExpressionKind::Repeat(inner, _) => std::slice::from_ref(inner),
            _ => &[],
        }
    }
}
