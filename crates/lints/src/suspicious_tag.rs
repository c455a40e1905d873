//! `suspicious-tag`: an operator, a test or a name that is read as a tag or as a flag.

mod backslashes;
mod captures;
mod positions;
mod precedence;
mod punctuation;
mod quotes;
mod regexes;
mod stray_forms;

use std::sync::Arc;

use phigram_grammar::ast::{ProblemKind, StatementKind, Tags};
use phigram_grammar::{Operator, Position, RuleType, Set, SetRole, Tag, TagKind};
use rustc_hash::FxHashMap;
use salsa::Database;

use phigram_db::{ConfiguredGrammar, Site};
use phigram_diagnostics::{Code, Diagnostic, Fix, listed};
use phigram_syntax::Span;

use crate::common::word_uses::{Doubts, Uses, doubts};
use crate::common::{Language, Linter};

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    language: Language<'db>,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let mut found = Vec::new();
    let program = linter.program;
    let Doubts { uses, statements } = doubts(db, configured);
    let doubtful = &linter.within(statements.clone());
    doubtful.visit_tags(|site, tags, role| {
        // All that a list has swallowed looks wrong, and the cause has been reported.
        if program.statement(site).problems.iter().all(|problem| problem.kind != ProblemKind::SwallowedStatement) {
            found.extend(Checker { linter, language, uses, site, role, tags: tags.iter().collect() }.check(tags));
        }
    });
    for site in program.sites() {
        for word in program.statement(site).flag_words.iter().filter(|word| &*word.text != "TARGET") {
            let Some(defined) = program.sets.at(&word.text, site.order).and_then(|found| found.site) else { continue };
            let name = &word.text;
            let keyword = word.text.to_uppercase();
            let message =
                format!("{name} is read here as the keyword {keyword}, not as the set {name}; rename the set");
            let diagnostic = Diagnostic::new(Code::SuspiciousTag, program.locate(site, word.span), message);
            found.push(diagnostic.with_related(program.head(defined), "the set"));
        }
    }
    punctuation::in_lists(doubtful, &mut found);
    let context =
        (linter.proof_inputs.options.vislcg_compat, language.fingerprint(linter), linter.statement_keys().templates);
    found.extend(linter.in_changed_statements("suspicious tags", &context, |linter, found| {
        precedence::find(linter, language, found);
        for find in [
            backslashes::find,
            captures::find,
            positions::find,
            punctuation::in_names,
            quotes::find,
            regexes::find,
            stray_forms::find,
        ] {
            find(linter, found);
        }
    }));
    found
}

/// Looks at one list, or one set in parentheses, which has a `role`.
struct Checker<'c, 'a> {
    linter: &'c Linter<'a>,
    language: Language<'a>,
    uses: &'c FxHashMap<Arc<str>, Uses>,
    site: Site,
    role: Option<SetRole>,
    tags: Vec<(&'a Tag, Span)>,
}

impl Checker<'_, '_> {
    fn check(&self, tags: &Tags) -> Option<Diagnostic> {
        // What a rule adds is a tag, but what it takes out may have been meant as a set.
        let takes_out = matches!(&self.linter.program.statement(self.site).kind, StatementKind::Rule(rule) if matches!(rule.kind, RuleType::Substitute | RuleType::Copy));
        let unifies = self.tags.iter().any(|(tag, _)| self.is_unified(tag));
        let is_test = (self.role != Some(SetRole::Argument) || takes_out || unifies) && tags.set.is_known();
        let operator = || (0..self.tags.len()).find_map(|index| self.operator(index));
        self.test().filter(|_| is_test).or_else(operator).or_else(|| is_test.then(|| self.set_names())?)
    }

    fn warning(&self, span: Span, message: String) -> Diagnostic {
        let place = if self.role.is_some() { "inside parentheses" } else { "in a list" };
        Diagnostic::new(Code::SuspiciousTag, self.linter.program.locate(self.site, span), format!("{place}, {message}"))
    }

    fn written(&self, span: Span) -> String {
        self.linter.program.slice(&self.linter.program.locate(self.site, span))
    }

    fn set(&self, name: &str) -> Option<(&Set, Site)> {
        let name = name.strip_prefix("$$").or(name.strip_prefix("&&")).unwrap_or(name);
        let found = self.linter.program.sets.at(name, self.site.order)?;
        Some((&found.set, found.site?))
    }

    fn uses(&self, tag: &Tag) -> Uses {
        self.uses.get(&*tag.text).copied().unwrap_or_default()
    }

