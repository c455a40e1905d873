//! The shortcuts for literal rules, against counting the sets of matches that can be open at once.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::*;
use crate::local::oracle::*;
use crate::local::{Compiled, LocalRule, blowup_threshold};
use crate::logic::Assumptions;

type Tags = Vec<&'static str>;

const ONE_TAG_EACH: [Symbol; 5] = [&[], &["a"], &["b"], &["\"x\""], &["\"y\""]];

fn rule(tags: &Tags) -> LocalRule {
    forbid(&Vec::from_iter(tags.iter().map(|tag| reading(tag))))
}

/// No search needs more states than this. All complete matches share one.
fn states_at_most(rules: &[Tags], words: &[Symbol]) -> usize {
    let mut seen = BTreeSet::new();
    let mut pending = vec![BTreeSet::<(usize, usize)>::new()];
    while let Some(open) = pending.pop() {
        if open.iter().any(|&(rule, read)| read == rules[rule].len()) || !seen.insert(open.clone()) {
            continue;
        }
        for word in words.iter().chain(&ONE_TAG_EACH) {
            let all = open.iter().copied().chain((0..rules.len()).map(|rule| (rule, 0)));
            pending.push(
                all.filter(|&(rule, read)| word.contains(&rules[rule][read]))
                    .map(|(rule, read)| (rule, read + 1))
                    .collect(),
            );
        }
    }
    seen.len() + 1
}

/// Asks as the lint does, which takes a literal rule to have a state for each token without building it.
fn group_blowup(rules: &[Tags], words: &[Symbol]) -> Option<GroupBlowup> {
    let rules = Vec::from_iter(rules.iter().map(rule));
    let compiled = Compiled::new(&rules);
    let mut builder = EvidenceBuilder::new(&compiled.sets);
    words.iter().for_each(|tags| builder.add_word("word", tags, &Provenance::Sample));
    let with_states = Vec::from_iter(rules.iter().map(|rule| (rule, Some(rule.length() as usize + 1))));
    GroupBlowup::find(&with_states, &builder.finish(&Assumptions::default()), &|| ())
}

fn any_tags(longest: usize) -> impl Strategy<Value = Tags> {
    vec(select(vec!["a", "b", "b", "b", "\"x\"", "\"y\""]), 1..=longest)
}

#[test]
fn even_the_worst_literal_rule_is_harmless() {
    let worst = |length: usize| [vec!["a"], vec!["b"; length - 1]].concat();
    let is_harmless = |length: usize| states_at_most(&[worst(length)], &READINGS) <= blowup_threshold(length as u64);
    assert!(!is_harmless(12) && rule(&worst(3)).is_literal());
    assert!((1..=12).all(|length| is_harmless(length) || !rule(&worst(length)).is_literal()));
}

#[test]
fn literal_rules_do_blow_up_together_where_their_sets_overlap() {
    let rules = ["a", "\"x\""].map(|first| [vec![first], vec!["b"; 7], vec!["\"y\""]].concat());
    assert!(rules.iter().all(|tags| rule(tags).is_literal()));
    assert_eq!(group_blowup(&rules, &READINGS).map(|group| group.rules), Some(vec![0, 1]));
    assert_eq!(group_blowup(&rules, &ONE_TAG_EACH), None);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_literal_rule_is_harmless_over_any_readings(tags in any_tags(13), words in subsequence(READINGS.to_vec(), 0..12)) {
        let is_harmless = states_at_most(std::slice::from_ref(&tags), &words) <= blowup_threshold(tags.len() as u64);
        prop_assert!(is_harmless || !rule(&tags).is_literal());
    }

    #[test]
    fn literal_rules_whose_sets_do_not_overlap_need_a_state_for_each_token_at_most(rules in vec(any_tags(9), 2..40)) {
        prop_assert!(states_at_most(&rules, &[]) <= 1 + rules.concat().len());
        prop_assert_eq!(group_blowup(&rules, &ONE_TAG_EACH), None);
    }
}
