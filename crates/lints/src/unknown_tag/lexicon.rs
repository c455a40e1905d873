//! `unknown-tag` and `empty-set`, for what the lexicon cannot give.
//!
//! A target or a required test that nothing can match is a warning. Anywhere else, an unknown tag is only a hint,
//! since lists are often shared between languages.

use std::sync::Arc;

use phigram_db::{ConfiguredGrammar, File, OpenGrammar, Site, SourceFile, queries};
use phigram_diagnostics::{Code, Diagnostic, Fix, Location, Severity, either, listed};
use phigram_grammar::ast::{Condition, Modifiers, Rule, SetExpression, StatementKind, Subreading};
use phigram_grammar::{Operator, PositionFlags as F, RuleType, Set, SetKind, SetRole, Tag, Use};
use phigram_lexicon::Lemma;
use phigram_project::{BuildTags, CorpusReadings, Guess, LexiconFiles, Neighbour};
use phigram_proof::ChangedTags;
use phigram_samples::known::{Lack, Producible, as_lemma};
use rustc_hash::FxHashMap;
use salsa::Database;

use crate::common::Linter;

const UNKNOWN_WORDS: &str = "so only a word that the tokeniser does not know can match here";

/// All that the check depends on outside the grammar.
#[salsa::interned]
struct Language<'db> {
    lexicon: Arc<LexiconFiles>,
    build_tags: BuildTags,
    earlier: Vec<File>,
    neighbours: Vec<Arc<Neighbour>>,
    corpora: Vec<Arc<CorpusReadings>>,
}

pub(crate) fn not_in_lexicon(open_grammar: OpenGrammar<'_>, share: usize) -> &[Diagnostic] {
    let OpenGrammar { db, grammar_config: config, .. } = open_grammar;
    let Some((files, layout)) = config.lexicon.as_ref().filter(|(_, layout)| layout.gaps.is_empty()) else {
        return &[];
    };
    // With no pipeline to tell which grammars come first, any in the folder may.
    let is_other =
        |other: &&Arc<Neighbour>| config.pipeline.is_none() && open_grammar.program().file(&other.path).is_none();
    let neighbours = Vec::from_iter(config.neighbours.iter().filter(is_other).cloned());
    let earlier = Vec::from_iter(open_grammar.earlier.values().copied());
    if open_grammar.lacks_a_grammar() {
        return &[];
    }
    check(
        db,
        open_grammar.configured(),
        Language::new(db, files.clone(), layout.build_tags.clone(), earlier, neighbours, config.corpora.clone()),
        share,
    )
}

#[salsa::tracked(no_eq)]
fn tags_added_by(db: &dyn Database, file: File) -> ChangedTags {
    let grammar = queries::cg_grammar(db, file);

    ChangedTags::by(grammar, &grammar.rules, '@')
}

#[salsa::tracked]
fn mentions_apertium(db: &dyn Database, root: File) -> bool {
    let mentions = |source: &SourceFile, span| source.slice(span).to_ascii_lowercase().contains("apertium");
    let files = &queries::program(db, root).files;
    files.iter().any(|file| file.source.comments.iter().any(|&span| mentions(&file.source, span)))
}

#[salsa::tracked(no_eq)]
fn check<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    language: Language<'db>,
    share: usize,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured).for_share(share);
    let interrupt = || linter.interrupt();
    let earlier = language.earlier(db).iter().map(|&file| tags_added_by(db, file));
    let writers = Vec::from_iter(earlier.chain([&linter.proof_inputs.written]));
    let written = Vec::from_iter(writers.iter().map(|writer| writer.fingerprint()));
    let lexicon = language.lexicon(db).get(&interrupt);
    if !lexicon.is_whole() {
        return Vec::new();
    }
    let producible = Producible {
        lexicon,
        build_tags: language.build_tags(db),
        writers,
        neighbours: language.neighbours(db).iter().map(|neighbour| &**neighbour).collect(),
        corpora: language.corpora(db),
        mapping_prefix: linter.proof_inputs.options.mapping_prefix(linter.grammar),
        interrupt: &interrupt,
        lacks: FxHashMap::default(),
        judged: FxHashMap::default(),
    };
    let has_apertium_rules =
        language.build_tags(db).converts_to_apertium && *mentions_apertium(db, configured.root(db));
    let context = (language, written, producible.mapping_prefix, has_apertium_rules);
    linter.in_changed_statements("lexicon", &context, |linter, found| {
        found.extend(find(Checker { linter, producible, has_apertium_rules, found: Vec::new() }));
    })
}

fn find(mut checker: Checker<'_, '_>) -> Vec<Diagnostic> {
    let linter = checker.linter;
    let program = checker.linter.program;
    linter.visit_uses(|site, used| match used {
        Use::Rule(rule) => required_sets(rule).for_each(|(set, outcome)| checker.required(site, set, outcome)),
        Use::Set(set, SetRole::Test) if matches!(program.statement(site).kind, StatementKind::Local(_)) => {
            checker.required(site, set, "so no word matches here")
        }
        _ => {}
    });
    let warned = std::collections::BTreeSet::from_iter(checker.found.iter().map(|found| found.location.clone()));
    linter.visit_tags(|site, tags, role| {
        let is_tested = role.map_or(matches!(program.statement(site).kind, StatementKind::List { .. }), |role| {
            role != SetRole::Argument
        });
        for (tag, span) in tags.iter().filter(|_| is_tested) {
            if checker.producible.is_unknown(tag) && !warned.contains(&program.locate(site, span)) {
                checker.surplus(tag, program.locate(site, span));
            }
        }
    });
    checker.found
}

