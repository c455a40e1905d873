//! Directives and section headers.

use phigram_syntax::{Kind, Node};

use super::{Lowering, keyword_of, name};
use crate::TagKind;
use crate::ast::{Directive, GrammarOptions, Name, SectionKind, StatementKind, Tags};

impl Lowering<'_> {
    pub(super) fn directive(&mut self, node: Node<'_>) -> Option<Directive> {
        let keyword = keyword_of(node);
        let appends = matches!(&*keyword, "STRICT-TAGS" | "LIST-TAGS" | "OPTIONS" | "CMDARGS" | "CMDARGS-OVERRIDE");
        if let Some(sign) = node.child(if appends { Kind::Equals } else { Kind::Append }) {
            self.error(
                sign.span(),
                format!("{keyword} takes {}, not {}", if appends { "+=" } else { "=" }, sign.text()),
            );
        }
        Some(match &*keyword {
            "DELIMITERS" => Directive::Delimiters(Directive::DELIMITERS, self.list_body(node)),
            "SOFT-DELIMITERS" => Directive::Delimiters(Directive::SOFT_DELIMITERS, self.list_body(node)),
            "TEXT-DELIMITERS" => {
                let tags = self.list_body(node);
                for (_, span) in tags.iter().filter(|(tag, _)| !matches!(tag.kind, TagKind::Regex { .. })) {
                    self.error(span, "TEXT-DELIMITERS takes only regular expressions, such as /<s>/r");
                }
                Directive::Delimiters(Directive::TEXT_DELIMITERS, tags)
            }
            "PREFERRED-TARGETS" => Directive::PreferredTargets(self.single_tags(node)),
            "REOPEN-MAPPINGS" => Directive::ReopenMappings(self.single_tags(node)),
            "STRICT-TAGS" => Directive::StrictTags(self.single_tags(node)),
            "LIST-TAGS" => Directive::ListTags(self.single_tags(node)),
            "PARENTHESES" => {
                let entries = node.children().filter(|child| matches!(child.kind(), Kind::Tag | Kind::Composite));
                for entry in entries.filter(|entry| entry.children_of(Kind::Tag).count() != 2) {
                    self.error(entry.span(), "PARENTHESES takes pairs of word forms, such as (\"<(>\" \"<)>\")");
                }
                Directive::Parentheses(self.list_body(node))
            }
            "OPTIONS" => Directive::Options(
                node.tokens().filter(|token| token.kind() == Kind::Tag).map(|option| self.option(option)).collect(),
            ),
            "CMDARGS" | "CMDARGS-OVERRIDE" => Directive::Arguments {
                overriding: keyword != "CMDARGS",
                words: node.children_of(Kind::Tag).map(name).collect(),
            },
            "MAPPING-PREFIX" => Directive::MappingPrefix(node.child(Kind::Value)?.text().chars().next()?),
            "SUBREADINGS" => {
                // vislcg3 looks only at the first letter.
                let value = node.child(Kind::Value)?;
                if !value.text().starts_with(['L', 'l', 'R', 'r']) {
                    self.error(value.span(), "SUBREADINGS is either LTR or RTL");
                }
                Directive::Subreadings { left_to_right: value.text().starts_with(['L', 'l']) }
            }
            "STATIC-SETS" => Directive::StaticSets(self.set_names(node)),
            _ => Directive::UndefineSets(self.set_names(node)),
        })
    }

    fn single_tags(&mut self, node: Node<'_>) -> Tags {
        if let Some(composite) = node.child(Kind::Composite) {
            self.error(composite.span(), format!("{} takes single tags, with no parentheses", keyword_of(node)));
        }
        self.list_body(node)
    }

    fn set_names(&mut self, node: Node<'_>) -> Vec<Name> {
        self.check_swallowing(node, &node.children_of(Kind::SetName).collect::<Vec<_>>());
        let names: Vec<Name> = node.children_of(Kind::SetName).map(name).collect();
        if let (Some(sign), true) = (node.child(Kind::Equals), names.is_empty()) {
            self.error(sign.span(), format!("{} needs the name of a set after =", keyword_of(node)));
        }
        names
    }

    fn option(&mut self, node: Node<'_>) -> GrammarOptions {
        let spelling = |name: &str| name.to_ascii_lowercase().replace('_', "-");
        let found = GrammarOptions::all().iter_names().find(|(name, _)| node.text() == spelling(name));
        found.map(|(_, option)| option).unwrap_or_else(|| {
            let names: Vec<String> = GrammarOptions::all().iter_names().map(|(name, _)| spelling(name)).collect();
            self.error(node.span(), format!("{} is not an option; they are {}", node.text(), names.join(", ")));
            GrammarOptions::empty()
        })
    }

    pub(super) fn section(&mut self, node: Node<'_>) -> StatementKind {
        let keyword = keyword_of(node);
        let kind = match &*keyword {
            "SETS" => return StatementKind::Nothing,
            "ANCHOR" => None,
            "BEFORE-SECTIONS" | "MAPPINGS" | "CORRECTIONS" => Some(SectionKind::Before),
            "AFTER-SECTIONS" => Some(SectionKind::After),
            "NULL-SECTION" => Some(SectionKind::Null),
            _ => Some(SectionKind::Main),
        };
        if let [_, semicolon] = node.children().collect::<Vec<_>>()[..]
            && semicolon.kind() == Kind::Semicolon
        {
            self.error(semicolon.span(), format!("{keyword} takes a ; only after a name; remove it"));
        }
        StatementKind::Section {
            kind,
            name: node.child(Kind::Name).map(name),
            options: self.rule_options(node.children()),
        }
    }
}
