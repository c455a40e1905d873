//! `unknown-tag` and `empty-set`, for what the lexicon cannot give.
//!
//! A target or a required test that nothing can match is a warning. Anywhere else, an unknown tag is only a hint,
//! since lists are often shared between languages.

use std::cell::LazyCell;

use phigram_db::{ConfiguredGrammar, File, Site, SourceFile, queries};
use phigram_diagnostics::{Cause, Code, Diagnostic, Fix, Location, Severity, either, listed};
use phigram_grammar::ast::{Directive, SetExpression, StatementKind, Tags};
use phigram_grammar::{Fingerprint, Operator, RuleType, Set, SetKind, SetRole, Tag, Use};
use phigram_lexicon::Lemma;
use phigram_project::Guess;
use phigram_samples::known::{Lack, Producible, as_lemma};
use rustc_hash::FxHashSet;
use salsa::Database;

use super::causes;
use crate::common::{Language, Linter, required_sets};

const UNKNOWN_WORDS: &str = "so only a word that the tokeniser does not know can match";

#[salsa::tracked]
fn mentions_apertium(db: &dyn Database, root: File) -> bool {
    let mentions = |source: &SourceFile, span| source.slice(span).to_ascii_lowercase().contains("apertium");
    let files = &queries::program(db, root).files;
    files.iter().any(|file| file.source.comments.iter().any(|&span| mentions(&file.source, span)))
}

#[salsa::tracked(no_eq)]
pub(crate) fn not_in_lexicon<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    language: Language<'db>,
    share: usize,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured).for_share(share);
    let interrupt = || linter.interrupt();
    let Some(producible) = language.producible(linter, &interrupt) else { return Vec::new() };
    let has_apertium_rules =
        language.build_tags(db).converts_to_apertium && *mentions_apertium(db, configured.root(db));
    let untested = &linter.joined_sets() | &linter.taken_sets();
    let is_directive = |site: &Site| matches!(linter.program.statement(*site).kind, StatementKind::Directive(_));
    let directives = Vec::from_iter(linter.program.sites().filter(is_directive));
    let declared = Vec::from_iter(directives.iter().map(|&site| linter.program.item(site).hash));
    let context = (language.fingerprint(linter), declared, has_apertium_rules, Fingerprint::unordered(&untested));
    linter.in_changed_statements("lexicon", &context, |linter, found| {
        found
            .extend(find(Checker { linter, producible, directives, has_apertium_rules, found: Vec::new() }, &untested));
    })
}

/// The entries of the `untested` sets need not fit one reading.
fn find(mut checker: Checker<'_, '_>, untested: &FxHashSet<&Set>) -> Vec<Diagnostic> {
    let linter = checker.linter;
    let program = checker.linter.program;
    linter.visit_uses(|site, used| match used {
        Use::Rule(rule) => required_sets(rule).for_each(|(set, step)| {
            let outcome = match step {
                None => "so the rule has no target and never fires",
                Some(_) if rule.kind == RuleType::Iff => "so this test never holds",
                Some(_) => "so this test never holds and the rule never fires",
            };
            checker.required(site, set, outcome)
        }),
        Use::Set(set, SetRole::Test) if matches!(program.statement(site).kind, StatementKind::Local(_)) => {
            checker.required(site, set, "so no word matches here")
        }
        _ => {}
    });
    let warned = Vec::from_iter(checker.found.iter().map(|found| found.location.clone()));
    let untested = LazyCell::new(|| FxHashSet::from_iter(Set::all_entries(untested.iter().copied())));
    linter.visit_tags(|site, tags, role| {
        let is_tested = role.map_or(matches!(program.statement(site).kind, StatementKind::List { .. }), |role| {
            role != SetRole::Argument
        });
        for (entry, spans) in tags.entries().filter(|_| is_tested) {
            if checker.asks_for_unknown_word(entry) {
                continue;
            }
            let unknown = Vec::from_iter(entry.iter().zip(spans).filter(|(tag, _)| checker.producible.is_unknown(tag)));
            for &(tag, &span) in &unknown {
                let location = program.locate(site, span);
                if !warned.contains(&location) {
                    checker.surplus(&Lack::Unknown(tag.clone()), location);
                }
            }
            if unknown.is_empty()
                && let [first, .., last] = spans
                && let Some(lack) = checker.producible.lack_of_tags(&Vec::from_iter(entry))
                && let location = program.locate(site, first.to(*last))
                && !untested.contains(entry)
                && !warned.iter().any(|other| other.overlaps(&location))
            {
                checker.surplus(&lack, location);
            }
        }
    });
    checker.found
}

