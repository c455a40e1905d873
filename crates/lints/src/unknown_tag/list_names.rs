//! `unknown-tag`, for a list that is named after its one tag, which is misspelt.

use phigram_db::Site;
use phigram_diagnostics::{Code, Diagnostic, Fix, Severity};
use phigram_grammar::ast::StatementKind;
use phigram_grammar::{Tag, TagKind};
use phigram_project::slip;
use unicode_security::skeleton;

use crate::common::{Language, Linter, word_uses};

pub(super) fn find<'db>(linter: &Linter<'db>, language: Language<'db>) -> Vec<Diagnostic> {
    let program = linter.program;
    let mut named_alike = 0;
    let mut near = Vec::new();
    for site in program.sites() {
        let StatementKind::List { name, append: false, tags } = &program.statement(site).kind else { continue };
        match Vec::from_iter(tags.iter().take(3).map(|(tag, _)| tag))[..] {
            [tag] if tag.text == name.text => named_alike += 1,
            [tag] if differs_by_a_letter(&name.text, tag) => near.push((site, tag)),
            [one, other] if name.text.strip_prefix(&*one.text) == Some(&other.text) => near.push((site, other)),
            _ => {}
        }
    }
    let uses = &word_uses::doubts(linter.db, linter.configured).uses;
    let is_used_once = |tag: &Tag| uses.get(&tag.text).is_some_and(|uses| uses.in_lists + uses.in_parentheses == 1);
    // Only where other lists are named after their tags is a difference a sign of anything.
    near.retain(|(_, tag)| named_alike > 0 && is_used_once(tag) && !language.gives(linter, tag));
    near.into_iter().filter_map(|(site, _)| finding(linter, language, site)).collect()
}

/// A name is often a tag with another ending, other capitals or other signs.
fn differs_by_a_letter(name: &str, tag: &Tag) -> bool {
    let letters = |text: &str| String::from_iter(text.chars().filter(|sign| sign.is_alphabetic())).to_lowercase();
    let is_slip = || {
        slip(&tag.text, [name].into_iter()).is_some() && {
            let [name, tag] = [name, &tag.text].map(letters);
            !name.starts_with(&tag) && !tag.starts_with(&name)
        }
    };
    tag.kind == TagKind::Plain && (is_slip() || skeleton(name).eq(skeleton(&tag.text)))
}

fn finding<'db>(linter: &Linter<'db>, language: Language<'db>, site: Site) -> Option<Diagnostic> {
    let StatementKind::List { name, tags, .. } = &linter.program.statement(site).kind else { return None };
    let location = linter.program.locate(site, tags.spans.first()?.to(*tags.spans.last()?));
    let name = &name.text;
    let difference = if tags.spans.len() == 1 { "a letter" } else { "a space" };
    let message = format!(
        "this differs from the name of its list by {difference}, and the grammar has it nowhere else; did you mean {name}?"
    );
    let found = Diagnostic::new(Code::UnknownTag, location.clone(), message).fixed_by([Fix::spelling(location, name)]);
    let meant = Tag::plain(name);
    let is_real = language.gives(linter, &meant) || linter.proof_inputs.written.adds(&meant);
    Some(if is_real { found } else { found.softened(Severity::Hint) })
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::{Code, Severity};
    use phigram_fixture::*;

    fn levels(text: &str) -> Vec<Severity> {
        severities(&format!("LIST Dual = Dual ;\n{text}"), Code::UnknownTag)
    }

    #[test]
    fn a_list_is_compared_with_its_one_tag() {
        assert_eq!(levels("LIST Plural = Plurla ;"), [Severity::Hint]);
        assert_eq!(levels("LIST PxSg1 = PxSgl ;"), [Severity::Hint]);
        assert_eq!(levels("LIST PlObj = Pl Obj ;"), [Severity::Hint]);
        assert_eq!(levels("LIST Plural = Plurla ;\nADD (Plural) N ;"), [Severity::Warning]);
        for meant in ["LIST Nouns = Noun ;", "LIST SemHum = Sem/Hum ;", "LIST Plural = Plurla ; REMOVE (Plurla) ;"] {
            assert_eq!(levels(meant), [], "{meant}");
        }
    }
}
