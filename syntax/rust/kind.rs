use std::sync::LazyLock;

macro_rules! kinds {
    ($($kind:ident $name:pat,)*) => {
        /// The type of a node; see grammar.js. A `RESTRICT` is a [`Self::Require`] with two sides.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Kind {
            $($kind,)*
            /// Brackets and separators that carry no meaning of their own.
            Punctuation,
        }

        fn by_name(name: &str) -> Kind {
            match name {
                $($name => Kind::$kind,)*
                _ => Kind::Punctuation,
            }
        }
    };
}

kinds! {
    Alternatives "alternatives", Anchor "anchor", Append "+=", Approximate "approximate",
    Argument "argument", Barrier "barrier", Block "block", Children "children", Choice "choice",
    Colon ":", Comment "comment", Composite "composite", Concatenation "concatenation",
    Direction "direction", Directive "directive", End "end", Equals "=", Except "except",
    Flag "flag", Forbid "forbid", Group "group", IgnoredText "ignored_text", Include "include", Keyword "keyword", List "list",
    LoneWordform "lone_wordform", Missing "missing", Modifier "modifier", Name "name",
    Operator "operator", Path "path", Pattern "pattern", PatternName "pattern_name", Place "place",
    Position "position", Program "program", Quantifier "quantifier", Reading "reading",
    Require "require" | "restrict", Rule "rule", RuleName "rule_name", RuleType "rule_type", Section "section",
    Semicolon ";", Sequence "sequence", Set "set", SetExpression "set_expression",
    SetName "set_name", Step "step", Stray "stray", Tag "tag", Tagset "tagset", Target "target",
    Template "template", TemplateName "template_name", Test "test", Unknown "unknown",
    Value "value", Word "word", Wordform "wordform",
}

static BY_ID: LazyLock<Vec<Kind>> = LazyLock::new(|| {
    let language = crate::language();
    (0..language.node_kind_count() as u16)
        .map(|id| by_name(language.node_kind_for_id(id).unwrap_or_default()))
        .collect()
});

impl Kind {
    pub(crate) fn of(node: tree_sitter::Node<'_>) -> Self {
        // Only tree-sitter's ERROR has an id past the table, and the grammar never produces one.
        BY_ID.get(usize::from(node.kind_id())).copied().unwrap_or(Self::Stray)
    }
}