struct Checker<'l, 'a> {
    linter: &'l Linter<'a>,
    producible: Producible<'l>,
    directives: Vec<Site>,
    /// It is a GiellaLT grammar that also runs on Apertium's tags, which are in lower case.
    has_apertium_rules: bool,
    found: Vec<Diagnostic>,
}

impl Checker<'_, '_> {
    fn required(&mut self, site: Site, expression: &SetExpression, outcome: &str) {
        let program = self.linter.program;
        let set = program.sets.value(expression, site.order);
        let is_for_apertium = |lack: &Lack| {
            self.has_apertium_rules
                && matches!(lack, Lack::Unknown(tag) if !tag.is_lemma() && !tag.text.contains(char::is_uppercase))
        };
        let Some(lack) = self.producible.lack(&set).filter(|lack| !is_for_apertium(lack)) else { return };
        if set.entries().into_iter().any(|entry| self.asks_for_unknown_word(entry)) {
            return;
        }
        let (guess, advice) = self.advice(&lack);
        if guess.is_none() && self.is_expected_to_be_absent(site, &lack) {
            return;
        }
        let joined = expression.operands.iter().filter(|operand| operand.0 != Operator::Or).count();
        let others =
            if set.entries().len() > joined + 1 { "; the rest of this set matches nothing either" } else { "" };
        let (code, fact) = fact(&lack);
        let is_for_unknown_words = code == Code::UnknownTag
            && !guess.as_ref().is_some_and(|guess| guess.is_known_form)
            && self.matches_unknown_word(&set);
        let (outcome, outcomes) = match is_for_unknown_words {
            true => (&*format!("{UNKNOWN_WORDS} here"), UNKNOWN_WORDS),
            false => (outcome, "so a target or a required test matches nothing"),
        };
        let inline = expression.inline_tags().find_map(|tags| causes::written_in(tags, &lack));
        let written = inline.filter(|_| code == Code::UnknownTag).map(|span| program.locate(site, span));
        let definition = causes::definition(program, &mut self.producible, site, expression, &lack);
        let key = causes::key(&lack) + if is_for_unknown_words { " " } else { "" };
        let folded = format!("{fact}{others}, {outcomes}, in {}{advice}", Cause::PLACES);
        let cause = Cause {
            least: if definition.is_some() { 1 } else { 2 },
            fixes: fixes(definition.as_ref(), guess.as_ref()),
            definition,
            ..Cause::new(&key, folded, "this needs it")
        };
        let location = written.clone().unwrap_or_else(|| program.locate(site, expression.span));
        let diagnostic = Diagnostic::new(code, location, format!("{fact}{others}, {outcome}{advice}"));
        self.found.push(diagnostic.fixed_by(fixes(written.as_ref(), guess.as_ref())).caused_by(cause));
    }

    /// The grammar declares the tag, so a step that is not known may give it. Or the rule only tidies it away, or is switched off with it.
    fn is_expected_to_be_absent(&self, site: Site, lack: &Lack) -> bool {
        let (Lack::Unknown(tag), program) = (lack, self.linter.program) else { return false };
        let is_it = |tags: &Tags| tags.iter().any(|(own, _)| own == tag);
        let declares = |site: Site| matches!(&program.statement(site).kind, StatementKind::Directive(Directive::StrictTags(tags) | Directive::ListTags(tags)) if is_it(tags));
        let tidies = matches!(&program.statement(site).kind, StatementKind::Rule(rule)
            if rule.kind == RuleType::Substitute && !tag.is_lemma() && rule.arguments[0].inline_tags().any(is_it));
        let is_placeholder = ["TODO", "FIXME", "XXX"].contains(&&*tag.text);
        tidies || is_placeholder || self.directives.iter().copied().any(declares)
    }

    /// What may have been meant, and the end of a message.
    fn advice(&self, lack: &Lack) -> (Option<Guess>, String) {
        match lack {
            Lack::Unknown(tag) => {
                let guess = self.producible.lexicon.guess(tag);
                (guess.clone(), guess.map(|guess| guess.advice).unwrap_or_default())
            }
            Lack::Apart(tags) => {
                let evidence = |tag: &Tag| Some(format!("; it has {tag} only as {}", self.first_tags(as_lemma(tag)?)?));
                (None, tags.iter().filter(|_| tags.len() == 2).find_map(evidence).unwrap_or_default())
            }
        }
    }

    /// GiellaLT's tokeniser gives an unknown word the tag `?`, and its own form as a lemma.
    fn fits_unknown_word(&self, entry: &[Tag]) -> bool {
        let fits = |tag: &Tag| tag.is_lemma() || tag.is_wordform() || &*tag.text == "?";
        entry.iter().all(fits) && self.producible.build_tags.added.contains("?")
    }

