//! `state-blowup`: a rule, or a group of rules, whose automaton is out of all proportion to its length.

mod remedies;

use phigram_db::{ConfiguredGrammar, Program, RuleEntry, Site};
use phigram_diagnostics::{Code, Diagnostic, listed};
use phigram_grammar::Set;
use phigram_grammar::local::known::{
    Attestation, Evidence, GroupBlowup, KnownReadings, Provenance, Remedy, RuleBlowup,
};
use phigram_grammar::logic::ExampleReading;
use phigram_proof::{ScanBlowup, Sentence};
use phigram_samples::known::{self, Observations};
use salsa::Database;

use crate::common::Linter;

#[salsa::tracked(no_eq)]
pub(crate) fn check<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    observations: Observations<'db>,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let program = linter.program;
    let mut found = of_cg_rules(linter, |sets| observations.evidence(db, configured, sets, &[]));
    let rules: Vec<_> = known::checked_rules(db, configured.root(db)).collect();
    if !rules.is_empty() {
        let evidence = known::evidence_about(db, configured, observations, rules.iter().map(|rule| rule.1));
        for &(index, key) in rules.iter().filter(|rule| !rule.1.rule(db).is_literal()) {
            let (readings, measurement) = known::measured(db, key, evidence);
            found.extend(
                measurement.blowup.iter().map(|blowup| of_rule(program, &program.rules[index], blowup, readings)),
            );
        }
        found.extend(
            known::group_blowup(db, configured.root(db), evidence).iter().filter_map(|group| of_group(program, group)),
        );
    }
    found
}

fn sentence(words: &[ExampleReading]) -> Sentence {
    Sentence::new(&Vec::from_iter(words.iter().map(|word| vec![word.clone()])))
}

/// The last line of a message. `starts` tells at which of the words a match began that is still open.
fn example(words: &[ExampleReading], starts: &[usize]) -> String {
    let numbers = listed(starts.iter().map(|start| (start + 1).to_string()).collect(), usize::MAX);
    match starts.len() {
        0 | 1 => {
            format!("For example, one of those states is only for sentences that begin like this: {}", sentence(words))
        }
        _ => format!(
            "For example, the matches that begin at words {numbers} are all still open after: {}",
            sentence(words)
        ),
    }
}

fn of_rule(program: &Program, entry: &RuleEntry, blowup: &RuleBlowup, readings: &KnownReadings) -> Diagnostic {
    let inside = if blowup.culprit.is_some() { "this repetition" } else { "an earlier one" };
    let variables = entry.rule.variables();
    let names = listed(variables.iter().filter_map(Set::variable_name).map(String::from).collect(), 3);
    let cause = match blowup.size_of_instance {
        None => {
            format!("A new match can begin inside {inside}, so the search must remember each word at which one did.")
        }
        Some(size) => format!(
            "That comes from {names}: with one value the rule has {size}, but matches for different values can be open at \
             once, and the search must remember each combination."
        ),
    };
    let mut sentences = vec![format!("this rule's search automaton has {}.", blowup.size), cause];
    let overlap = blowup.overlap.as_ref().and_then(|(class, sets)| Some((readings.attestation(*class)?, sets)));
    sentences.extend(overlap.map(|(attestation, sets)| {
        format!("That is because a reading can be in {} at once: {}.", listed(sets.clone(), 3), attested(attestation))
    }));
    let remedies: Vec<_> =
        blowup.remedies.iter().filter_map(|remedy| remedies::advice(program, entry, blowup, remedy)).collect();
    let mut ways_out: Vec<String> = remedies.iter().map(|advice| advice.words.clone()).collect();
    if blowup.size_of_instance.is_some() {
        ways_out.insert(0, "keep the words that can begin a match out of the rest of the pattern".into());
        ways_out.insert(1, "use a shorter list".into());
    } else if blowup.remedies.iter().all(|remedy| *remedy == Remedy::Anchor) {
        let way = if blowup.culprit.is_some() {
            "lower this count and the rule's other counts"
        } else {
            "shorten the pattern"
        };
        ways_out.insert(0, way.into());
    }
    if let [_, .., last] = &mut ways_out[..] {
        last.insert_str(0, "or ");
    }
    sentences.push(format!("To mend it, {}.", ways_out.join("; ")));
    let message = format!(
        "{}\n{}",
        sentences.join(" "),
        example(&readings.examples(&blowup.example.words), &blowup.example.starts)
    );

    // A repetition inside a PATTERN is reported where the rule uses that pattern.
    let trail = blowup.culprit.as_ref().map(|place| program.follow(entry.site, place)).unwrap_or_default();
    let location = trail.first().map_or(program.head(entry.site), |&(site, part)| program.locate(site, part.span));
    let diagnostic = Diagnostic::new(Code::StateBlowup, location, message)
        .fixed_by(remedies.into_iter().filter_map(|advice| advice.fix));
    match trail[..] {
        [_, .., (site, part)] => diagnostic.with_related(program.locate(site, part.span), "the repetition"),
        _ => diagnostic,
    }
}

