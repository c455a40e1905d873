//! Learns rules that give a word another head or function.
//!
//! Each error proposes the simple rules that would mend it, such as "attach `@det` to the next noun". The commonest
//! of those are narrowed with tests and a barrier, and the one that mends most is taken. As in Brill's learner, each
//! rule corrects what the rules before it have left.

use std::collections::BTreeMap;
use std::ops::Range;

use phigram_diagnostics::written_tag;
use phigram_engine::Head;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::context::{Feature, Tally, Test, tally};
use super::terms::{Term, Terms};
use super::{HELD_OUT, Learn, Trial};
use crate::FxIndexSet;
use crate::scores::Scores;
use phigram_stream::without_subtype;

/// So many of the proposed rules are narrowed in each round.
const NARROWED: usize = 120;
const MOST_TESTS: usize = 2;
const MOST_RULES: usize = 100;
/// A longer text makes the search slower and the first hundred rules no better.
const MOST_WORDS: usize = 60_000;

/// Where a test looks, as it is written when it must hold and when it must not.
const PLACES: [[&str; 2]; 9] = [
    ["0", "NOT 0"],
    ["-1", "NOT -1"],
    ["1", "NOT 1"],
    ["-2", "NOT -2"],
    ["2", "NOT 2"],
    ["p", "NEGATE p"],
    ["c", "NONE c"],
    ["*-1", "NOT *-1"],
    ["*1", "NOT *1"],
];
const OFFSETS: [isize; 5] = [0, -1, 1, -2, 2];
const PARENT: usize = 5;
const CHILD: usize = 6;
const LEFT: usize = 7;
const RIGHT: usize = 8;
/// The words that the search for the head has passed. Only a barrier can ask about them.
const PASSED: usize = PLACES.len();

/// A word as the grammar leaves it.
struct Word {
    /// In the gold text.
    index: usize,
    /// Indices into [`Search::words`], as in the two heads.
    sentence: Range<usize>,
    is_held_out: bool,
    /// Sorted. A function counts as one more term.
    terms: Vec<Term>,
    /// Those that a rule can be about: its part of speech, its function, and the grammar's own sets.
    classes: Vec<Term>,
    functions: Vec<Term>,
    head: Head,
    right_head: Option<Head>,
    right_function: Option<Term>,
    features: Vec<Feature>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Action {
    AttachToRoot,
    /// To the nearest word on that side that has the term.
    Attach {
        rightwards: bool,
        head: Term,
    },
    Map(Term),
    Substitute {
        old: Term,
        new: Term,
    },
    Select(Term),
}

#[derive(Clone)]
struct Rule {
    /// The target has both.
    target: [Term; 2],
    action: Action,
    tests: Vec<Test>,
    tally: Tally,
}

struct Search<'a> {
    scores: &'a Scores,
    terms: &'a Terms,
    /// Their terms come after all the others.
    functions: FxIndexSet<String>,
    words: Vec<Word>,
}

impl<'a> Search<'a> {
    fn new(scores: &'a Scores, terms: &'a Terms, folds: &[usize]) -> Self {
        let mut search = Self { scores, terms, functions: FxIndexSet::default(), words: Vec::new() };
        let step = scores.gold.words.len().div_ceil(MOST_WORDS);
        for (sentence, &fold) in scores.sentences.iter().zip(folds).step_by(step) {
            let start = search.words.len();
            for index in sentence.words.clone() {
                let word = search.word(index, &sentence.words, start, fold == HELD_OUT);
                search.words.push(word);
            }
        }
        let features = Vec::from_par_iter((0..search.words.len()).into_par_iter().map(|word| search.features(word)));
        search.words.iter_mut().zip(features).for_each(|(word, features)| word.features = features);
        search
    }

    fn word(&mut self, index: usize, sentence: &Range<usize>, start: usize, is_held_out: bool) -> Word {
        let Self { scores, terms, .. } = *self;
        let gold = &scores.gold;
        let mut function = |tag: &str| (terms.count() + self.functions.insert_full(tag.into()).0) as Term;
        let functions = Vec::from_iter(scores.functions(index).iter().map(|tag| function(tag)));
        let right = gold.words[index].right.iter().flat_map(|right| &right.mappings).next();
        let [mut own, _] = terms.summary(gold, index, &scores.left(index));
        let mut classes = Vec::from_iter(own.iter().copied().filter(|&term| terms.is_class(term)));
        classes.extend(&functions);
        own.extend(&functions);
        own.sort_unstable();
        // A head in another window is one that no new rule can find.
        let placed = |head: Head| match head {
            Head::Word(word) if sentence.contains(&word) => Head::Word(word - sentence.start + start),
            Head::Word(_) => Head::None,
            other => other,
        };
        Word {
            index,
            sentence: start..start + sentence.len(),
            is_held_out,
            terms: own,
            classes,
            functions,
            head: placed(scores.head(index)),
            right_head: gold.words[index].head.filter(|_| gold.attaches).map(placed),
            right_function: right.filter(|_| gold.maps).map(|tag| function(without_subtype(tag))),
            features: Vec::new(),
        }
    }