    fn matches_unknown_word(&self, set: &Set) -> bool {
        let is_narrowed =
            matches!(set.kind(), SetKind::Combination(_, rest) if rest.iter().any(|own| own.0 == Operator::And));
        !is_narrowed && set.entries().iter().any(|entry| self.fits_unknown_word(entry))
    }

    fn asks_for_unknown_word(&self, entry: &[Tag]) -> bool {
        entry.iter().any(|tag| &*tag.text == "?") && self.fits_unknown_word(entry)
    }

    /// Advice on a lemma takes too long for the thousands that lists can hold.
    fn surplus(&mut self, lack: &Lack, location: Location) {
        let (code, fact) = fact(lack);
        let (guess, advice) = match lack {
            Lack::Unknown(tag) if !tag.is_lemma() => self.advice(lack),
            Lack::Apart(tags) if !tags.iter().any(Tag::is_lemma) => {
                (None, "; in parentheses, a reading must have all the tags".into())
            }
            _ => Default::default(),
        };
        let diagnostic = Diagnostic::new(code, location.clone(), format!("{fact}{advice}")).softened(Severity::Hint);
        let cause = Cause::new(&causes::key(lack), Default::default(), "");
        self.found.push(diagnostic.fixed_by(fixes(Some(&location), guess.as_ref())).caused_by(cause));
    }

    /// A few of the lemma's simplest readings. None if the search ends before it has found one.
    fn first_tags(&self, lemma: Lemma<'_>) -> Option<String> {
        const SHOWN: usize = 3;
        let readings = self.producible.lexicon.lexicon.readings(Some(lemma), |_| true, SHOWN + 1);
        let mut shown = Vec::from_iter(readings.iter().take(SHOWN).map(|tags| format!("({})", tags.join(" "))));
        shown.extend((readings.len() > SHOWN).then(|| "the like".into()));
        (!shown.is_empty()).then(|| either(shown, usize::MAX))
    }
}

fn fact(lack: &Lack) -> (Code, String) {
    match lack {
        Lack::Unknown(tag) => {
            let kind = if tag.is_lemma() { "lemma" } else { "tag" };
            (Code::UnknownTag, format!("the lexicon has no {kind} {tag}, and no rule adds it"))
        }
        Lack::Apart(tags) => {
            let together = if tags.len() == 2 { "both" } else { "all of" };
            let names = listed(tags.iter().map(Tag::to_string).collect(), usize::MAX);
            (Code::EmptySet, format!("no reading in the lexicon has {together} {names}"))
        }
    }
}