    fn may_be_mistaken(&self, tag: &Tag) -> bool {
        let is_added = || self.linter.proof_inputs.written.adds(tag) && !self.is_unified(tag);
        tag.kind == TagKind::Plain && !(tag.text.starts_with('"') || self.uses(tag).is_declared || is_added())
    }

    fn is_unified(&self, tag: &Tag) -> bool {
        (tag.text.starts_with("$$") || tag.text.starts_with("&&")) && self.set(&tag.text).is_some()
    }

    /// `REMOVE (-1 Det) ;`, or `(1 (NOT N))`.
    fn test(&self) -> Option<Diagnostic> {
        let [(first, start), .., (_, end)] = self.tags[..] else { return None };
        let has_set =
            || self.tags[1..].iter().any(|(tag, _)| self.set(&tag.text).is_some() && self.may_be_mistaken(tag));
        let is_position = Position::is_plainly_one(&first.text)
            && (first.text.contains(['-', '*', '/', 'C']) || &*first.text == "0" || has_set());
        let is_test = self.role.is_some() && (is_position || matches!(&*first.text, "NOT" | "NEGATE"));
        (is_test && self.may_be_mistaken(first)).then(|| {
            self.warning(
                start.to(end),
                format!("{first} is read as a tag, because a set is expected here and not a test"),
            )
        })
    }

    fn operator(&self, index: usize) -> Option<Diagnostic> {
        let (tag, span) = Some(self.tags[index]).filter(|(tag, _)| self.may_be_mistaken(tag))?;
        let text = &*tag.text;
        let is_inline = self.role.is_some();
        let neighbours =
            [index.wrapping_sub(1), index + 1].map(|beside| self.tags.get(beside).map(|found| &found.0.text));
        let joins = neighbours
            .iter()
            .all(|beside| beside.is_some_and(|text| is_inline || text.contains(char::is_alphanumeric)));
        let is_operator = match text {
            "OR" | "LINK" | "BARRIER" | "CBARRIER" | "AND" | "NOT" => joins,
            "or" | "Or" => joins && is_inline,
            _ if Operator::SIGNS.iter().any(|sign| sign.0 == text) => joins,
            _ => {
                text.contains(['|', '+'])
                    && text
                        .split(['|', '+'])
                        .all(|part| self.set(part).is_some() || (text.contains('|') && self.uses.contains_key(part)))
                    && self.set(text).is_none()
                    && self.uses(tag).in_lists == 0
            }
        };
        let has_comma =
            text.strip_suffix(',').is_some_and(|word| word.ends_with(char::is_alphanumeric)) && neighbours[1].is_some();
        let advice = match () {
            () if has_comma => "only spaces stand between tags",
            () if !is_operator => return None,
            () if is_inline => "an operator stands outside parentheses, between spaces",
            () => "a list is a choice already, and only SET joins sets",
        };
        let diagnostic = self.warning(span, format!("{tag} is read as a tag; {advice}")).fixed_by(self.rewrite());
        (!self.written(span).contains('\\')).then_some(diagnostic)
    }

    fn set_names(&self) -> Option<Diagnostic> {
        let is_inline = self.role.is_some();
        let mut names = self.tags.iter().filter(|(tag, _)| self.may_be_mistaken(tag)).filter_map(|&(tag, span)| {
            let uses = self.uses(tag);
            let (set, defined) = self.set(&tag.text)?;
            // A mistake can be copied, so many uses alone do not make a tag of a name like BARE-NOUN.
            let is_common = uses.in_lists > usize::from(!is_inline)
                || (uses.in_parentheses > uses.as_a_set.max(3) && Self::may_be_a_tag(&tag.text, set));
            // A list of Sem/Hum_Plc and the like may be named after one more tag of its family.
            let has_kin = || set.entries().into_iter().flatten().any(|member| member.text.starts_with(&*tag.text));
            let is_a_tag = || is_common || (!is_inline && has_kin()) || self.language.has_tag(self.linter, tag);
            (set.is_known() && (self.is_unified(tag) || !is_a_tag())).then_some((tag, span, defined))
        });
        let (tag, span, defined) = names.next()?;
        let others = Vec::from_iter(names.map(|other| other.0.to_string()));
        let more = (!others.is_empty()).then(|| format!("; the same goes for {}", listed(others, 3)));
        let message = format!("{tag} is read as a tag, and not as the set of that name{}", more.unwrap_or_default());
        Some(
            self.warning(span, message)
                .with_related(self.linter.program.head(defined), "the set")
                .fixed_by(self.rewrite()),
        )
    }