    fn term_count(&self) -> usize {
        self.terms.count() + self.functions.len()
    }

    fn feature(&self, place: usize, term: Term) -> Feature {
        (place * self.term_count()) as Feature + term
    }

    /// Sorted.
    fn features(&self, at: usize) -> Vec<Feature> {
        let word = &self.words[at];
        let mut features = Vec::new();
        let mut add =
            |place: usize, terms: &[Term]| features.extend(terms.iter().map(|&term| self.feature(place, term)));
        for (place, offset) in OFFSETS.into_iter().enumerate() {
            match at.wrapping_add_signed(offset) {
                other if word.sentence.contains(&other) => add(place, &self.words[other].terms),
                other if other.wrapping_add(1) == word.sentence.start => add(place, &self.terms.start),
                _ => {}
            }
        }
        for other in word.sentence.clone().filter(|&other| other != at) {
            let classes = &self.words[other].classes;
            add(if other < at { LEFT } else { RIGHT }, classes);
            add(CHILD, if self.words[other].head == Head::Word(at) { classes } else { &[] });
            add(PARENT, if word.head == Head::Word(other) { classes } else { &[] });
        }
        features.sort_unstable();
        features.dedup();
        features
    }

    fn nearest(&self, at: usize, rightwards: bool, term: Term) -> Option<usize> {
        let sentence = &self.words[at].sentence;
        let has_it = |&other: &usize| self.words[other].classes.contains(&term);
        if rightwards { (at + 1..sentence.end).find(has_it) } else { (sentence.start..at).rfind(has_it) }
    }

    fn has_right_function(&self, word: &Word, functions: &[Term]) -> bool {
        let name = |term: &Term| &self.functions[*term as usize - self.terms.count()];
        matches!(functions, [only] if self.scores.gold.words[word.index].is_right_mapping(name(only)))
    }

    /// The actions that would mend a word.
    fn remedies(&self, at: usize) -> Vec<Action> {
        let word = &self.words[at];
        let mut actions = Vec::new();
        match word.right_head.filter(|&right| right != word.head) {
            Some(Head::Root) => actions.push(Action::AttachToRoot),
            Some(Head::Word(right)) => {
                let rightwards = right > at;
                let found =
                    self.words[right].classes.iter().filter(|&&head| self.nearest(at, rightwards, head) == Some(right));
                actions.extend(found.map(|&head| Action::Attach { rightwards, head }));
            }
            _ => {}
        }
        if let Some(new) = word.right_function.filter(|_| !self.has_right_function(word, &word.functions)) {
            actions.push(match word.functions[..] {
                [] => Action::Map(new),
                [old] => Action::Substitute { old, new },
                _ => Action::Select(new),
            });
        }
        actions
    }

    /// The commonest first.
    fn proposals(&self) -> Vec<([Term; 2], Action)> {
        let mut counts = BTreeMap::<_, usize>::new();
        for (at, word) in self.words.iter().enumerate().filter(|(_, word)| !word.is_held_out) {
            let kinds =
                word.classes.iter().filter(|&&term| self.terms.is_part_of_speech.get(term as usize) == Some(&true));
            let pairs = kinds.flat_map(|&kind| word.functions.iter().map(move |&function| [kind, function]));
            let targets = Vec::from_iter(word.classes.iter().map(|&class| [class; 2]).chain(pairs));
            for action in self.remedies(at) {
                // These name the function themselves.
                let is_new = |target: &&[Term; 2]| !matches!(action, Action::Substitute { old, .. } if target[1] == old && target[0] != old);
                targets.iter().filter(is_new).for_each(|&target| *counts.entry((target, action)).or_default() += 1);
            }
        }
        let mut all = Vec::from_iter(counts);
        all.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        all.into_iter().map(|(proposal, _)| proposal).collect()
    }

