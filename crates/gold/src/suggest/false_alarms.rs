//! Searches for a test that keeps a checker's rule from its false alarms, and from none of its right ones.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;

use phigram_checker::Verdict;
use phigram_diagnostics::counted;
use phigram_grammar::cg::RuleId;
use phigram_pipeline::{Error, Layout, RuleRef};

use super::Suggestion;
use super::context::{Feature, Test};
use super::draft::Draft;
use super::edits::Change;
use super::terms::{Term, Terms};
use crate::Gold;
use crate::alarms::{AlarmScorer, AlarmScores, Case};

/// So many other sentences show which sets are rare, and which differ from each other.
const BACKGROUND: usize = 500;
/// How many tests are measured for one rule.
const MOST_TRIED: usize = 12;
/// A test that requires something is learnt only from so many right alarms.
const LEAST_FOR_REQUIREMENT: usize = 10;
/// Among so many pairs of words, two false alarms can share one by chance.
const LEAST_FOR_PAIR: usize = 3;

/// The kinds of test, in the order of preference.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Shape {
    Exception,
    Pair,
    Requirement,
}

pub struct AlarmSuggester<'a> {
    draft: Draft,
    scorer: AlarmScorer<'a>,
    scores: AlarmScores,
}

/// A test as it is written, and the rules that raise the false alarms which it would end.
struct Candidate {
    test: String,
    rules: BTreeSet<RuleId>,
}

impl<'a> AlarmSuggester<'a> {
    /// `scores` are those of the grammar that has this root and this layout.
    pub fn new(scorer: AlarmScorer<'a>, root: &Path, layout: &Layout, scores: &AlarmScores) -> Result<Self, Error> {
        let draft = Draft::new(root, &layout.texts, true)?;
        Ok(Self { scores: scorer.score(&draft.grammar, Some(scores))?, draft, scorer })
    }

    pub fn scores(&self) -> &AlarmScores {
        &self.scores
    }

    pub fn layout(&self) -> &Layout {
        &self.draft.grammar.layout
    }

    /// The best few for one rule. Each ends at `least` so many false alarms, and is meant to be taken instead of the others.
    pub fn repairs(&mut self, rule: RuleId, most: usize, least: usize) -> Result<Vec<Suggestion>, Error> {
        let mut found = Vec::new();
        for candidate in self.candidates(rule, least) {
            if found.len() < most {
                found.extend(self.measure(rule, &candidate, least)?);
            }
        }
        Ok(found)
    }

    /// Takes one repair after another, for the rules in the files that `may_edit` allows. One false alarm is too
    /// little to learn from without a look.
    pub fn improve(
        &mut self,
        may_edit: &dyn Fn(&Path) -> bool,
        progress: &mut dyn FnMut(f64, Option<&Suggestion>),
    ) -> Result<(), Error> {
        const LEAST: usize = 2;
        let mut erring = Vec::from_iter(self.scores.rules().into_iter().filter(|(_, score)| score.fp2 >= LEAST));
        erring.sort_by_key(|(_, score)| Reverse(score.fp2));
        // A test adds no rule, so each keeps its number.
        for (done, (rule, _)) in erring.iter().enumerate() {
            while let Some(best) = self
                .repairs(*rule, 1, LEAST)?
                .pop()
                .filter(|best| best.edits.iter().all(|(place, _)| may_edit(&place.path)))
            {
                self.draft.take(&best.edits)?;
                self.scores = self.scorer.score(&self.draft.grammar, Some(&self.scores))?;
                progress(done as f64 / erring.len() as f64, Some(&best));
            }
        }
        Ok(())
    }

