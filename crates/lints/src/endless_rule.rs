//! `endless-rule`: rules that keep giving themselves more to do.

use phigram_db::ConfiguredGrammar;
use phigram_db::memory::memory;
use phigram_diagnostics::{Code, Diagnostic, listed};
use phigram_grammar::Fingerprint;
use phigram_proof::Loop;
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let mut found = Vec::new();
    let (Linter { program, grammar, proof_inputs, .. }, Some(schedule)) = (linter, linter.schedule()) else {
        return found;
    };
    let statements = Vec::from_iter(program.cg_statements.iter().map(|&site| linter.statement_keys().of(site)));
    let named = Fingerprint::unordered(grammar.named_sets.iter().map(|(name, &set)| (name, &grammar[set])));
    let key = Fingerprint::of(&(statements, named, linter.assumptions(), &schedule.rules));
    let known = memory(db, configured).loops.clone().filter(|known| known.0 == key);
    let (_, loops) = known.unwrap_or_else(|| {
        let options = &proof_inputs.options;
        let models = Vec::from_iter(grammar.rule_ids().map(|id| linter.model(id)));
        let loops =
            phigram_proof::loops(grammar, options, schedule, &models, linter.assumptions(), &|| linter.interrupt());
        memory(db, configured).loops.insert((key, loops.into())).clone()
    });
    let mut reported = rustc_hash::FxHashSet::default();
    for Loop { rules, feeders, sentence, multiplies } in &*loops {
        // Of a pair, either may be the one that lacks its guard.
        for &id in if rules.len() == 2 { rules } else { feeders }.iter().filter(|&&id| reported.insert(id)) {
            let others = rules.iter().filter(|&&other| other != id).map(|&other| &grammar[other]);
            let claim = match listed(others.clone().map(|rule| program.rule_title(rule)).collect(), 3) {
                titles if titles.is_empty() => "this rule feeds itself".into(),
                titles => format!("this rule and {titles} feed each other"),
            };
            let extent = if *multiplies { "more readings at each pass" } else { "for ever" };
            let message =
                format!("{claim} {extent}; add a test that fails once the work is done\nFor example: {sentence}");
            let diagnostic = Diagnostic::new(Code::EndlessRule, linter.program.rule_start(&grammar[id]), message);
            found.push(others.take(10).fold(diagnostic, |diagnostic, rule| {
                diagnostic.with_related(linter.program.rule_start(rule), "this fires in the loop too")
            }));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use phigram_fixture::*;

    #[test]
    fn each_way_of_feeding_is_an_endless_rule() {
        check_each(
            &[
                "ADDCOHORT (\"<x>\" \"x\" n) AFTER N (*-1 Det) ;",
                "SECTION\nAPPEND (\"x\" v) N ;\nREMOVE V (-1 Det) ;",
                "SECTION\nCOPY (x) EXCEPT (n) N ;\nSELECT N (1 A) ;",
                "SECTION\nSUBSTITUTE ITERATE (a) (b) A ;\nSUBSTITUTE (b) (a) B ;",
                "SECTION\nADDCOHORT (\"<x>\" \"x\" b) BEFORE N ;\nREMCOHORT B ;",
                "SECTION\nREMOVE V (-1 Det) ;\nRESTORE V N ;",
                "ADDCOHORT (\"<x>\" \"x\" n) AFTER N (@1 V) (*-1W Det) ;",
                "ANCHOR top ;\nADD (x) V (-1 Det) ;\nJUMP (top) N ;",
            ],
            expect![[r#"
                > ADDCOHORT ("<x>" "x" n) AFTER N (*-1 Det) ;
                endless-rule, line 2 «ADDCOHORT»
                  this rule feeds itself for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>$

                > SECTION
                > APPEND ("x" v) N ;
                > REMOVE V (-1 Det) ;
                endless-rule, line 3 «APPEND»
                  this rule and REMOVE on line 4 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>$
                  see line 4 «REMOVE»: this fires in the loop too
                endless-rule, line 4 «REMOVE»
                  this rule and APPEND on line 3 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>$
                  see line 3 «APPEND»: this fires in the loop too

                > SECTION
                > COPY (x) EXCEPT (n) N ;
                > SELECT N (1 A) ;
                endless-rule, line 3 «COPY»
                  this rule and SELECT on line 4 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<n>$ ^w2/w2<a>$
                  see line 4 «SELECT»: this fires in the loop too
                endless-rule, line 4 «SELECT»
                  this rule and COPY on line 3 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<n>$ ^w2/w2<a>$
                  see line 3 «COPY»: this fires in the loop too

                > SECTION
                > SUBSTITUTE ITERATE (a) (b) A ;
                > SUBSTITUTE (b) (a) B ;
                endless-rule, line 3 «SUBSTITUTE»
                  this rule and SUBSTITUTE on line 4 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<a>$
                  see line 4 «SUBSTITUTE»: this fires in the loop too
                endless-rule, line 4 «SUBSTITUTE»
                  this rule and SUBSTITUTE on line 3 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<a>$
                  see line 3 «SUBSTITUTE»: this fires in the loop too

                > SECTION
                > ADDCOHORT ("<x>" "x" b) BEFORE N ;
                > REMCOHORT B ;
                endless-rule, line 3 «ADDCOHORT»
                  this rule and REMCOHORT on line 4 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<n>$
                  see line 4 «REMCOHORT»: this fires in the loop too
                endless-rule, line 4 «REMCOHORT»
                  this rule and ADDCOHORT on line 3 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<n>$
                  see line 3 «ADDCOHORT»: this fires in the loop too

                > SECTION
                > REMOVE V (-1 Det) ;
                > RESTORE V N ;
                endless-rule, line 3 «REMOVE»
                  this rule and RESTORE on line 4 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>/w2<v>$
                  see line 4 «RESTORE»: this fires in the loop too
                endless-rule, line 4 «RESTORE»
                  this rule and REMOVE on line 3 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>/w2<v>$
                  see line 3 «REMOVE»: this fires in the loop too

                > ADDCOHORT ("<x>" "x" n) AFTER N (@1 V) (*-1W Det) ;
                endless-rule, line 2 «ADDCOHORT»
                  this rule feeds itself for ever; add a test that fails once the work is done
                  For example: ^w1/w1<v>/w1<det>$ ^w2/w2<n>$

                > ANCHOR top ;
                > ADD (x) V (-1 Det) ;
                > JUMP (top) N ;
                endless-rule, line 3 «ADD»
                  this rule and JUMP on line 4 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>/w2<v>$
                  see line 4 «JUMP»: this fires in the loop too
                endless-rule, line 4 «JUMP»
                  this rule and ADD on line 3 feed each other for ever; add a test that fails once the work is done
                  For example: ^w1/w1<det>$ ^w2/w2<n>/w2<v>$
                  see line 3 «ADD»: this fires in the loop too
            "#]],
        );
        assert_clean(
            "SECTION\nADDCOHORT (\"<x>\" \"x\" n) AFTER N - (\"x\") (NOT 1 (\"x\")) ;\nCOPY (x) V - (x) (NOT 0 (x)) ;\nREMOVE A ;",
        );
        assert_clean("SECTION\nSUBSTITUTE (a) (b) A ;\nSUBSTITUTE (b) (a) B ;");
    }
}