    /// What the action would do to a word, and the features that it has then. None if it changes no score.
    fn case(&self, at: usize, action: Action) -> Option<(Vec<Feature>, Tally)> {
        let word = &self.words[at];
        let was_labelled = word.right_function.is_none() || self.has_right_function(word, &word.functions);
        let was_attached = word.right_head.is_none_or(|right| right == word.head);
        let labelled = |new: Term| {
            word.right_function.map(|_| (self.has_right_function(word, &[new]), was_labelled, was_attached))
        };
        let attached = |new: Head| word.right_head.map(|right| (right == new, was_attached, was_labelled));
        let mut passed = 0..0;
        let (is_right, was_right, is_other_right) = match action {
            Action::AttachToRoot => attached(Head::Root)?,
            Action::Attach { rightwards, head } => {
                let head = self.nearest(at, rightwards, head)?;
                passed = at.min(head) + 1..at.max(head);
                attached(Head::Word(head))?
            }
            Action::Map(new) if word.functions.is_empty() => labelled(new)?,
            Action::Substitute { old, new } if word.functions == [old] => labelled(new)?,
            Action::Select(new) if word.functions.len() > 1 && word.functions.contains(&new) => labelled(new)?,
            _ => return None,
        };
        // A wrong answer in place of none misleads the rules that come later.
        let is_first_answer = matches!(action, Action::Map(_));
        let gain = match (is_right, was_right) {
            (true, false) => 1.0,
            (false, true) => -1.0,
            (false, false) if is_first_answer => -0.2,
            _ => return None,
        };
        let mut between =
            Vec::from_iter(passed.flat_map(|other| &self.words[other].classes).map(|&term| self.feature(PASSED, term)));
        between.sort_unstable();
        between.dedup();
        let gain = if is_other_right { gain } else { gain / 2.0 };
        Some((
            [&word.features[..], &between].concat(),
            Tally { good: u32::from(is_right), bad: u32::from(!is_right), gain },
        ))
    }

    fn cases(&self, target: [Term; 2], action: Action, is_held_out: bool) -> Vec<(Vec<Feature>, Tally)> {
        let is_target =
            |word: &Word| word.is_held_out == is_held_out && target.iter().all(|term| word.classes.contains(term));
        (0..self.words.len()).filter(|&at| is_target(&self.words[at])).filter_map(|at| self.case(at, action)).collect()
    }

    /// What a rule and each of its tests must gain.
    fn price(&self) -> f32 {
        (self.words.len() as f32 / 4000.0).clamp(1.0, 8.0)
    }

    fn value(&self, rule: &Rule) -> f32 {
        rule.tally.gain - self.price() * (1 + rule.tests.len()) as f32
    }

    /// Adds the test that gains most, for as long as that pays.
    fn narrowed(&self, (target, action): ([Term; 2], Action)) -> Rule {
        let cases = self.cases(target, action, false);
        let mut rule =
            Rule { target, action, tests: Vec::new(), tally: tally(cases.iter().map(|case| (&[][..], case.1)), 0).0 };
        let mut best = rule.clone();
        while rule.tests.len() < MOST_TESTS && rule.tally.bad > 0 {
            let admitted = cases.iter().filter(|case| rule.tests.iter().all(|test| test.holds(&case.0)));
            let (all, each) = tally(admitted.map(|case| (&case.0[..], case.1)), (PASSED + 1) * self.term_count());
            let seen = each.into_iter().zip(0..).filter(|(with, _)| with.good + with.bad > 0);
            let tests = seen.flat_map(|(with, feature)| {
                let positive =
                    (feature < self.feature(PASSED, 0)).then_some((Test { feature, is_negated: false }, with));
                positive.into_iter().chain([(Test { feature, is_negated: true }, all - with)])
            });
            // Of tests that gain the same, the first is the nearest.
            let Some((test, tally)) = tests.reduce(|one, other| if other.1.gain > one.1.gain { other } else { one })
            else {
                break;
            };
            rule.tests.push(test);
            rule.tally = tally;
            if self.value(&rule) > self.value(&best) {
                best = rule.clone();
            }
        }
        best
    }

    /// How many words have its target. Of two rules that gain the same, the narrower says what is meant.
    fn breadth(&self, rule: &Rule) -> usize {
        self.words.iter().filter(|word| rule.target.iter().all(|term| word.classes.contains(term))).count()
    }

