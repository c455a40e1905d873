//! What vislcg3 demands of the names, sets and tags that a statement uses.

use phigram_diagnostics::Code;
use phigram_grammar::ast::{GrammarOptions, Name, Statement};
use phigram_grammar::{Requirement, Set, StrictRequirement, Tag, TagKind};

use super::{NameKind, Resolver};
use crate::program::{SetDefinition, Site};

impl Resolver {
    pub(super) fn check_requirements(&mut self, site: Site, statement: &Statement) {
        let is_defined = |&key: &u64| self.program.sets.with_key(key, site.order).is_some();
        if self.is_strict() || !statement.needed_sets.as_ref().is_some_and(|keys| keys.iter().all(is_defined)) {
            statement.visit_requirements(&mut |requirement| self.check(site, requirement));
        }
    }

    fn check(&mut self, site: Site, requirement: Requirement<'_>) {
        match requirement {
            Requirement::Set(name, _) if self.program.sets.latest(&name.text).is_some() => {}
            Requirement::Set(name, unification) => {
                match self.listed_tags.get(&name.text).filter(|_| unification.is_none()) {
                    Some((tag, listed)) => {
                        let definition =
                            SetDefinition { set: Set::of_tag(tag.clone()), site: Some(*listed), appends: false };
                        self.program.sets.define(&name.text, site.order, definition);
                    }
                    None => {
                        self.undefined_sets += 1;
                        self.unresolved.push((NameKind::Set, site, name.clone()));
                    }
                }
            }
            Requirement::SetInString(name, span) => {
                self.unresolved.push((NameKind::SetInString, site, Name { text: name.into(), span }))
            }
            Requirement::Template(name) => self.unresolved.push((NameKind::Template, site, name.clone())),
            Requirement::Pattern(name) => self.unresolved.push((NameKind::Pattern, site, name.clone())),
            Requirement::Anchor(destination) => {
                if let Some([tag, ..]) = self.program.sets.value(destination, site.order).entries().first()
                    && tag.kind == TagKind::Plain
                {
                    self.unresolved.push((
                        NameKind::Anchor,
                        site,
                        Name { text: tag.text.clone(), span: destination.span },
                    ));
                }
            }
            Requirement::PlainList(expression) => {
                let set = self.program.sets.value(expression, site.order);
                if set.is_known() && !set.is_flat() && !set.is_unified() {
                    let message = "the rule takes tags from this set, so it must be a plain list: no +, - or ^, here or in the sets that it names";
                    self.report(Code::Syntax, site, expression.span, message);
                }
            }
            Requirement::SameSpelling(tag) => self.program.sets.note_wildcard(tag, site),
            Requirement::Strict(requirement) if self.is_strict() => self.check_strict(site, requirement),
            Requirement::Strict(_) => {}
        }
    }

    fn is_strict(&self) -> bool {
        !self.strict_tags.is_empty()
            || self.options.intersects(GrammarOptions::NO_INLINE_SETS | GrammarOptions::NO_INLINE_TEMPLATES)
    }

    fn check_strict(&mut self, site: Site, requirement: StrictRequirement<'_>) {
        let (span, message) = match requirement {
            StrictRequirement::InlineSetsAllowed(span) if self.options.contains(GrammarOptions::NO_INLINE_SETS) => {
                (span, "the option no-inline-sets asks for a named set in place of these tags".into())
            }
            StrictRequirement::InlineTemplatesAllowed(span)
                if self.options.contains(GrammarOptions::NO_INLINE_TEMPLATES) =>
            {
                (span, "the option no-inline-templates asks for a TEMPLATE in place of these tests".into())
            }
            StrictRequirement::ListedTag(tag, span) if self.is_unlisted(tag) => {
                (span, format!("the tag {tag} is not among the STRICT-TAGS"))
            }
            _ => return,
        };
        self.report(Code::Syntax, site, span, message);
    }

    fn is_unlisted(&self, tag: &Tag) -> bool {
        !self.strict_tags.is_empty()
            && self.first_gap.is_none()
            && self.must_be_listed(tag)
            && !self.strict_tags.contains(&Tag { fail_fast: false, ..tag.clone() })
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
}