fn attested(Attestation { provenance, tags, words }: &Attestation) -> String {
    let shown = tags.iter().filter(|tag| words.is_empty() || !tag.starts_with("\"<")).map(|tag| &**tag);
    let reading = format!("({})", Vec::from_iter(shown).join(" "));
    let word = words.first().map_or("", |word| word);
    match provenance {
        Provenance::Sample => format!("in a sample, '{word}' has the reading {reading}"),
        Provenance::WordEntry => format!("the WORD entry for '{word}' has the reading {reading}"),
        Provenance::Corpus(file) => format!("in {file}, '{word}' has the reading {reading}"),
        Provenance::Lexicon => format!("the lexicon has a reading with {reading}"),
        Provenance::Tagset => format!("the tagset admits {reading}"),
        Provenance::NamedSet(name) => format!("the set {name} has {reading}"),
        Provenance::Rule => format!("a rule tests for {reading}"),
    }
}

fn of_group(program: &Program, group: &GroupBlowup) -> Option<Diagnostic> {
    const RELATED: usize = 20;
    let sites: Vec<Site> = group.rules.iter().map(|&index| program.rules[index].site).collect();
    let (&last, others) = sites.split_last()?;
    let message = format!(
        "this rule is harmless alone, but together with {} its search automaton has {}. The open matches of each \
         rule must be remembered in every combination with those of the others. To mend it, shorten the gaps and \
         repetitions in these rules, let the gaps match fewer readings, or merge the rules that begin or end alike.\n{}",
        listed(others.iter().map(|&site| program.title(site)).collect(), 3),
        group.size,
        example(&group.example, &group.starts),
    );
    let diagnostic = Diagnostic::new(Code::StateBlowup, program.head(last), message);
    Some(
        others
            .iter()
            .take(RELATED)
            .fold(diagnostic, |all, &site| all.with_related(program.head(site), "this rule multiplies the states")),
    )
}

fn of_cg_rules(linter: &Linter<'_>, evidence: impl Fn(&[Set]) -> Evidence) -> Vec<Diagnostic> {
    let Linter { program, grammar, proof_inputs, .. } = *linter;
    let of_rule = |id| {
        let model = linter.model(id);
        let rule = &grammar[id];
        let ScanBlowup { size, scans, readings } =
            ScanBlowup::find(model, || evidence(&model.tested_sets()), &|| linter.interrupt())?;
        let message = format!(
            "this rule's context automaton has {size}. {} of its scans go in one direction and can be met in any order, \
             so it must remember each combination of them. The rule runs as fast as any other, but phigram may be \
             unable to tell whether it is dead or shadowed. To mend it, join the scans with LINK where you know their \
             order.\nFor example, each of these words meets just one of the scans: {}",
            scans.len(),
            sentence(&readings),
        );
        let diagnostic = Diagnostic::new(Code::StateBlowup, program.rule_start(rule), message);
        Some(diagnostic.with_related(
            program.test_of(rule, *scans.last()?),
            "this scan, like each of the others, doubles the states",
        ))
    };
    proof_inputs.running.iter().copied().filter_map(of_rule).collect()
}

#[cfg(test)]
mod tests {
    use phigram_db::Workspace;
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    const GAP: &str = "FORBID [Det] []{12} [V] ;";