    /// Whether a set's name could be a real tag too, for all that its definition and its spelling show.
    fn may_be_a_tag(name: &str, set: &Set) -> bool {
        let is_spelt_as_a_set =
            name.contains('-') && name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase);
        set.is_flat() && !is_spelt_as_a_set
    }

    /// What is in parentheses as a set expression, if it alternates between operands and operators.
    fn rewrite(&self) -> Option<Fix> {
        let program = self.linter.program;
        let inner = program.locate(self.site, self.tags.first()?.1.to(self.tags.last()?.1));
        let whole = inner.with_span(Span { start: inner.span.start - 1, end: inner.span.end + 1 });
        let text = &program.file(&whole.path)?.source.text;
        let byte = |offset: u32| text.get_byte(offset as usize);
        let is_tight = self.role.is_some() && [whole.span.start, inner.span.end].map(byte) == [Some(b'('), Some(b')')];
        let words = self.tags.iter().enumerate().map(|(index, &(tag, span))| {
            let written = self.written(span);
            match (index % 2, Operator::SIGNS.iter().find(|sign| sign.0.eq_ignore_ascii_case(&written))) {
                (0, None) if self.set(&tag.text).is_some() => Some(written),
                (0, None) if self.tags.len() > 1 => Some(format!("({written})")),
                (1, Some(sign)) => Some(sign.0.into()),
                _ => None,
            }
        });
        let expression = (is_tight && self.tags.len() % 2 == 1).then(|| words.collect::<Option<Vec<_>>>())??.join(" ");
        let is_glued =
            |offset: u32| byte(offset).is_some_and(|byte| !byte.is_ascii_whitespace() && !b")];[".contains(&byte));
        let [before, after] =
            [whole.span.start - 1, whole.span.end].map(|offset| if is_glued(offset) { " " } else { "" });
        Some(Fix::new(format!("Change to {expression}"), whole, format!("{before}{expression}{after}")))
    }
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn what_is_read_otherwise_than_meant_is_suspicious() {
        check_each(
            &[
                "REMOVE V (1 (Det OR x)) ;",
                "REMOVE V (1 (n - sg)) ;",
                "REMOVE V (1 (Det|N)) ;",
                "REMOVE(Det)(1 N) ;",
                "REMOVE V (1 (sg $$N)) ;",
                "REMOVE (-1 x) ;",
                "REMOVE V (1 (n|det)) ;",
                "COPY (v) EXCEPT (sg Det) N ;",
                "LIST X = \"a\"\"b\" ;",
                "LIST X = \"a\", \"b\" ;",
                "LIST Before = x ; ADD (y) Before V (det) ;",
                "LIST X = x OR y ;",
                "LIST X = x, y ;",
                "LIST X = Det N ;",
                "LIST X = the\" ;",
                "LIST X = \"a \"the\" ;",
                "LIST X = “the” ;",
                "LIST X = \"<the\" ;",
                "LIST X = \">>>\" ;",
                "\"fly\"i REMOVE V ;",
                "LIST Nearest = x ; SELECT Nearest (y) ;",
                "LIST Target = x ; SELECT Target (y) ;",
            ],
            expect![[r#"
                > REMOVE V (1 (Det OR x)) ;
                suspicious-tag, line 2 «OR»
                  inside parentheses, OR is read as a tag; an operator stands outside parentheses, between spaces
                  unsafe fix: Change to Det OR (x)
                    - REMOVE V (1 (Det OR x)) ;
                    + REMOVE V (1 Det OR (x)) ;

                > REMOVE V (1 (n - sg)) ;
                suspicious-tag, line 2 «-»
                  inside parentheses, - is read as a tag; an operator stands outside parentheses, between spaces
                  unsafe fix: Change to (n) - (sg)
                    - REMOVE V (1 (n - sg)) ;
                    + REMOVE V (1 (n) - (sg)) ;

                > REMOVE V (1 (Det|N)) ;
                suspicious-tag, line 2 «Det|N»
                  inside parentheses, Det|N is read as a tag; an operator stands outside parentheses, between spaces

                > REMOVE(Det)(1 N) ;
                suspicious-tag, line 2 «Det»
                  inside parentheses, Det is read as a tag, and not as the set of that name
                  see line 1 «LIST»: the set
                  unsafe fix: Change to Det
                    - REMOVE(Det)(1 N) ;
                    + REMOVE Det (1 N) ;

                > REMOVE V (1 (sg $$N)) ;
                suspicious-tag, line 2 «$$N»
                  inside parentheses, $$N is read as a tag, and not as the set of that name
                  see line 1 «LIST»: the set

                > REMOVE (-1 x) ;
                suspicious-tag, line 2 «-1 x»
                  inside parentheses, -1 is read as a tag, because a set is expected here and not a test

                > REMOVE V (1 (n|det)) ;
                suspicious-tag, line 2 «n|det»
                  inside parentheses, n|det is read as a tag; an operator stands outside parentheses, between spaces

                > COPY (v) EXCEPT (sg Det) N ;
                suspicious-tag, line 2 «Det»
                  inside parentheses, Det is read as a tag, and not as the set of that name
                  see line 1 «LIST»: the set

                > LIST X = "a""b" ;
                suspicious-tag, line 2 «"a""b"»
                  with no space between them, these are one tag
                  unsafe fix: Change to "a" "b"
                    - LIST X = "a""b" ;
                    + LIST X = "a" "b" ;

                > LIST X = "a", "b" ;
                suspicious-tag, line 2 «"a",»
                  only spaces stand between tags, so this comma is part of one
                  unsafe fix: Change to "a"
                    - LIST X = "a", "b" ;
                    + LIST X = "a" "b" ;

                > LIST Before = x ; ADD (y) Before V (det) ;
                suspicious-tag, line 2 «Before»
                  Before is read here as the keyword BEFORE, not as the set Before; rename the set
                  see line 2 «LIST»: the set

                > LIST X = x OR y ;
                suspicious-tag, line 2 «OR»
                  in a list, OR is read as a tag; a list is a choice already, and only SET joins sets

                > LIST X = x, y ;
                suspicious-tag, line 2 «x,»
                  in a list, x, is read as a tag; only spaces stand between tags

                > LIST X = Det N ;
                suspicious-tag, line 2 «Det»
                  in a list, Det is read as a tag, and not as the set of that name; the same goes for N
                  see line 1 «LIST»: the set

                > LIST X = the" ;
                suspicious-tag, line 2 «the"»
                  this tag has a quotation mark with no partner
                  unsafe fix: Change to "the"
                    - LIST X = the" ;
                    + LIST X = "the" ;

                > LIST X = "a "the" ;
                suspicious-tag, line 2 «"a "the"»
                  a quotation mark here has no partner, so this is all one tag

                > LIST X = “the” ;
                suspicious-tag, line 2 «“the”»
                  with typographic quotation marks, this is no lemma or word form
                  unsafe fix: Change to "the"
                    - LIST X = “the” ;
                    + LIST X = "the" ;

                > LIST X = "<the" ;
                suspicious-tag, line 2 «"<the"»
                  this word form lacks its >, so it is read as a lemma
                  unsafe fix: Change to "<the>"
                    - LIST X = "<the" ;
                    + LIST X = "<the>" ;

                > LIST X = ">>>" ;
                suspicious-tag, line 2 «">>>"»
                  in quotation marks this is a lemma, not the edge of the window
                  unsafe fix: Change to >>>
                    - LIST X = ">>>" ;
                    + LIST X = >>> ;

                > "fly"i REMOVE V ;
                suspicious-tag, line 2 «"fly"i»
                  before a rule's keyword, a tag is compared with the word form, so the lemma "fly"i never matches
                  unsafe fix: Change to "<fly>"i
                    - "fly"i REMOVE V ;
                    + "<fly>"i REMOVE V ;

                > LIST Nearest = x ; SELECT Nearest (y) ;
                suspicious-tag, line 2 «Nearest»
                  Nearest is read here as the keyword NEAREST, not as the set Nearest; rename the set
                  see line 2 «LIST»: the set

                > LIST Target = x ; SELECT Target (y) ;
                suspicious-tag, line 2 «Target»
                  Target is read here as the keyword TARGET, not as the set Target; rename the set
                  see line 2 «LIST»: the set
            "#]],
        );
    }

    #[test]
    fn signs_and_quotation_marks_can_be_meant() {
        assert_clean(
            r#"LIST Sg = Sg ; LIST Signs = + - | "\"" """" "5\"" "<">" "a"phon "<" ; REMOVE (Sg) (1 (1 Sg)) ; ADD (Det) N ; SELECT UNSAFE (Det) ;"#,
        );
    }

    #[test]
    fn a_name_that_the_lexicon_has_is_a_tag_but_one_with_dollars_never_is() {
        let lexc = "Multichar_Symbols +own +mid\nLEXICON Root\nzu+mid # ;\nzi+own # ;";
        let text = "LIST mid = m1 m2 ;\nLIST Either = own mid ;\nREMOVE Either ;";
        let files = [("phigram.toml", "lexicon = ['w.lexc']"), ("w.lexc", lexc), ("a.cg3", text)];
        assert_eq!(report(&mut with_files(&files, "a.cg3")), "");
        assert_eq!(findings("REMOVE V (1 (a $$N)) (2 (b $$N)) (3 (c $$N)) (4 (d $$N)) ;").len(), 4);
        assert_eq!(findings("ADD ($$N) V (1 (a $$N)) ;").len(), 2);
    }

    #[test]
    fn a_position_in_place_of_a_target() {
        check_each(
            &["REMOVE (0/1 x) ;", "REMOVE (0 x) ;", "REMOVE (1C x) ;"],
            expect![[r#"
            > REMOVE (0/1 x) ;
            suspicious-tag, line 2 «0/1 x»
              inside parentheses, 0/1 is read as a tag, because a set is expected here and not a test

            > REMOVE (0 x) ;
            suspicious-tag, line 2 «0 x»
              inside parentheses, 0 is read as a tag, because a set is expected here and not a test

            > REMOVE (1C x) ;
            suspicious-tag, line 2 «1C x»
              inside parentheses, 1C is read as a tag, because a set is expected here and not a test
        "#]],
        );
        assert_clean("REMOVE (1 sg) (1 (made/1 x)) ;");
    }

    #[test]
    fn a_sets_name_in_parentheses_is_reported_however_often_it_is_copied() {
        let copies = |definition: &str, name: &str| {
            let rules: String = (0..5).map(|number| format!("REMOVE (t{number}) IF (0 ({name} sg)) ;\n")).collect();
            findings(&format!("{definition}\n{rules}")).len()
        };
        assert_eq!(copies("SET Bare = N - (der) ;", "Bare"), 5);
        assert_eq!(copies("LIST BARE-NOUN = n np ;", "BARE-NOUN"), 5);
        assert_eq!(copies("LIST Pl = Pl1 Pl2 ;", "Pl"), 0);
    }

    #[test]
    fn a_quotation_mark_or_a_flag_on_the_wrong_side_of_a_bracket() {
        check_each(
            &[
                r#"LIST X = "<the"> ;"#,
                r#"LIST X = <"the"> ;"#,
                r#"LIST X = "<.*ing>r" ;"#,
                r#"LIST X = "<.*ing"r> ;"#,
                r#"LIST X = r".*ing" ;"#,
            ],
            expect![[r#"
                > LIST X = "<the"> ;
                suspicious-tag, line 2 «"<the">»
                  the signs around this tag are in the wrong order, so it matches no word form or lemma
                  unsafe fix: Change to "<the>"
                    - LIST X = "<the"> ;
                    + LIST X = "<the>" ;

                > LIST X = <"the"> ;
                suspicious-tag, line 2 «<"the">»
                  the signs around this tag are in the wrong order, so it matches no word form or lemma
                  unsafe fix: Change to "<the>"
                    - LIST X = <"the"> ;
                    + LIST X = "<the>" ;

                > LIST X = "<.*ing>r" ;
                suspicious-tag, line 2 «"<.*ing>r"»
                  the signs around this tag are in the wrong order, so it matches no word form or lemma
                  unsafe fix: Change to "<.*ing>"r
                    - LIST X = "<.*ing>r" ;
                    + LIST X = "<.*ing>"r ;

                > LIST X = "<.*ing"r> ;
                suspicious-tag, line 2 «"<.*ing"r>»
                  the signs around this tag are in the wrong order, so it matches no word form or lemma
                  unsafe fix: Change to "<.*ing>"r
                    - LIST X = "<.*ing"r> ;
                    + LIST X = "<.*ing>"r ;

                > LIST X = r".*ing" ;
                suspicious-tag, line 2 «r".*ing"»
                  the signs around this tag are in the wrong order, so it matches no word form or lemma
                  unsafe fix: Change to ".*ing"r
                    - LIST X = r".*ing" ;
                    + LIST X = ".*ing"r ;
            "#]],
        );
        assert_clean(r#"LIST X = "<">" "<bar>"ri <"bar"x> "<r>" "<a>b>" ;"#);
    }
}
