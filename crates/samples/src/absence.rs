//! Where a reading is, when a rule has looked for it and not found it.

use phigram_engine::{Cause, Failure, Word};
use phigram_grammar::ast::Subreading;
use phigram_grammar::cg::{Condition, Rule};
use phigram_grammar::logic::ExampleReading;
use phigram_grammar::{PositionFlags as F, Set};
use phigram_stream::{Cohort, split_tags};

use crate::runner::{Run, SampleRunner};

fn holds<'a>(set: &Set, tags: impl IntoIterator<Item = &'a str>) -> bool {
    set.obstacle().is_none() && set.contains(&ExampleReading::of(tags))
}

impl Run {
    pub(crate) fn index(&self, word: &Word) -> Option<usize> {
        self.trace.words.iter().position(|(other, _)| other.id == word.id)
    }

    /// The main readings that are not in the set, and have a sub-reading that is.
    fn has_only_below(&self, word: &Word, set: &Set) -> Option<String> {
        let cohort = self.words().nth(self.index(word)?)?;
        let mut below = cohort.readings.iter().flat_map(|reading| &reading.subreadings);
        below.find(|part| holds(set, cohort.tags(Some(part)))).map(ToString::to_string)
    }
}

impl SampleRunner<'_> {
    pub(crate) fn absent_target(&self, rule: &Rule, run: &Run, word: &Word) -> Option<String> {
        let target = &self.grammar[rule.target];
        let below = || run.has_only_below(word, target).filter(|_| rule.subreading == Subreading::At(0));
        self.taker(run, word, target).or_else(|| {
            Some(format!("its target is only in the sub-reading {}, which a rule sees only with SUB:", below()?))
        })
    }

    /// To follow the cause of the failure.
    pub(crate) fn absent_context(&self, rule: &Rule, run: &Run, target: &Word, failure: &Failure) -> Option<String> {
        let step = &self.grammar[failure.step];
        let (&Condition::Set(set), Some(position)) = (&step.condition, &step.position) else { return None };
        let set = &self.grammar[set];
        match (&failure.cause, &failure.word) {
            (Cause::Lacks, Some(word)) => self.taker(run, word, set).or_else(|| {
                let below = run.has_only_below(word, set).filter(|_| !step.looks_deeper())?;
                Some(format!(
                    "only its sub-reading {below} fits, and a test sees that only with a position such as {}/1",
                    position.offset
                ))
            }),
            (Cause::Outside | Cause::NotFound, _)
                if !position.flags.intersects(F::SPAN_LEFT | F::SPAN_RIGHT | F::SPAN_BOTH | F::ABSOLUTE) =>
            {
                let words = Vec::from_iter(run.words());
                let own = run.index(target)?;
                let offset = position.offset as isize;
                let window = |index: usize| {
                    let mut end = 0;
                    run.windows.iter().position(|(words, _)| {
                        end += words.len();
                        index < end
                    })
                };
                let fits = |word: &Cohort| word.choices().any(|reading| holds(set, word.tags(reading)));
                let scans = position.flags.intersects(F::SCAN_FIRST | F::SCAN_ALL);
                let first =
                    own.checked_add_signed(offset).filter(|_| offset != 0 && rule.tests.contains(&failure.step));
                let ahead =
                    std::iter::successors(first, |index| index.checked_add_signed(offset.signum()).filter(|_| scans));
                let found = ahead
                    .take_while(|&index| index < words.len())
                    .find(|&index| window(index) != window(own) && fits(words[index]))?;
                Some(format!(
                    "'{}' would fit, but it lies beyond the window, which a test leaves only with W in its position",
                    words[found].word()
                ))
            }
            _ => None,
        }
    }

    /// The last rule, in this grammar or an earlier one, that took a reading of the set from the word.
    fn taker(&self, run: &Run, word: &Word, set: &Set) -> Option<String> {
        let form = format!("\"<{}>\"", word.text);
        let fits = |reading: &str| holds(set, split_tags(reading).iter().map(AsRef::as_ref).chain([&*form]));
        let verb = |is_removal: bool| if is_removal { "removed" } else { "changed" };
        let own = run.trace.changes.iter().rev().find_map(|change| {
            let effect = change
                .effects
                .iter()
                .find(|effect| effect.word.id == word.id && !effect.added.iter().any(|new| fits(new)))?;
            let reading = effect.removed.iter().find(|reading| fits(reading))?;
            Some(format!(
                "{} has {} {reading}",
                self.program.rule_title(&self.grammar[change.rule]),
                verb(effect.added.is_empty())
            ))
        });
        own.or_else(|| {
            let index = run.index(word)?;
            let change = run.input.earlier.iter().rfind(|change| change.word == index && fits(&change.reading))?;
            Some(format!("{} has {} {}", change.title, verb(change.is_removal), change.reading))
        })
    }
}