    fn gains_unseen(&self, rule: &Rule) -> bool {
        let cases = self.cases(rule.target, rule.action, true).into_iter();
        cases.filter(|case| rule.tests.iter().all(|test| test.holds(&case.0))).map(|case| case.1.gain).sum::<f32>()
            > 0.0
    }

    fn set(&self, term: Term) -> String {
        match (term as usize).checked_sub(self.terms.count()) {
            Some(function) => format!("({})", written_tag(&self.functions[function])),
            None => self.terms.written(term, u32::MAX).unwrap_or_default().into(),
        }
    }

    fn written(&self, rule: &Rule) -> String {
        let mut tests = String::new();
        let mut barriers = Vec::new();
        for test in &rule.tests {
            let set = self.set(test.feature % self.term_count() as Feature);
            match PLACES.get(test.feature as usize / self.term_count()) {
                Some(place) => tests += &format!(" ({} {set})", place[usize::from(test.is_negated)]),
                None => barriers.push(set),
            }
        }
        let [first, second] = rule.target;
        let target =
            if first == second { self.set(first) } else { format!("{} + {}", self.set(first), self.set(second)) };
        let condition = if tests.is_empty() { target } else { format!("{target} IF{tests}") };
        match rule.action {
            Action::AttachToRoot => format!("SETPARENT {condition} TO (@0 (*))"),
            Action::Attach { rightwards, head } => {
                let barrier =
                    if barriers.is_empty() { String::new() } else { format!(" BARRIER {}", barriers.join(" OR ")) };
                format!(
                    "SETPARENT {condition} TO ({} {}{barrier})",
                    if rightwards { "*1" } else { "*-1" },
                    self.set(head)
                )
            }
            Action::Map(new) => format!("MAP {} TARGET {condition}", self.set(new)),
            Action::Substitute { old, new } => {
                format!("SUBSTITUTE {} {} TARGET {condition}", self.set(old), self.set(new))
            }
            Action::Select(new) => format!("SELECT {} + {condition}", self.set(new)),
        }
    }
}

#[derive(Default)]
pub(super) struct ParserLearner {
    /// The texts of the rules that have been learnt from the grammar as it now is, the best last.
    queue: Option<Vec<String>>,
    tried: FxHashSet<String>,
    /// The proposals that have given no rule worth trying, by their text. They make room for rarer ones.
    spent: FxHashSet<String>,
    taken: usize,
}

impl ParserLearner {
    /// None if there is nothing left to narrow.
    fn search(&mut self, search: &Search<'_>) -> Option<Vec<String>> {
        let name = |&(target, action): &([Term; 2], Action)| {
            search.written(&Rule { target, action, tests: Vec::new(), tally: Tally::default() })
        };
        let proposals = Vec::from_iter(
            search.proposals().into_iter().filter(|own| !self.spent.contains(&name(own))).take(NARROWED),
        );
        let learn = |&proposal: &([Term; 2], Action)| {
            Some(search.narrowed(proposal)).filter(|rule| search.value(rule) > 0.0 && search.gains_unseen(rule))
        };
        let mut found = Vec::new();
        for (proposal, rule) in proposals.iter().zip(Vec::from_par_iter(proposals.par_iter().map(learn))) {
            match rule
                .map(|rule| (search.value(&rule), search.written(&rule), search.breadth(&rule)))
                .filter(|own| !self.tried.contains(&own.1))
            {
                Some(rule) => found.push(rule),
                None => _ = self.spent.insert(name(proposal)),
            }
        }
        found.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.2.cmp(&b.2)));
        (!found.is_empty()).then(|| found.into_iter().rev().map(|rule| rule.1).collect())
    }
}

impl Learn for ParserLearner {
    fn next(&mut self, scores: &Scores, terms: &Terms, folds: &[usize]) -> Option<String> {
        if self.taken == MOST_RULES {
            return None;
        } else if self.queue.as_ref().is_none_or(Vec::is_empty) {
            self.queue = self.search(&Search::new(scores, terms, folds));
        }
        self.queue.as_mut()?.pop().inspect(|text| _ = self.tried.insert(text.clone()))
    }

    fn holds(&self, Trial { all, unseen, .. }: &Trial) -> bool {
        unseen.as_ref().is_some_and(|unseen| unseen.worth() > 0.0 && all.worth() > unseen.worth())
            && 2 * all.mended.len() >= 3 * all.broken.len()
    }

    fn note_taken(&mut self) {
        self.queue = None;
        self.taken += 1;
    }

    fn progress(&self) -> Option<f64> {
        Some(self.taken as f64 / MOST_RULES as f64)
    }
}