fn fixes(location: Option<&Location>, guess: Option<&Guess>) -> Vec<Fix> {
    let spellings = guess.iter().flat_map(|guess| &guess.spellings);
    spellings.filter_map(|spelling| Some(Fix::spelling(location?.clone(), spelling))).collect()
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    const LEXC: &str = "Multichar_Symbols +N +V +Nom +Acc +Past\nLEXICON Root\nbrenk Noun ;\nmolt% sulv Noun ;\nsulvar+V+Past:sulvi # ;\nLEXICON Noun\n+N+Nom:0 # ;\n+N+Acc:a # ;";

    fn found(config: &'static str, text: &'static str) -> String {
        let files =
            [("phigram.toml", config), ("words.lexc", LEXC), ("first.cg3", "ADD (Early) (N) ;"), ("a.cg3", text)];
        report_if(&mut with_files(&files, "a.cg3"), |found| matches!(found.code, Code::UnknownTag | Code::EmptySet))
    }

    #[test]
    fn what_a_rule_needs_and_nothing_gives_is_a_warning() {
        let text = "REMOVE (N NOM) ;\nREMOVE (V) IF (1 (\"sulvor\")) ;\nREMOVE (V) IF (2 (\"brenka\")) ;\nREMOVE (V) IF (3 (\"molt_sulv\")) ;\n\
                    LIST Case = Nom Acc ;\nREMOVE (V) + Case ;\nREMOVE (\"brenk\" Past) ;\nLIST Gone = Dat Ill ;\nREMOVE (V) IF (1 (N) LINK 1 Gone) ;";
        expect![[r#"
            unknown-tag, line 1 «NOM»
              the lexicon has no tag NOM, and no rule adds it, so the rule has no target and never fires; did you mean Nom?
              unsafe fix: Change to Nom
                - REMOVE (N NOM) ;
                + REMOVE (N Nom) ;
            unknown-tag, line 2 «"sulvor"»
              the lexicon has no lemma "sulvor", and no rule adds it, so this test never holds and the rule never fires; did you mean "sulvar"?
              unsafe fix: Change to "sulvar"
                - REMOVE (V) IF (1 ("sulvor")) ;
                + REMOVE (V) IF (1 ("sulvar")) ;
            unknown-tag, line 3 «"brenka"»
              the lexicon has no lemma "brenka", and no rule adds it, so this test never holds and the rule never fires; it is a form of "brenk", so write that, or "<brenka>" for just this form
              unsafe fix: Change to "brenk"
                - REMOVE (V) IF (2 ("brenka")) ;
                + REMOVE (V) IF (2 ("brenk")) ;
              unsafe fix: Change to "<brenka>"
                - REMOVE (V) IF (2 ("brenka")) ;
                + REMOVE (V) IF (2 ("<brenka>")) ;
            unknown-tag, line 4 «"molt_sulv"»
              the lexicon has no lemma "molt_sulv", and no rule adds it, so this test never holds and the rule never fires; did you mean "molt sulv"?
              unsafe fix: Change to "molt sulv"
                - REMOVE (V) IF (3 ("molt_sulv")) ;
                + REMOVE (V) IF (3 ("molt sulv")) ;
            empty-set, line 6 «(V) + Case»
              no reading in the lexicon has both V and Nom; the rest of this set matches nothing either, so the rule has no target and never fires
            empty-set, line 7 «("brenk" Past)»
              no reading in the lexicon has both "brenk" and Past, so the rule has no target and never fires; it has "brenk" only as (N Nom) or (N Acc)
            unknown-tag, line 8 «Dat»
              the lexicon has no tag Dat, and no rule adds it; the rest of this set matches nothing either, so a target or a required test matches nothing, in 1 place
              see line 9 «Gone»: this needs it
            unknown-tag, line 8 «Ill»
              the lexicon has no tag Ill, and no rule adds it
        "#]].assert_eq(&found("lexicon = ['words.lexc']", text));
    }

    #[test]
    fn one_mistake_is_one_finding_at_its_definition() {
        let text = "LIST Obj = (N Akk) ;\nSET Both = Obj + (\"brenk\") ;\nREMOVE (V) IF (1 Obj) ;\nREMOVE Both ;\n\
                    REMOVE (NOM) ;\nSELECT (V) IF (1 (NOM)) (NOT 2 (NOM)) ;\nLIST Finite = (Past Nom) ;\nSELECT (N) IF (NOT 1 Finite) ;";
        expect![[r#"
            unknown-tag, line 1 «Akk»
              the lexicon has no tag Akk, and no rule adds it, so a target or a required test matches nothing, in 2 places
              see line 3 «Obj»: this needs it
              see line 4 «Both»: this needs it
            unknown-tag, line 5 «NOM»
              the lexicon has no tag NOM, and no rule adds it, so a target or a required test matches nothing, in 2 places; did you mean Nom?
              see line 6 «NOM»: this needs it
              see line 6 «NOM»: it stands here too
              unsafe fix: Change to Nom
                - REMOVE (NOM) ;
                - SELECT (V) IF (1 (NOM)) (NOT 2 (NOM)) ;
                + REMOVE (Nom) ;
                + SELECT (V) IF (1 (Nom)) (NOT 2 (Nom)) ;
            empty-set, line 7 «Past Nom»
              no reading in the lexicon has both Past and Nom; in parentheses, a reading must have all the tags
        "#]].assert_eq(&found("lexicon = ['words.lexc']", text));
        let allowed = "LIST Obj = Akk ; # phigram: allow unknown-tag\nREMOVE (V) IF (1 Obj) ;\nREMOVE Obj ;";
        assert_eq!(found("lexicon = ['words.lexc']", allowed), "");
    }

    #[test]
    fn a_tag_that_is_declared_or_only_tidied_away_is_no_slip() {
        let text = "LIST-TAGS += Guess ;\nREMOVE (Guess) ;\nSUBSTITUTE (Sem/Hum) (*) (Sem/Hum) ;";
        let files = [("phigram.toml", "lexicon = ['w.lexc']"), ("w.lexc", LEXC), ("a.cg3", text)];
        assert_eq!(report(&mut with_files(&files, "a.cg3")), "");
    }

    #[test]
    fn the_grammar_of_another_language_is_one_finding() {
        let rules = |own: usize| {
            let foreign = (0..10).map(|number| format!("REMOVE (Kas{number}) ;\n"));
            let text =
                String::from_iter(foreign.chain((1..=own).map(|offset| format!("REMOVE (V) IF ({offset} (N)) ;\n"))));
            found("lexicon = ['words.lexc']", text.leak()).matches("unknown-tag, ").count()
        };
        assert_eq!([10, 50].map(rules), [1, 10]);
    }

    #[test]
    fn a_rule_that_is_switched_off_with_a_placeholder_gets_no_warning() {
        assert!(!found("lexicon = ['words.lexc']", "REMOVE (V) IF (0 (TODO)) ;").contains("never fires"));
    }

    #[test]
    fn a_tag_of_another_tagset_is_not_taken_for_a_slip() {
        let guesses = |text| found("lexicon = ['words.lexc']", text).contains("did you mean Past?");
        assert_eq!(["REMOVE (Part) ;", "REMOVE (past) ;", "REMOVE (part) ;"].map(guesses), [true, true, false]);
    }

    fn found_with(lexc: String, text: &'static str) -> String {
        let files = [("phigram.toml", "lexicon = ['w.lexc']"), ("w.lexc", &*lexc.leak()), ("a.cg3", text)];
        report(&mut with_files(&files, "a.cg3"))
    }

    #[test]
    fn a_tag_is_taken_for_a_lemma_only_if_an_entry_has_that_lemma() {
        let lexc = "Multichar_Symbols +N\nLEXICON Root\nbrenk+N # ;\nAny ;\nLEXICON Any\na Any ;\nb Any ;\n+N # ;";
        let advises = |text| found_with(lexc.into(), text).contains("did you mean \"");
        assert_eq!(["REMOVE (brenk) ;", "REMOVE (Brenk) ;", "REMOVE (abba) ;"].map(advises), [true, true, false]);
    }

    #[test]
    fn a_lemma_whose_readings_cannot_be_listed_gets_no_empty_list() {
        let tags = String::from_iter((0..30).map(|n| format!(" P{n}+")));
        let prefixes = String::from_iter((0..30).map(|n| format!("P{n}+ Root ;\n")));
        let chain = String::from_iter((0..6).map(|n| format!("LEXICON E{n}\n+V E{} ;\n", n + 1)));
        let lexc = format!(
            "Multichar_Symbols +V +N{tags}\nLEXICON Root\n{prefixes}sulvar E0 ;\nbrenk+N # ;\n{chain}LEXICON E6\n# ;"
        );
        let said = found_with(lexc, "REMOVE (\"sulvar\" N) ;");
        assert!(said.ends_with("so the rule has no target and never fires\n"), "{said}");
    }

    #[test]
    fn elsewhere_it_is_a_hint() {
        let files = [
            ("phigram.toml", "lexicon = ['words.lexc']"),
            ("words.lexc", LEXC),
            (
                "a.cg3",
                "LIST Case = Nom Dat ;\nREMOVE Case IF (NOT 1 (Ill)) (NEGATE 2 (N) LINK 1 (Ela)) (*3 (V) BARRIER (Ine)) ;",
            ),
        ];
        let all = all_findings(&mut with_files(&files, "a.cg3")).diagnostics;
        assert_eq!(Vec::from_iter(all.iter().map(|found| found.severity)), [phigram_diagnostics::Severity::Hint; 4]);
    }

    #[test]
    fn what_rules_add_and_what_phigram_cannot_judge_is_let_be() {
        let text = "ADD (Seen) (N) ;\nSUBSTITUTE (Nom) (Past) (N) ;\nREMOVE (Seen Early N Past) IF (1 (\"<any>\" @subj <W:1> \"*x\")) (2 (\"Brenk\")) (3 (\"SULVAR\"i)) (4/* (N V)) (5 (\"x.*\"r)) ;";
        assert_eq!(found("lexicon = ['words.lexc']", text), "");
        assert_eq!(found("lexicon = ['words.lexc']\npipeline = ['analyse', 'first.cg3']", "REMOVE (Early) ;"), "");
        assert_ne!(found("lexicon = ['words.lexc']\npipeline = ['analyse']", "REMOVE (Early) ;"), "");
    }

    #[test]
    fn nothing_is_claimed_if_a_part_is_missing() {
        for config in [
            "lexicon = []",
            "lexicon = ['words.lexc', 'more.lexc']",
            "lexicon = ['words.lexc', 'first.cg3']",
            "lexicon = ['words.lexc']\npipeline = ['analyse', 'cg-proc other.bin']",
        ] {
            assert_eq!(found(config, "REMOVE (NOM) ;"), "", "{config}");
        }
        assert_eq!(found("lexicon = ['words.lexc']", "INCLUDE absent.cg3 ;\nREMOVE (NOM) ;"), "");
    }
}