/// The sets that the rule cannot act without, each with the words for that.
fn required_sets(rule: &Rule) -> impl Iterator<Item = (&SetExpression, &'static str)> {
    // These see the parts of a compound as one reading.
    let target = Some(&rule.target).filter(|_| rule.options.subreading != Some(Subreading::Any));
    let steps = rule
        .tests
        .iter()
        .chain(&rule.other_tests)
        .flat_map(|test| test.steps.iter().take_while(|step| (step.modifiers - Modifiers::ALL).is_empty()));
    let tested = steps.filter_map(|step| match (&step.condition, &step.position) {
        (Condition::Set(set), Some(position)) if !position.flags.intersects(F::ANY_SUBREADING | F::BAG_OF_TAGS) => {
            Some(set)
        }
        _ => None,
    });
    let outcome = if rule.kind == RuleType::Iff {
        "so this test never holds"
    } else {
        "so this test never holds and the rule never fires"
    };
    target
        .map(|set| (set, "so the rule has no target and never fires"))
        .into_iter()
        .chain(tested.map(move |set| (set, outcome)))
}

struct Checker<'l, 'a> {
    linter: &'l Linter<'a>,
    producible: Producible<'l>,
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
        let whole = program.locate(site, expression.span);
        let others = if set.entries().len()
            > expression.operands.iter().filter(|operand| operand.0 != Operator::Or).count() + 1
        {
            "; the rest of this set matches nothing either"
        } else {
            ""
        };
        let diagnostic = match lack {
            Lack::Unknown(tag) => {
                let written = expression
                    .inline_tags()
                    .find_map(|tags| tags.iter().find(|(other, _)| **other == tag))
                    .map(|(_, span)| program.locate(site, span));
                let guess = self.producible.lexicon.guess(&tag);
                let is_known = guess.as_ref().is_some_and(|guess| guess.is_known_form);
                let outcome = if !is_known && self.matches_unknown_word(&set) { UNKNOWN_WORDS } else { outcome };
                let message =
                    format!("{}{others}, {outcome}{}", unknown(&tag), guess.as_ref().map_or("", |guess| &guess.advice));
                let fixes = Vec::from_iter(written.iter().flat_map(|location| fixes(location, guess.as_ref())));
                Diagnostic::new(Code::UnknownTag, written.unwrap_or(whole), message).fixed_by(fixes)
            }
            Lack::Apart(tags) => {
                let names = listed(tags.iter().map(Tag::to_string).collect(), usize::MAX);
                let together = if tags.len() == 2 { "both" } else { "all of" };
                let evidence = tags
                    .iter()
                    .filter(|_| tags.len() == 2)
                    .find_map(|tag| Some(format!("; it has {tag} only as {}", self.first_tags(as_lemma(tag)?)?)));
                let message = format!(
                    "no reading in the lexicon has {together} {names}{others}, {outcome}{}",
                    evidence.unwrap_or_default()
                );
                Diagnostic::new(Code::EmptySet, whole, message)
            }
        };
        self.found.push(diagnostic);
    }

    /// GiellaLT's tokeniser gives an unknown word the tag `?`, and its own form as a lemma.
    fn matches_unknown_word(&self, set: &Set) -> bool {
        let fits = |tag: &Tag| tag.is_lemma() || tag.is_wordform() || &*tag.text == "?";
        let is_narrowed =
            matches!(set.kind(), SetKind::Combination(_, rest) if rest.iter().any(|own| own.0 == Operator::And));
        self.producible.build_tags.added.contains("?")
            && !is_narrowed
            && set.entries().iter().any(|entry| entry.iter().all(fits))
    }

    /// Guessing at a lemma takes too long for the thousands that lists can hold.
    fn surplus(&mut self, tag: &Tag, location: Location) {
        let guess = if tag.is_lemma() { None } else { self.producible.lexicon.guess(tag) };
        let message = format!("{}{}", unknown(tag), guess.as_ref().map_or("", |guess| &guess.advice));
        let fixes = fixes(&location, guess.as_ref());
        self.found.push(Diagnostic::new(Code::UnknownTag, location, message).fixed_by(fixes).softened(Severity::Hint));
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

fn unknown(tag: &Tag) -> String {
    format!("the lexicon has no {} {tag}, and no rule adds it", if tag.is_lemma() { "lemma" } else { "tag" })
}

fn fixes(location: &Location, guess: Option<&Guess>) -> Vec<Fix> {
    guess.iter().flat_map(|guess| &guess.spellings).map(|spelling| Fix::spelling(location.clone(), spelling)).collect()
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
              the lexicon has no tag Dat, and no rule adds it
            unknown-tag, line 8 «Ill»
              the lexicon has no tag Ill, and no rule adds it
            unknown-tag, line 9 «Gone»
              the lexicon has no tag Dat, and no rule adds it; the rest of this set matches nothing either, so this test never holds and the rule never fires
        "#]].assert_eq(&found("lexicon = ['words.lexc']", text));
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
