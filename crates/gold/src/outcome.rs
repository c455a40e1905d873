//! What the rules have done to one word, judged by its right readings.

use phigram_engine::{Head, History, Survivor};
use phigram_grammar::cg::RuleId;

use crate::corpus::Word;
use phigram_stream::without_subtype;

/// Names a rule for as long as edits leave it as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RuleKey {
    Local(u32),
    Cg(u32),
}

/// What one firing of a rule was worth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It removed wrong readings, and left a right one.
    Right,
    /// It removed the last right reading, or the whole word.
    Lost,
    /// It gave a right mapping tag, or removed wrong ones and left a right one.
    RightMapping,
    /// It left the right reading with no right mapping tag.
    WrongMapping,
    /// It was the last to set the word's head.
    RightLink,
    WrongLink,
    /// It is a local rule that let no path through the sentence.
    Rejected,
}

impl Verdict {
    pub fn is_error(self) -> bool {
        !matches!(self, Self::Right | Self::RightMapping | Self::RightLink)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Act {
    pub rule: RuleKey,
    /// Acts in one sentence compare by it. Local rules act at 0.
    pub time: u32,
    /// The indices of the readings that it left.
    pub left: Vec<u32>,
    pub wrong_removed: usize,
    pub verdict: Option<Verdict>,
}

/// Of a word that some rule has acted on.
#[derive(Clone, Debug)]
pub(crate) struct WordOutcome {
    pub word: usize,
    pub acts: Vec<Act>,
    /// The indices of the readings that are left. There are none if the word itself is gone.
    pub left: Vec<u32>,
    /// The mapping tags on its right readings, if it has had any rule but a local one.
    pub mappings: Option<Vec<Box<str>>>,
    /// The tags that rules have given it, or None if they have only removed readings.
    pub gained: Option<Vec<Box<str>>>,
    pub head: Head,
}

fn origins(survivors: &[Survivor]) -> Vec<u32> {
    let mut origins = Vec::from_iter(survivors.iter().map(|survivor| survivor.origin));
    origins.sort_unstable();
    origins.dedup();
    origins
}

impl Word {
    pub(crate) fn count_right(&self, readings: &[u32]) -> usize {
        readings.iter().filter(|&&reading| self.is_right(reading)).count()
    }

    pub(crate) fn is_right_mapping(&self, tag: &str) -> bool {
        self.right.iter().flat_map(|right| &right.mappings).any(|right| without_subtype(right) == without_subtype(tag))
    }

    /// They are one right function, or just those that the gold text has.
    pub(crate) fn is_labelled_by(&self, functions: &[Box<str>]) -> bool {
        let right = std::collections::BTreeSet::from_iter(self.right.iter().flat_map(|right| &right.mappings));
        (functions.len() == 1 || functions.len() == right.len())
            && functions.iter().all(|tag| self.is_right_mapping(tag))
    }

    fn mappings_of_right(&self, survivors: &[Survivor]) -> Vec<Box<str>> {
        let right = survivors.iter().filter(|survivor| self.is_right(survivor.origin));
        let mut tags = Vec::from_iter(right.filter_map(|survivor| survivor.mapping.clone()));
        tags.sort_unstable();
        tags.dedup();
        tags
    }
}

impl WordOutcome {
    pub fn untouched(word: usize, readings: usize) -> Self {
        Self {
            word,
            acts: Vec::new(),
            left: (0..readings as u32).collect(),
            mappings: None,
            gained: None,
            head: Head::None,
        }
    }

    /// Takes in the local rules, which act all at once. Each removed reading comes with the rules that rule it out.
    pub fn filter(&mut self, word: &Word, removed: &[(u32, Vec<u32>)]) {
        let mut left = std::mem::take(&mut self.left);
        left.retain(|reading| removed.iter().all(|gone| gone.0 != *reading));
        let is_lost = word.count_right(&left) == 0;
        for rule in std::collections::BTreeSet::from_iter(removed.iter().flat_map(|gone| &gone.1)) {
            let own = Vec::from_iter(removed.iter().filter(|gone| gone.1.contains(rule)).map(|gone| gone.0));
            let right = word.count_right(&own);
            let wrong_removed = if word.right.is_empty() { 0 } else { own.len() - right };
            let verdict =
                if is_lost && right > 0 { Some(Verdict::Lost) } else { (wrong_removed > 0).then_some(Verdict::Right) };
            self.acts.push(Act { rule: RuleKey::Local(*rule), time: 0, left: left.clone(), wrong_removed, verdict });
        }
        self.left = left;
    }

    /// Takes in the CG rules. `given` are the mapping tags that the input has on right readings, and `rule` gives a
    /// rule's key and whether it only removes readings.
    pub fn follow(
        &mut self,
        word: &Word,
        given: Vec<Box<str>>,
        history: History,
        rule: impl Fn(RuleId) -> (RuleKey, bool),
    ) {
        let has_mappings = word.right.iter().any(|right| !right.mappings.is_empty());
        let count_right = |tags: &[Box<str>]| tags.iter().filter(|tag| word.is_right_mapping(tag)).count();
        let mut before = std::mem::take(&mut self.left);
        let mut mappings = given;
        let mut loser = None;
        let mut mismapper = None;
        let mut attacher = None;
        for event in &history.events {
            attacher = event.attaches.then_some(self.acts.len()).or(attacher);
            let left = origins(&event.left);
            let new_mappings = word.mappings_of_right(&event.left);
            let is_wrong = |reading: &&u32| !word.right.is_empty() && !word.is_right(**reading);
            let wrong_removed = before.iter().filter(is_wrong).filter(|reading| !left.contains(reading)).count();
            let keeps_right = word.count_right(&left) > 0;
            let is_remapped = has_mappings && new_mappings != mappings;
            let is_replaced = !new_mappings.is_empty() && new_mappings.iter().all(|tag| !mappings.contains(tag));
            let had = count_right(&mappings);
            let has = count_right(&new_mappings);
            if !keeps_right && word.count_right(&before) > 0 {
                loser = Some(self.acts.len());
            } else if is_remapped
                && has == 0
                && (had > 0 || is_replaced || (mismapper.is_none() && new_mappings.len() >= mappings.len()))
            {
                mismapper = Some(self.acts.len());
            }
            let is_better_mapped =
                is_remapped && has > 0 && (has > had || new_mappings.len() - has < mappings.len() - had);
            let verdict = match () {
                () if keeps_right && wrong_removed > 0 => Some(Verdict::Right),
                () => is_better_mapped.then_some(Verdict::RightMapping),
            };
            let (key, only_removes) = rule(event.rule);
            if !only_removes {
                self.gained.get_or_insert_with(|| history.gained.clone());
            }
            self.acts.push(Act { rule: key, time: event.time + 1, left: left.clone(), wrong_removed, verdict });
            before = left;
            mappings = new_mappings;
        }
        // A later rule may have made good what an earlier one did.
        let left = origins(&history.left);
        let mappings = word.mappings_of_right(&history.left);
        if let Some(index) = loser.filter(|_| word.count_right(&left) == 0) {
            self.acts[index].verdict = Some(Verdict::Lost);
        } else if let Some(index) = mismapper.filter(|_| !mappings.is_empty() && count_right(&mappings) == 0) {
            self.acts[index].verdict = Some(Verdict::WrongMapping);
        }
        if let Some((index, right)) = attacher.zip(word.head).filter(|_| !word.right.is_empty()) {
            self.acts[index].verdict =
                Some(if history.head == right { Verdict::RightLink } else { Verdict::WrongLink });
        }
        self.head = history.head;
        self.left = left;
        self.mappings = Some(mappings);
    }
}