    /// Those that would end the most false alarms come first, and then the exceptions that are narrowest.
    fn candidates(&self, rule: RuleId, least: usize) -> Vec<Candidate> {
        let grammar = &self.draft.grammar;
        let text = &self.scores.text;
        let cases = Vec::from_iter(self.scores.cases().filter(|case| case.is_of(rule)));
        let is_false = |case: &Case<'_>| case.finding.verdict == Verdict::FalseAlarm;
        if cases.iter().filter(|case| is_false(case)).count() < least {
            return Vec::new();
        }
        let others = text.sentences.iter().step_by(text.sentences.len().div_ceil(BACKGROUND));
        let mut gold = Gold::default();
        let mut copy = |words: Range<usize>| {
            let start = gold.words.len();
            gold.add_context(&text.sentences[0].file, words.map(|word| text.gold.cohort(word).clone()));
            start..gold.words.len()
        };
        let sentences = Vec::from_iter(cases.iter().map(|case| copy(case.sentence.words.clone())));
        others.for_each(|sentence| _ = copy(sentence.words.clone()));
        let terms = Terms::new(grammar, &gold, 1);
        let readings = |word: usize| Vec::from_iter(0..gold.cohort(word).readings.len() as u32);
        let mut frequencies = vec![0; terms.count()];
        for word in 0..gold.words.len() {
            terms.summary(&gold, word, &readings(word))[0].iter().for_each(|&term| frequencies[term as usize] += 1);
        }
        let features = |(case, words): (&Case<'_>, &Range<usize>)| {
            let word = case.raisers.iter().find(|own| own.0 == rule).map_or(0, |own| own.1);
            terms.features(&gold, words, words.start + word, readings)
        };
        let features: Vec<Vec<Feature>> = cases.iter().zip(&sentences).map(features).collect();
        let right = cases.iter().filter(|case| !is_false(case)).count();
        let statement = grammar.cg[rule].origin.statement;
        let is_rare = |term: Term| 50 * frequencies[term as usize] < gold.words.len();
        let mut by_effect = BTreeMap::new();
        let mut offer = |stopped: Vec<usize>, offset: isize, shape: Shape, breadth: usize, written: String| {
            let rank = (Reverse(stopped.len()), shape, offset.abs(), breadth, written);
            let best = by_effect.entry((stopped, offset)).or_insert(rank.clone());
            *best = rank.min(best.clone());
        };
        for test in
            BTreeSet::from_iter(features.iter().flatten().copied()).into_iter().flat_map(|feature| terms.tests(feature))
        {
            let Test { feature, is_negated } = test;
            let (offset, term) = terms.parts(feature);
            let stopped = Vec::from_iter((0..cases.len()).filter(|&index| !test.holds(&features[index])));
            // With no right alarm to keep, any common tag would do, by turning the rule off.
            let is_founded = if is_negated { right > 0 || is_rare(term) } else { right >= LEAST_FOR_REQUIREMENT };
            if is_founded
                && stopped.len() >= least
                && stopped.iter().all(|&index| is_false(&cases[index]))
                && let Some(written) = terms.written_test(test, statement)
            {
                let shape = if is_negated { Shape::Exception } else { Shape::Requirement };
                offer(stopped, offset, shape, frequencies[term as usize], written);
            }
        }
        // Where the same word also has right alarms, only its neighbour can tell them apart.
        let mut pairs = BTreeMap::<[Feature; 2], Vec<usize>>::new();
        for (index, own) in features.iter().enumerate() {
            let plain = || own.iter().copied().filter(|&feature| !terms.is_careful(feature));
            for word in plain().filter(|&feature| matches!(terms.parts(feature), (0, term) if is_rare(term))) {
                let neighbours = plain().filter(|&feature| terms.parts(feature).0.abs() == 1);
                neighbours.for_each(|neighbour| pairs.entry([word, neighbour]).or_default().push(index));
            }
        }
        for (pair, stopped) in pairs {
            let [(_, word), (offset, neighbour)] = pair.map(|feature| terms.parts(feature));
            if stopped.len() >= least.max(LEAST_FOR_PAIR)
                && stopped.iter().all(|&index| is_false(&cases[index]))
                && let [Some(first), Some(second)] = [word, neighbour].map(|term| terms.written(term, statement))
            {
                let breadth = frequencies[word as usize] + frequencies[neighbour as usize];
                offer(stopped, offset, Shape::Pair, breadth, format!("(NEGATE 0 {first} LINK {offset} {second})"));
            }
        }
        let mut ranked = Vec::from_iter(by_effect);
        ranked.sort_by(|one, other| one.1.cmp(&other.1));
        let candidate = |((stopped, _), (.., test)): ((Vec<usize>, _), (_, _, _, _, String))| Candidate {
            test,
            rules: stopped.iter().flat_map(|&index| &cases[index].raisers).map(|own| own.0).collect(),
        };
        ranked.into_iter().take(MOST_TRIED).map(candidate).collect()
    }

    fn measure(
        &mut self,
        rule: RuleId,
        Candidate { test, rules }: &Candidate,
        least: usize,
    ) -> Result<Option<Suggestion>, Error> {
        let grammar = &self.draft.grammar;
        let add = |&id: &RuleId| Change::added_test(grammar, RuleRef::Cg(id), !grammar.cg[id].tests.is_empty(), test);
        let changes = Vec::from_iter(rules.iter().map(add));
        let Some(changed) = self.draft.compiled_with(&Vec::from_iter(changes.iter().flat_map(|own| own.edits.clone())))
        else {
            return Ok(None);
        };
        let after = self.scorer.score(&changed, Some(&self.scores))?;
        let effect = after.since(&self.scores);
        let (Some(summary), true) = (effect.summary(), effect.mended.len() >= least && effect.broken.is_empty()) else {
            return Ok(None);
        };
        let [before, word, rest] = effect.mended[0].parts().map(|part| Vec::from_iter(part.split_whitespace()));
        let excerpt = format!(
            "{} [{}] {}",
            before[before.len().saturating_sub(5)..].join(" "),
            word.join(" "),
            rest[..rest.len().min(5)].join(" ")
        );
        let comment = [
            format!("{} In the tests it {summary}, and loses no right one.", changes[0].remark),
            format!("For example: {}", excerpt.trim()),
        ];
        let edits = Vec::from_iter(changes.iter().flat_map(|own| own.commented(self.layout(), &comment)));
        let others = (rules.len() > 1).then(|| format!(" to this rule and {}", counted(rules.len() - 1, "other")));
        let title = format!("{}{}: {summary}, loses no right one", changes[0].title, others.unwrap_or_default());
        let rule = Some(self.draft.grammar.citation(RuleRef::Cg(rule)).to_string());
        let is_in_one_file = edits.iter().all(|(place, _)| place.path == edits[0].0.path);
        Ok((is_in_one_file && edits.is_sorted_by_key(|(place, _)| place.span.start) && self.draft.passes_check(&edits))
            .then_some(Suggestion { title, rule, edits }))
    }
}
