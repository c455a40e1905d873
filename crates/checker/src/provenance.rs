//! Which rules of one grammar have put error tags and suggestions on the words of a sentence.

use std::collections::BTreeMap;
use std::ops::Range;

use phigram_engine::{Change, CohortChange, Trace};
use phigram_grammar::cg::{CgGrammar, RuleId};
use phigram_pipeline::Alarm;

use crate::markup::overlap;
use crate::tags::{error_type, is_suggesting, raised_by, related_type};

/// Words are counted as the grammar gets them. One that a rule adds counts as that rule's target.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    forms: Vec<String>,
    pub(crate) raisings: Vec<Raising>,
    offers: Vec<Offer>,
}

#[derive(Clone, Debug)]
pub(crate) struct Raising {
    pub rule: RuleId,
    pub word: usize,
    pub kind: String,
    /// The rule does more than pass the tag on.
    is_central: bool,
    /// The last rule that has taken the tag off a reading of that word.
    pub taken_off_by: Option<RuleId>,
}

/// A reading that is a part of a suggestion, as the grammar leaves it; or a relation that deletes a word.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub rule: RuleId,
    word: usize,
    pub reading: String,
}

fn count(readings: &[String], is_it: impl Fn(&str) -> bool) -> usize {
    readings.iter().flat_map(|reading| reading.split(' ')).filter(|tag| is_it(tag)).count()
}

impl Provenance {
    pub fn of(grammar: &CgGrammar, trace: &Trace) -> Self {
        let mut found =
            Self { forms: trace.words.iter().map(|(word, _)| word.text.clone()).collect(), ..Self::default() };
        let mut indices =
            BTreeMap::from_iter(trace.words.iter().enumerate().map(|(index, (word, _))| (word.id, index)));
        let mut offers = BTreeMap::new();
        for change in &trace.changes {
            let target = indices.get(&change.target.id).copied().unwrap_or_default();
            for effect in &change.effects {
                let word = *indices.entry(effect.word.id).or_insert(target);
                found.note_error_tags(grammar, change, effect, word);
                for reading in &effect.readings {
                    let key = (effect.word.id, reading.id);
                    let rule = offers.remove(&key).map_or(change.rule, |known: Offer| known.rule);
                    let text = reading.text.clone().filter(|text| text.split(' ').any(is_suggesting));
                    offers.extend(text.map(|reading| (key, Offer { rule, word, reading })));
                }
                let deletions = effect.added.iter().filter(|link| link.starts_with("DELETE"));
                found.offers.extend(deletions.map(|link| Offer { rule: change.rule, word, reading: link.clone() }));
            }
        }
        found.offers.extend(offers.into_values());
        found
    }

    fn note_error_tags(&mut self, grammar: &CgGrammar, change: &Change, effect: &CohortChange, word: usize) {
        let tags = effect.added.iter().chain(&effect.removed).flat_map(|reading| reading.split(' '));
        for kind in std::collections::BTreeSet::from_iter(tags.filter_map(error_type)) {
            let [before, after] =
                [&effect.removed, &effect.added].map(|side| count(side, |tag| error_type(tag) == Some(kind)));
            if after > before {
                let is_central = raised_by(grammar, &grammar[change.rule]).contains(&kind);
                self.raisings.push(Raising {
                    rule: change.rule,
                    word,
                    kind: kind.into(),
                    is_central,
                    taken_off_by: None,
                });
            } else if after < before {
                let own = self.raisings.iter_mut().filter(|own| own.word == word && own.kind == kind);
                own.for_each(|own| own.taken_off_by = Some(change.rule));
            }
        }
    }

    /// The indices of the words that have a part in these bytes of the sentence.
    pub fn words_in(&self, text: &str, range: &Range<usize>) -> Vec<usize> {
        let mut next = 0;
        let places = self.forms.iter().map(|form| {
            let start = next + text[next..].find(form.as_str())?;
            next = start + form.len();
            Some(start..next)
        });
        places
            .enumerate()
            .filter(|(_, place)| place.as_ref().is_some_and(|own| overlap(own, range)))
            .map(|own| own.0)
            .collect()
    }

    /// The rules that have raised it, each once and with its word.
    pub fn raisers(&self, text: &str, alarm: &Alarm) -> Vec<(RuleId, usize)> {
        let words = self.words_in(text, &alarm.range);
        let own = || self.raisings.iter().filter(|own| own.kind == alarm.kind && words.contains(&own.word));
        let mut found = Vec::new();
        for Raising { rule, word, .. } in
            own().filter(|own| own.is_central).chain(own().take(1).filter(|_| !own().any(|own| own.is_central)))
        {
            found.extend(found.iter().all(|(known, _)| known != rule).then_some((*rule, *word)));
        }
        found
    }

    /// Those on its words that are not for an error of another type.
    pub(crate) fn offers_for(&self, text: &str, alarm: &Alarm) -> impl Iterator<Item = &Offer> {
        let words = self.words_in(text, &alarm.range);
        self.offers.iter().filter(move |offer| {
            let mut types = offer.reading.split(' ').filter_map(related_type).peekable();
            words.contains(&offer.word) && (types.peek().is_none() || types.any(|kind| kind == alarm.kind))
        })
    }
}
