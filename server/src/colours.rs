//! Semantic tokens.

use phigram_ide::Colour;
use phigram_syntax::Span;
use tower_lsp_server::ls_types::{
    Range, SemanticToken, SemanticTokenModifier, SemanticTokenType as Type, SemanticTokens, SemanticTokensLegend,
};

use crate::request::Document;

const TYPES: [(Colour, Type); 11] = [
    (Colour::Keyword, Type::KEYWORD),
    (Colour::Modifier, Type::MODIFIER),
    (Colour::Operator, Type::OPERATOR),
    (Colour::Set, Type::TYPE),
    (Colour::Template, Type::FUNCTION),
    (Colour::Label, Type::NAMESPACE),
    (Colour::Position, Type::NUMBER),
    (Colour::Tag, Type::ENUM_MEMBER),
    (Colour::Quoted, Type::STRING),
    (Colour::Regex, Type::REGEXP),
    (Colour::Comment, Type::COMMENT),
];

pub(crate) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend {
        token_types: TYPES.map(|entry| entry.1).into(),
        token_modifiers: vec![SemanticTokenModifier::DEFINITION],
    }
}

pub(crate) fn tokens(document: &Document<'_>, within: Option<Range>) -> Option<SemanticTokens> {
    let within = within.map_or(Span::new(0, document.text.len_bytes()), |range| document.span(range));
    let colours = phigram_ide::colours(&document.snapshot, &document.path, within)?;
    let text = String::from(document.text);
    let encoding = document.converter.client.encoding;
    let mut last = 0;
    // Counting on from the last token is many times faster than asking the rope for each position.
    let token = |(span, colour, is_definition): (Span, Colour, bool)| {
        let passed = &text[std::mem::replace(&mut last, span.start as usize)..span.start as usize];
        SemanticToken {
            delta_line: (passed.matches(['\n', '\r']).count() - passed.matches("\r\n").count()) as u32,
            delta_start: encoding.length(passed.rsplit(['\n', '\r']).next().unwrap_or_default()),
            length: encoding.length(&text[span.range()]),
            token_type: TYPES.iter().take_while(|entry| entry.0 != colour).count() as u32,
            token_modifiers_bitset: is_definition.into(),
        }
    };
    Some(SemanticTokens { result_id: None, data: colours.into_iter().map(token).collect() })
}
