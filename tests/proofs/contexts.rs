//! Context automata accept what the engine matches.

use phigram_grammar::Fingerprint;
use phigram_grammar::logic::{Assumptions, ExampleReading};
use phigram_proof::{ChangedTags, GrammarAutomaton, Reachability, Rivalry, Sentence, Suspects, Verdict};
use phigram_stream::Cohort;
use proptest::collection::vec;
use proptest::prelude::*;

use crate::generate::{self, Features, HEAD};
use crate::{Checked, cases};

fn readings(words: &[Cohort]) -> Vec<Vec<ExampleReading>> {
    let word = |(index, word): (usize, &Cohort)| {
        let end = (index + 1 == words.len()).then_some("<<<");
        word.choices().map(|reading| ExampleReading::of(word.tags(reading).chain(end))).collect()
    };
    words.iter().enumerate().map(word).collect()
}

fn window() -> impl Strategy<Value = Vec<Cohort>> {
    vec(generate::word(&["p", "q", "r"]), 1..7)
}

fn assumptions(checked: &Checked) -> Assumptions {
    let grammar = &checked.grammar.cg;
    let options = checked.options();
    phigram_proof::rule_assumptions(
        grammar,
        &options,
        &phigram_proof::input_assumptions(grammar, &options, None),
        &ChangedTags::default(),
    )
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn no_rule_that_covers_another_is_left_out_of_its_suspects(
        rules in vec(generate::rule(&["REMOVE"], Features::Known), 2..30),
    ) {
        let checked = Checked::new(&(HEAD.to_owned() + &rules.concat()));
        let assumptions = assumptions(&checked);
        let models = phigram_proof::rule_models(&checked.grammar.cg, &checked.options(), &|| ());
        let proved = Vec::from_iter(models.iter().map(|model| Reachability::of(model, &assumptions, &|| ())));
        let entries = models.iter().zip(&proved).map(|(model, own)| (Fingerprint::of(model), model, own.example()));
        let suspects = Suspects::new(&Vec::from_iter(entries), &Suspects::default(), &assumptions, &|| ());
        for later in 0..models.len() {
            let Some(example) = proved[later].example() else { continue };
            for earlier in (0..later).filter(|earlier| !suspects.of(later).contains(earlier)) {
                let [one, other] = [&models[earlier], &models[later]];
                let verdict = Rivalry::suspected(one, other, &[example]).map(|own| own.verdict(one, other, &assumptions, &|| ()));
                prop_assert!(verdict != Some(Verdict::Proved), "{}{}", rules[earlier], rules[later]);
            }
        }
    }

    /// Each rule adds a tag of its own, which no rule reads.
    #[test]
    fn the_product_finds_each_place_where_the_engine_applies_a_rule(
        rules in vec(prop_oneof![generate::rule(&["ADD (MARK)"], Features::Known), generate::rule(&["ADD (MARK)"], Features::All)], 1..12),
        windows in vec(window(), 8),
    ) {
        let rules = rules.iter().enumerate().map(|(index, rule)| rule.replace("MARK", &format!("m{index}")).replace("1A", "1"));
        let text = HEAD.to_owned() + &rules.collect::<String>();
        let checked = Checked::new(&text);
        let rule_models = phigram_proof::rule_models(&checked.grammar.cg, &checked.options(), &|| ());
        let automaton = GrammarAutomaton::new(&Vec::from_iter(&rule_models), &|| ()).unwrap();
        for words in windows {
            let places = automaton.places(&readings(&words));
            for (index, word) in checked.run(None, &words).0.iter().enumerate() {
                for rule in 0..rule_models.len() as u32 {
                    let fired = word.readings.iter().any(|reading| reading.tags.contains(&format!("m{rule}")));
                    let could = places.rules_at(index).contains(&rule);
                    prop_assert!(could == fired || (could && automaton.inexact.contains(&rule)), "m{rule} at word {index}: {fired}\n{text}");
                }
            }
        }
    }

    #[test]
    fn a_refreshed_product_equals_a_new_one(
        rules in vec(generate::rule(&["SELECT", "REMOVE"], Features::Known), 1..12),
        mut words in window(),
        changes in vec((any::<prop::sample::Index>(), generate::word(&["p", "q"])), 1..5),
    ) {
        let checked = Checked::new(&(HEAD.to_owned() + &rules.concat()));
        let rule_models = phigram_proof::rule_models(&checked.grammar.cg, &checked.options(), &|| ());
        let automaton = GrammarAutomaton::new(&Vec::from_iter(&rule_models), &|| ()).unwrap();
        let mut places = automaton.places(&readings(&words));
        for (index, word) in changes {
            let index = index.index(words.len());
            let before = automaton.places(&readings(&words));
            words[index] = word;
            let changed = places.change(index, &readings(&words)[index]);
            let fresh = automaton.places(&readings(&words));
            for word in 0..words.len() {
                prop_assert_eq!(places.rules_at(word), fresh.rules_at(word));
                prop_assert!(changed.contains(&word) || before.rules_at(word) == fresh.rules_at(word));
            }
        }
    }

    #[test]
    fn a_walk_leads_from_the_start_to_an_end_where_the_rule_applies(
        rule in generate::rule(&["SELECT", "REMOVE"], Features::Known),
        words in window(),
    ) {
        let checked = Checked::new(&(HEAD.to_owned() + &rule));
        let rule_models = phigram_proof::rule_models(&checked.grammar.cg, &checked.options(), &|| ());
        let automaton = GrammarAutomaton::new(&[&rule_models[0]], &|| ()).unwrap();
        let places = automaton.places(&readings(&words));
        let (graph, letters) = automaton.automaton.graph();
        let walk = places.walk();
        for arc in &walk {
            prop_assert!(arc.source == 0 || walk.iter().any(|before| before.target == arc.source));
            prop_assert!(graph.states[arc.target as usize].is_final || walk.iter().any(|after| after.source == arc.target));
        }
        let applies = (0..words.len()).any(|word| !places.rules_at(word).is_empty());
        if !letters.contains(&phigram_automata::Letter::Prohibition(0)) {
            prop_assert_eq!(applies, !walk.is_empty(), "{}", rule);
        }
    }

    /// So no dead rule of this kind is missed.
    #[test]
    fn a_known_rule_that_is_not_dead_fires_on_its_example(rules in vec(generate::rule(&["SELECT", "REMOVE", "ADD (n)"], Features::Known), 1..12)) {
        let text = HEAD.to_owned() + &rules.concat();
        let checked = Checked::new(&text);
        for (line, meaning) in (2..).zip(phigram_proof::rule_models(&checked.grammar.cg, &checked.options(), &|| ())) {
            let reachability = Reachability::of(&meaning, &assumptions(&checked), &|| ());
            prop_assert!(reachability != Reachability::Unknown, "line {line}\n{text}");
            if let Some([sentence, _]) = reachability.example().filter(|_| meaning.is_known()).map(Sentence::variants) {
                prop_assert_eq!(checked.run(Some(&[line]), &sentence.0).1, [line], "{}\n{}", sentence, text);
            }
        }
    }
}