    #[track_caller]
    fn assert_blows_up(text: &str) {
        assert_eq!(Vec::from_iter(findings(text).iter().map(|found| found.code)), [Code::StateBlowup], "{text}");
    }

    /// The number of paths that the grammar leaves in its sample.
    fn paths_left(text: &str) -> String {
        let result = findings(text).into_iter().find(|found| found.code == Code::SampleResult).unwrap();
        result.message.split("→ ").nth(1).unwrap().split(", ").next().unwrap().into()
    }

    #[test]
    fn no_fix_gives_a_rule_that_can_never_be_met() {
        for (text, worse) in [
            ("RESTRICT _ [Det] TO _ []{13} [V] ;", &["(*) - Det"][..]),
            ("REQUIRE [Det] []{12} THEN [V] ;", &["[]+", "{0,12}"]),
            ("RESTRICT _ [Det] []{12} [V] TO [N] _ ;", &["^"]),
        ] {
            let all = fixed(text);
            assert!(!all.is_empty(), "{text}");
            for mended in all {
                assert!(!worse.iter().any(|part| mended.contains(part)), "{mended}");
                assert_clean(&mended);
            }
        }
    }

    #[test]
    fn a_blowup_that_comes_from_a_variable_says_so() {
        let list = "LIST Case = c0 c1 c2 c3 c4 c5 c6 c7 c8 c9 c10 c11 c12 ;";
        check(
            &format!("{list}\nFORBID [Det + $$Case] []* [V + $$Case] ;"),
            expect![[r#"
            state-blowup, line 3 «FORBID»
              this rule's search automaton has 8,193 states. That comes from $$Case: with one value the rule has 3 states, but matches for different values can be open at once, and the search must remember each combination. To mend it, keep the words that can begin a match out of the rest of the pattern; use a shorter list; or anchor the rule with ^.
              For example, the matches that begin at words 1, 2, 3 and 4 are all still open after: ^w1/w1<det><c0>$ ^w2/w2<det><c1>$ ^w3/w3<det><c2>$ ^w4/w4<det><c3>$
              unsafe fix: Match only at the start of the sentence, with ^
                - FORBID [Det + $$Case] []* [V + $$Case] ;
                + FORBID ^ [Det + $$Case] []* [V + $$Case] ;
        "#]],
        );
    }

    #[test]
    fn a_warning_tells_the_cause_the_remedies_and_an_example() {
        check_each(
            &[GAP, "FORBID ([A]|[B])* [A] ([A]|[B]){12} ;"],
            expect![[r#"
            > FORBID [Det] []{12} [V] ;
            state-blowup, line 2 «[]{12}»
              this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write [(*) - Det] in place of [] if no [Det] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
              For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<det>$ ^w2/w2$ ^w3/w3<det>$ ^w4/w4<det>$
              unsafe fix: Keep [Det] out of the repetition
                - FORBID [Det] []{12} [V] ;
                + FORBID [Det] [(*) - Det]{12} [V] ;
              unsafe fix: Allow fewer words, with {0,12}
                - FORBID [Det] []{12} [V] ;
                + FORBID [Det] []{0,12} [V] ;
              unsafe fix: Lower the count to {8}
                - FORBID [Det] []{12} [V] ;
                + FORBID [Det] []{8} [V] ;
              unsafe fix: Allow any number, with +
                - FORBID [Det] []{12} [V] ;
                + FORBID [Det] []+ [V] ;
              unsafe fix: Match only at the start of the sentence, with ^
                - FORBID [Det] []{12} [V] ;
                + FORBID ^ [Det] []{12} [V] ;

            > FORBID ([A]|[B])* [A] ([A]|[B]){12} ;
            state-blowup, line 2 «([A]|[B]){12}»
              this rule's search automaton has 8,192 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write {0,12} if fewer words will do; lower the count to {9} or less; or use + if the exact number does not matter.
              For example, the matches that begin at words 1, 2 and 3 are all still open after: ^w1/w1<a>$ ^w2/w2<a>$ ^w3/w3<a>$ ^w4/w4<b>$
              unsafe fix: Allow fewer words, with {0,12}
                - FORBID ([A]|[B])* [A] ([A]|[B]){12} ;
                + FORBID ([A]|[B])* [A] ([A]|[B]){0,12} ;
              unsafe fix: Lower the count to {9}
                - FORBID ([A]|[B])* [A] ([A]|[B]){12} ;
                + FORBID ([A]|[B])* [A] ([A]|[B]){9} ;
              unsafe fix: Allow any number, with +
                - FORBID ([A]|[B])* [A] ([A]|[B]){12} ;
                + FORBID ([A]|[B])* [A] ([A]|[B])+ ;
        "#]],
        );
    }

    #[test]
    fn each_remedy_is_a_quick_fix_that_ends_the_warning() {
        let rules = [
            "FORBID [Det OR B] [A OR Det OR N]{12} [V] ;",
            "FORBID:x[Det] []{12} [V] | [N] [N] ;",
            "PATTERN Gap = []{12} ;\nFORBID [A] Gap [B] ;",
            "RESTRICT [A] []{12} _ [V] TO [N] _ ;",
        ];
        check_each(
            &rules,
            expect![[r#"
            > FORBID [Det OR B] [A OR Det OR N]{12} [V] ;
            state-blowup, line 2 «[A OR Det OR N]{12}»
              this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [Det OR B] and [A OR Det OR N] at once: a rule tests for (det). To mend it, write [A - Det - B OR N - Det - B] in place of [A OR Det OR N] if no [Det OR B] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
              For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<b>$ ^w2/w2<a>$ ^w3/w3<det>$ ^w4/w4<det>$
              unsafe fix: Keep [Det OR B] out of the repetition
                - FORBID [Det OR B] [A OR Det OR N]{12} [V] ;
                + FORBID [Det OR B] [A - Det - B OR N - Det - B]{12} [V] ;
              unsafe fix: Allow fewer words, with {0,12}
                - FORBID [Det OR B] [A OR Det OR N]{12} [V] ;
                + FORBID [Det OR B] [A OR Det OR N]{0,12} [V] ;
              unsafe fix: Lower the count to {8}
                - FORBID [Det OR B] [A OR Det OR N]{12} [V] ;
                + FORBID [Det OR B] [A OR Det OR N]{8} [V] ;
              unsafe fix: Allow any number, with +
                - FORBID [Det OR B] [A OR Det OR N]{12} [V] ;
                + FORBID [Det OR B] [A OR Det OR N]+ [V] ;
              unsafe fix: Match only at the start of the sentence, with ^
                - FORBID [Det OR B] [A OR Det OR N]{12} [V] ;
                + FORBID ^ [Det OR B] [A OR Det OR N]{12} [V] ;

            > FORBID:x[Det] []{12} [V] | [N] [N] ;
            state-blowup, line 2 «[]{12}»
              this rule's search automaton has 12,289 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
              For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<det>$ ^w2/w2$ ^w3/w3<det>$ ^w4/w4<det>$
              unsafe fix: Allow fewer words, with {0,12}
                - FORBID:x[Det] []{12} [V] | [N] [N] ;
                + FORBID:x[Det] []{0,12} [V] | [N] [N] ;
              unsafe fix: Lower the count to {8}
                - FORBID:x[Det] []{12} [V] | [N] [N] ;
                + FORBID:x[Det] []{8} [V] | [N] [N] ;
              unsafe fix: Allow any number, with +
                - FORBID:x[Det] []{12} [V] | [N] [N] ;
                + FORBID:x[Det] []+ [V] | [N] [N] ;
              unsafe fix: Match only at the start of the sentence, with ^
                - FORBID:x[Det] []{12} [V] | [N] [N] ;
                + FORBID:x ^ ([Det] []{12} [V] | [N] [N]) ;

            > PATTERN Gap = []{12} ;
            > FORBID [A] Gap [B] ;
            state-blowup, line 3 «Gap»
              this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write [(*) - A] in place of [] if no [A] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
              For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<a>$ ^w2/w2$ ^w3/w3<a>$ ^w4/w4<a>$
              see line 2 «[]{12}»: the repetition
              unsafe fix: Keep [A] out of the repetition
                - PATTERN Gap = []{12} ;
                + PATTERN Gap = [(*) - A]{12} ;
              unsafe fix: Allow fewer words, with {0,12}
                - PATTERN Gap = []{12} ;
                + PATTERN Gap = []{0,12} ;
              unsafe fix: Lower the count to {8}
                - PATTERN Gap = []{12} ;
                + PATTERN Gap = []{8} ;
              unsafe fix: Allow any number, with +
                - PATTERN Gap = []{12} ;
                + PATTERN Gap = []+ ;
              unsafe fix: Match only at the start of the sentence, with ^
                - FORBID [A] Gap [B] ;
                + FORBID ^ [A] Gap [B] ;

            > RESTRICT [A] []{12} _ [V] TO [N] _ ;
            state-blowup, line 2 «[]{12}»
              this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write [(*) - A] in place of [] if no [A] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
              For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<a>$ ^w2/w2$ ^w3/w3<a>$ ^w4/w4<a>$
              unsafe fix: Keep [A] out of the repetition
                - RESTRICT [A] []{12} _ [V] TO [N] _ ;
                + RESTRICT [A] [(*) - A]{12} _ [V] TO [N] _ ;
              unsafe fix: Allow fewer words, with {0,12}
                - RESTRICT [A] []{12} _ [V] TO [N] _ ;
                + RESTRICT [A] []{0,12} _ [V] TO [N] _ ;
              unsafe fix: Lower the count to {8}
                - RESTRICT [A] []{12} _ [V] TO [N] _ ;
                + RESTRICT [A] []{8} _ [V] TO [N] _ ;
              unsafe fix: Allow any number, with +
                - RESTRICT [A] []{12} _ [V] TO [N] _ ;
                + RESTRICT [A] []+ _ [V] TO [N] _ ;
              unsafe fix: Match only at the start of the sentence, with ^
                - RESTRICT [A] []{12} _ [V] TO [N] _ ;
                + RESTRICT ^ [A] []{12} _ [V] TO [N] _ ;
        "#]],
        );
        rules.into_iter().chain([GAP]).flat_map(fixed).for_each(|mended| assert_clean(&mended));
    }

    #[test]
    fn a_huge_one_gets_a_lower_bound_and_still_applies() {
        let sample = format!("WORD \"x\" = (a) (b) ;\n# sample: {}", "x ".repeat(90));
        let rules = ["FORBID [A] ([A]|[B]){40} ;", "FORBID ([A]|[B])* [A] ([A]|[B]){40} ;"];
        check_each(
            &rules,
            expect![[r#"
            > FORBID [A] ([A]|[B]){40} ;
            state-blowup, line 2 «([A]|[B]){40}»
              this rule's search automaton has at least 20,000 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write {0,40} if fewer words will do; lower the count to {9} or less; use + if the exact number does not matter; or anchor the rule with ^.
              For example, the matches that begin at words 1, 2 and 3 are all still open after: ^w1/w1<a>$ ^w2/w2<a>$ ^w3/w3<a>$ ^w4/w4<b>$
              unsafe fix: Allow fewer words, with {0,40}
                - FORBID [A] ([A]|[B]){40} ;
                + FORBID [A] ([A]|[B]){0,40} ;
              unsafe fix: Lower the count to {9}
                - FORBID [A] ([A]|[B]){40} ;
                + FORBID [A] ([A]|[B]){9} ;
              unsafe fix: Allow any number, with +
                - FORBID [A] ([A]|[B]){40} ;
                + FORBID [A] ([A]|[B])+ ;
              unsafe fix: Match only at the start of the sentence, with ^
                - FORBID [A] ([A]|[B]){40} ;
                + FORBID ^ [A] ([A]|[B]){40} ;

            > FORBID ([A]|[B])* [A] ([A]|[B]){40} ;
            state-blowup, line 2 «([A]|[B]){40}»
              this rule's search automaton has at least 20,000 states. A new match can begin inside this repetition, so the search must remember each word at which one did. To mend it, write {0,40} if fewer words will do; lower the count to {9} or less; or use + if the exact number does not matter.
              For example, the matches that begin at words 1, 2 and 3 are all still open after: ^w1/w1<a>$ ^w2/w2<a>$ ^w3/w3<a>$ ^w4/w4<b>$
              unsafe fix: Allow fewer words, with {0,40}
                - FORBID ([A]|[B])* [A] ([A]|[B]){40} ;
                + FORBID ([A]|[B])* [A] ([A]|[B]){0,40} ;
              unsafe fix: Lower the count to {9}
                - FORBID ([A]|[B])* [A] ([A]|[B]){40} ;
                + FORBID ([A]|[B])* [A] ([A]|[B]){9} ;
              unsafe fix: Allow any number, with +
                - FORBID ([A]|[B])* [A] ([A]|[B]){40} ;
                + FORBID ([A]|[B])* [A] ([A]|[B])+ ;
        "#]],
        );
        for rule in rules {
            assert_eq!(paths_left(&format!("{rule}\n{sample}")), "1,099,511,627,776");
        }
    }

    #[test]
    fn rules_that_explode_only_together() {
        check(
            "FORBID:first [A] []{6} [N] ;\nFORBID [Det] [V] ;\nFORBID:second [B] []{6} [V] ;",
            expect![[r#"
            state-blowup, line 4 «FORBID:second»
              this rule is harmless alone, but together with FORBID:first its search automaton has 2,188 states. The open matches of each rule must be remembered in every combination with those of the others. To mend it, shorten the gaps and repetitions in these rules, let the gaps match fewer readings, or merge the rules that begin or end alike.
              For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<a>$ ^w2/w2$ ^w3/w3<a>$ ^w4/w4<a>$
              see line 2 «FORBID:first»: this rule multiplies the states
        "#]],
        );
        let gaps: String = (0..12).map(|n| format!("FORBID [(open{n})] []* [(close{n})] ;\n")).collect();
        check(
            &gaps,
            expect![[r#"
            state-blowup, line 11 «FORBID»
              this rule is harmless alone, but together with FORBID on line 2, FORBID on line 3, FORBID on line 4 and 6 more its search automaton has 1,025 states. The open matches of each rule must be remembered in every combination with those of the others. To mend it, shorten the gaps and repetitions in these rules, let the gaps match fewer readings, or merge the rules that begin or end alike.
              For example, the matches that begin at words 1, 2 and 3 are all still open after: ^w1/w1<open0>$ ^w2/w2<open1>$ ^w3/w3<open2>$
              see line 2 «FORBID»: this rule multiplies the states
              see line 3 «FORBID»: this rule multiplies the states
              see line 4 «FORBID»: this rule multiplies the states
              see line 5 «FORBID»: this rule multiplies the states
              see line 6 «FORBID»: this rule multiplies the states
              see line 7 «FORBID»: this rule multiplies the states
              see line 8 «FORBID»: this rule multiplies the states
              see line 9 «FORBID»: this rule multiplies the states
              see line 10 «FORBID»: this rule multiplies the states
        "#]],
        );
    }

    #[test]
    fn length_and_number_are_no_blowup() {
        assert_clean("FORBID ([N] | [V]){12} [Det] ;\nFORBID [A]{600} ;");
        assert_clean(&(0..300).map(|n| format!("FORBID [(x{n})] [(y{n})] [N] ;\n")).collect::<String>());
    }

    #[test]
    fn matches_that_another_subsumes_are_no_blowup() {
        for rule in [
            "FORBID [A] []{0,40} [N] ;",
            "FORBID [A] []{20,} [N] ;",
            "FORBID [A] []{0,20} [B] []{0,20} [N] ;",
            "FORBID []* [A] ([B] | [A] | [V]){1,30} [N] [V] ;",
            "REQUIRE [A] THEN []{0,30} [N] ;",
            "REQUIRE [A] []{0,30} [N] IS (sg) ;",
            "RESTRICT _ [N] TO [A] []{0,30} _ , _ [N] []{0,20} [V] ;",
        ] {
            assert_clean(rule);
        }
    }

    #[test]
    fn a_bounded_gap_applies_to_an_ambiguous_sentence() {
        let sample = format!("WORD \"x\" = (a) (b) ; WORD \"y\" = (n) (v) ;\n# sample: {}y", "x ".repeat(40));
        // 2^40 paths end in a verb, and in 2^9 more no A is near enough to the noun.
        for (rule, paths) in [
            ("FORBID [A] []{0,30} [N]", "1,099,511,628,288"),
            ("RESTRICT _ [N] TO [A] []{0,30} _", "2,199,023,255,040"),
        ] {
            assert_eq!(paths_left(&format!("{rule} ;\n{sample}")), paths);
        }
    }

    #[test]
    fn harmless_rules_are_not_blamed_for_a_combination() {
        let plain = (0..100).map(|n| format!("FORBID:plain [(\"a{n}\")] [(\"b{n}\")] ;\n"));
        let gaps = (0..14).map(|n| format!("FORBID:gap [(\"w{n}\")] []* [(\"x{n}\")] ;\n"));
        check(
            &plain.chain(gaps).collect::<String>(),
            expect![[r#"
            state-blowup, line 111 «FORBID:gap»
              this rule is harmless alone, but together with FORBID:gap, FORBID:gap, FORBID:gap and 6 more its search automaton has 1,025 states. The open matches of each rule must be remembered in every combination with those of the others. To mend it, shorten the gaps and repetitions in these rules, let the gaps match fewer readings, or merge the rules that begin or end alike.
              For example, the matches that begin at words 1, 2 and 3 are all still open after: ^w1/w0$ ^w2/w1$ ^w3/w2$
              see line 102 «FORBID:gap»: this rule multiplies the states
              see line 103 «FORBID:gap»: this rule multiplies the states
              see line 104 «FORBID:gap»: this rule multiplies the states
              see line 105 «FORBID:gap»: this rule multiplies the states
              see line 106 «FORBID:gap»: this rule multiplies the states
              see line 107 «FORBID:gap»: this rule multiplies the states
              see line 108 «FORBID:gap»: this rule multiplies the states
              see line 109 «FORBID:gap»: this rule multiplies the states
              see line 110 «FORBID:gap»: this rule multiplies the states
        "#]],
        );
    }

    #[test]
    fn an_overlap_counts_only_with_evidence_which_the_warning_names() {
        let rule = "FORBID [N] [(sg)]{12} [V] ;\n";
        assert_clean(rule);
        let against_the_tagset = format!("TAGSET n | v | a sg | b | det ;\n{rule}WORD \"dog\" = (n sg) ;");
        assert!(findings(&against_the_tagset).iter().all(|found| found.code != Code::StateBlowup));
        let corpus = [("phigram.toml", "corpus = [\"news.txt\"]"), ("news.txt", "^a/a<det>$ ^dog/dog<n><sg>$")];
        let mut messages = String::new();
        for (files, evidence) in [
            (&[][..], "TAGSET (n | a) (sg | pl) | v | b | det ;"),
            (&[], "LIST Singular = (n sg) (a sg) ;"),
            (&[], "SET Singular = N + (sg) ;"),
            (&[], "REMOVE (n sg) IF (1 A) ;"),
            (&[], "WORD \"dog\" = (n sg) ;"),
            (&[], "# sample: ^dog/dog<n><sg>$"),
            (&corpus, ""),
        ] {
            let mut workspace = Workspace::new(Memory::new(files));
            open(&mut workspace, "main.lg", &format!("{SETS}{rule}{evidence}"));
            let found = all_findings(&mut workspace).diagnostics;
            messages += &found.iter().find(|found| found.code == Code::StateBlowup).unwrap().message;
            messages += "\n\n";
        }
        expect![[r#"
            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: the tagset admits (n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n><pl>$ ^w2/w2<a><sg>$ ^w3/w3<n><sg>$ ^w4/w4<n><sg>$

            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: the set Singular has (n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n>$ ^w2/w2<sg>$ ^w3/w3<n><sg>$ ^w4/w4<n><sg>$

            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: the set Singular has (n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n>$ ^w2/w2<sg>$ ^w3/w3<n><sg>$ ^w4/w4<n><sg>$

            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: a rule tests for (n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n>$ ^w2/w2<sg>$ ^w3/w3<n><sg>$ ^w4/w4<n><sg>$

            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: the WORD entry for 'dog' has the reading ("dog" n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n>$ ^w2/w2<sg>$ ^dog/dog<n><sg>$ ^dog/dog<n><sg>$

            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: in a sample, 'dog' has the reading ("dog" n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n>$ ^w2/w2<sg>$ ^dog/dog<n><sg>$ ^dog/dog<n><sg>$

            this rule's search automaton has 8,193 states. A new match can begin inside this repetition, so the search must remember each word at which one did. That is because a reading can be in [N] and [(sg)] at once: in news.txt, 'dog' has the reading ("dog" n sg). To mend it, write [(sg) - N] in place of [(sg)] if no [N] can stand there; write {0,12} if fewer words will do; lower the count to {8} or less; use + if the exact number does not matter; or anchor the rule with ^.
            For example, the matches that begin at words 1, 3 and 4 are all still open after: ^w1/w1<n>$ ^w2/w2<sg>$ ^dog/dog<n><sg>$ ^dog/dog<n><sg>$

        "#]].assert_eq(&messages);
    }

    #[test]
    fn a_sets_entry_is_no_evidence_that_a_reading_lacks_a_tag() {
        let rule = "FORBID [(\"the\")] [(*) - Det]{12} [V] ;\n";
        assert_clean(&format!("{rule}WORD \"the\" = (det) ;"));
        assert_blows_up(&format!("{rule}WORD \"the\" = (det) (adv) ;"));
    }

    #[test]
    fn sets_that_overlap_do_not_join_their_tags() {
        assert_clean("LIST One = n a ; LIST Two = n b ; SET Both = One + Two ;\nFORBID [A] [N]{12} [V] ;");
    }

    #[test]
    fn no_match_stays_open_past_the_end_of_a_window() {
        let delimiters = "DELIMITERS = sent ;\n";
        assert_clean(&format!("{delimiters}FORBID [(sent)] []{{20}} [V] | [N] [N] ;\nFORBID [(>>>)] []{{12}} [V] ;"));
        assert_blows_up(&format!("{delimiters}FORBID [Det] []{{12}} [(sent)] ;"));
    }

    #[test]
    fn forms_that_differ_in_more_than_case_are_disjoint() {
        assert_clean(r#"FORBID [("<un>"i)] [("<deux>"i) OR (x)]{12} [V] ;"#);
        assert_blows_up(r#"FORBID [("<un>"i)] [("<UN>"i) OR (x)]{12} [V] ;"#);
        assert_blows_up(r#"FORBID [N] [("<.*>"r)]{12} [V] ;"#);
    }

    #[test]
    fn only_many_scans_in_one_direction_blow_up_a_cg_rule() {
        let scans = |sign: &str, count: usize| (0..count).map(|tag| format!(" ({sign} (t{tag}))")).collect::<String>();
        check(
            &format!("REMOVE V{} ;", scans("*1", 12)),
            expect![[r#"
            state-blowup, line 2 «REMOVE»
              this rule's context automaton has at least 4,096 states. 12 of its scans go in one direction and can be met in any order, so it must remember each combination of them. The rule runs as fast as any other, but phigram may be unable to tell whether it is dead or shadowed. To mend it, join the scans with LINK where you know their order.
              For example, each of these words meets just one of the scans: ^w1/w1<t0>$ ^w2/w2<t1>$ ^w3/w3<t2>$ ^w4/w4<t3>$ ^w5/w5<t4>$ ^w6/w6<t5>$ ^w7/w7<t6>$ ^w8/w8<t7>$ ^w9/w9<t8>$ ^w10/w10<t9>$ ^w11/w11<t10>$ ^w12/w12<t11>$
              see line 2 «(*1 (t11))»: this scan, like each of the others, doubles the states
        "#]],
        );
        assert_clean(&format!("REMOVE V{}{} ;", scans("*1", 8), scans("*-1", 8)));
        assert_clean(&format!("REMOVE V{}{} ;", scans("NEGATE *1", 12), scans("NOT *-1", 12)));
        assert_clean(&format!("REMOVE V{} ;", scans("**-1 A LINK **-1 A LINK *1 N LINK *1", 6)));
        // Here each tag comes only with all the earlier ones, so there is no choice of orders.
        let nested: String = (0..12).map(|tag| format!("(t{tag} ")).chain((0..12).map(|_| ")?".into())).collect();
        assert_clean(&format!("TAGSET v | n | a | b | det | x {nested} ;\nREMOVE V{} ;", scans("*1", 12)));
    }
}
