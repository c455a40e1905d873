//! What one local rule does to a sample, and why it does no more, in words.

use std::ops::Range;

use phigram_automata::SetId;
use phigram_db::RuleEntry;
use phigram_diagnostics::{Location, counted, either, listed};
use phigram_engine::{Breach, Filter, FilterOutcome};
use phigram_grammar::ast::Demand;
use phigram_grammar::local::{Compiled, Matches, PartialMatch};
use phigram_grammar::with_commas;
use phigram_stream::Cohort;

use crate::runner::{Run, SampleRunner};

/// How many readings that a path keeps alive are shown, and how many words on each side of the match.
const SHOWN_READINGS: usize = 3;
const MARGIN: usize = 2;

pub struct Explanation {
    pub title: String,
    pub rule: Location,
    pub remarks: Vec<Remark>,
}

#[derive(Default)]
pub struct Remark {
    /// Whole sentences, in plain text.
    pub text: String,
    /// The token that it is about.
    pub token: Option<Location>,
    /// The path or the words that it is about: each word's id, with the index of its reading on that path.
    pub words: Vec<(u32, Option<usize>)>,
}

/// One window of a sample, under one rule. Columns count the window's edges, so the first word is column 1.
struct Case<'a, 'db> {
    runner: &'a SampleRunner<'db>,
    index: u32,
    entry: &'a RuleEntry,
    compiled: &'a Compiled,
    window: &'a [Cohort],
    ids: Vec<u32>,
    columns: Vec<Vec<Vec<SetId>>>,
    /// Under all the rules, and under this one by itself.
    together: &'a FilterOutcome,
    alone: FilterOutcome,
}

impl SampleRunner<'_> {
    /// `index` is that of a local rule.
    pub fn explain(&self, index: usize, run: &Run) -> Explanation {
        let entry = &self.program.rules[index];
        let compiled = &Compiled::new(std::slice::from_ref(&entry.rule));
        let mut filter = Filter::new(compiled);
        let mut ids = run.trace.words.iter().map(|word| word.0.id);
        let cases = run.windows.iter().filter_map(|(window, together)| {
            let ids = ids.by_ref().take(window.len()).collect();
            let columns = filter.columns(window);
            let alone = filter.apply(window, &|| self.interrupt()).ok()?;
            Some(Case { runner: self, index: index as u32, entry, compiled, window, ids, columns, together, alone })
        });
        let cases: Vec<Case<'_, '_>> = cases.collect();
        let mut remarks: Vec<Remark> = cases.iter().flat_map(Case::effects).collect();
        if remarks.is_empty() {
            remarks.push(why_silent(entry, &cases));
        }
        Explanation { title: self.program.title(entry.site), rule: self.program.whole(entry.site), remarks }
    }
}

fn remark(text: impl Into<String>) -> Remark {
    Remark { text: text.into(), ..Remark::default() }
}

/// For a rule that removes no path.
fn why_silent(entry: &RuleEntry, cases: &[Case<'_, '_>]) -> Remark {
    if entry.rule.approximation().is_some() {
        return remark("It removes no path, since each run of readings in this sentence is an allowed one.");
    }
    let found: Vec<(&Case<'_, '_>, Matches)> = cases.iter().map(|case| (case, case.matches(&case.columns))).collect();
    if let Some((case, columns)) = found.iter().find_map(|(case, matches)| Some((case, matches.whole.first()?))) {
        let met = match (&entry.rule.demand, entry.rule.allowed_contexts()) {
            (Demand::Is((_, label)), _) => format!("the last reading is in {label}"),
            (_, Some(_)) => "it stands in one of the contexts after TO".into(),
            _ => "what comes after THEN follows it".into(),
        };
        let text = format!("It removes no path. Its pattern matches {}, but on every path {met}.", case.quote(columns));
        return Remark { words: case.words(columns), ..remark(text) };
    }
    let partial = found.iter().filter_map(|(case, matches)| Some((case, matches.longest_partial.as_ref()?)));
    partial
        .rev()
        .max_by_key(|(_, partial)| partial.columns.len())
        .map_or_else(|| remark("It does not match."), |(case, partial)| case.partial(partial))
}

impl Case<'_, '_> {
    fn matches(&self, columns: &[Vec<Vec<SetId>>]) -> Matches {
        Matches::find(&self.entry.rule, self.compiled, columns, &|| self.runner.interrupt())
    }

    /// The indices of the words in some columns.
    fn cohorts(&self, columns: &Range<usize>) -> Range<usize> {
        columns.start.clamp(1, self.window.len() + 1) - 1..columns.end.clamp(1, self.window.len() + 1) - 1
    }

    fn words(&self, columns: &Range<usize>) -> Vec<(u32, Option<usize>)> {
        self.ids[self.cohorts(columns)].iter().map(|&id| (id, None)).collect()
    }

    fn quote(&self, columns: &Range<usize>) -> String {
        match &self.window[self.cohorts(columns)] {
            [] if columns.start <= 1 => "the start of the sentence".into(),
            [] => "the end of the sentence".into(),
            words => format!("'{}'", Vec::from_iter(words.iter().map(Cohort::word)).join(" ")),
        }
    }

    /// `(det)`, with the lemma if another of the word's readings has the same tags.
    fn reading(&self, cohort: usize, choice: usize) -> String {
        let readings = &self.window[cohort].readings;
        let Some(own) = readings.get(choice) else { return "()".into() };
        let is_clear = !own.tags.is_empty() && readings.iter().filter(|other| other.tags == own.tags).count() == 1;
        if is_clear { format!("({})", own.tags.join(" ")) } else { format!("({own})") }
    }

    /// The words in some columns, the ambiguous ones with their readings on a path.
    fn spell(&self, path: &[usize], columns: &Range<usize>) -> String {
        let word = |cohort: usize| match self.window[cohort].readings.len() {
            0 | 1 => self.window[cohort].word().to_owned(),
            _ => format!("{} {}", self.window[cohort].word(), self.reading(cohort, path[cohort + 1])),
        };
        Vec::from_iter(self.cohorts(columns).map(word)).join(" ")
    }

    fn path(&self, path: &[usize], columns: &Range<usize>) -> Vec<(u32, Option<usize>)> {
        self.cohorts(columns).map(|cohort| (self.ids[cohort], Some(path[cohort + 1]))).collect()
    }

    /// The readings that are gone in an outcome, and that `is_wanted`, each with its word.
    fn lost(&self, outcome: &FilterOutcome, is_wanted: impl Fn(usize, usize) -> bool) -> Vec<(usize, usize)> {
        let all = self
            .window
            .iter()
            .enumerate()
            .flat_map(|(cohort, word)| (0..word.readings.len()).map(move |choice| (cohort, choice)));
        all.filter(|&(cohort, choice)| !outcome.keeps(cohort, choice) && is_wanted(cohort, choice)).collect()
    }

    fn removal(&self, verb: &str, lost: &[(usize, usize)], end: &str) -> Remark {
        let of_word = |own: &[(usize, usize)]| {
            let readings = own.iter().map(|&(cohort, choice)| self.reading(cohort, choice)).collect();
            format!("{} from '{}'", listed(readings, 4), self.window[own[0].0].word())
        };
        let words = Vec::from_iter(lost.chunk_by(|a, b| a.0 == b.0).map(of_word)).join("; ");
        Remark {
            words: lost.iter().map(|&(cohort, choice)| (self.ids[cohort], Some(choice))).collect(),
            ..remark(format!("{verb} {words}{end}."))
        }
    }

    /// None if it removes no path.
    fn effects(&self) -> Vec<Remark> {
        let Some(Breach { path: dropped, columns: span, values }) =
            self.alone.dropped_path().and_then(|path| self.breach(&path))
        else {
            return Vec::new();
        };
        let own =
            self.lost(self.together, |cohort, choice| self.together.culprits(cohort, choice).contains(&self.index));
        let by_itself = self.lost(&self.alone, |_, _| true);
        let breach = |text: String| Remark { words: self.path(&dropped, &span), ..remark(text) };
        let example = if self.cohorts(&span).is_empty() { self.quote(&span) } else { self.spell(&dropped, &span) };
        let example = example + &values.map(|values| format!("; {values}")).unwrap_or_default();
        if self.alone.rejected.is_some() {
            return vec![breach(format!(
                "It rejects the sentence, since every path breaks it. One does so at: {example}"
            ))];
        } else if !own.is_empty() {
            return vec![self.removal("It removes", &own, &self.values_against(own[0]))];
        } else if !by_itself.is_empty() {
            let why = if self.together.rejected.is_some() {
                "the sentence is rejected, and so keeps every reading"
            } else {
                "other rules do that first"
            };
            return vec![self.removal("By itself it would remove", &by_itself, &format!(", but {why}"))];
        }
        let before = FilterOutcome::paths_before(self.window);
        let removed = with_commas(&before - self.alone.paths_after());
        let first = breach(format!(
            "It removes {removed} of the {}, but no reading. It rejects: {example}",
            counted(before, "path")
        ));
        std::iter::once(first).chain(self.survivors(&dropped, &span)).collect()
    }

    fn breach(&self, path: &[usize]) -> Option<Breach> {
        Breach::find(&self.entry.rule, self.window, path, &|| self.runner.interrupt())
    }

    /// The end of a sentence, with the values that meet if a removed reading is put into a surviving path.
    fn values_against(&self, (cohort, choice): (usize, usize)) -> String {
        let paths = (0..self.window[cohort].readings.len()).filter_map(|own| self.together.surviving_path(cohort, own));
        let values = paths.filter(|_| !self.entry.rule.variables().is_empty()).find_map(|mut path| {
            path[cohort + 1] = choice;
            self.breach(&path)?.values
        });
        values.map(|values| format!(", since {values}")).unwrap_or_default()
    }

    /// For the readings of a rejected match, the paths that keep them alive.
    fn survivors(&self, dropped: &[usize], span: &Range<usize>) -> impl Iterator<Item = Remark> {
        let outcome = if self.together.rejected.is_some() { &self.alone } else { self.together };
        let shown = span.start.saturating_sub(MARGIN)..span.end + MARGIN;
        let ambiguous = self.cohorts(span).filter(|&cohort| self.window[cohort].readings.len() > 1);
        let survivors = ambiguous.filter_map(move |cohort| {
            let choice = dropped[cohort + 1];
            let word = self.window[cohort].word();
            let path = outcome.surviving_path(cohort, choice)?;
            let before = if shown.start > 1 { "… " } else { "" };
            let after = if shown.end <= self.window.len() { " …" } else { "" };
            let reading = self.reading(cohort, choice);
            let words = self.spell(&path, &shown);
            let text = format!("'{word}' keeps {reading}, since this path survives: {before}{words}{after}");
            Some(Remark { words: self.path(&path, &(0..path.len())), ..remark(text) })
        });
        survivors.take(SHOWN_READINGS)
    }

    fn partial(&self, PartialMatch { columns, expected }: &PartialMatch) -> Remark {
        let labels = indexmap::IndexSet::<String>::from_iter(expected.iter().map(|(_, token)| token.short_label()));
        let labels = either(labels.into_iter().collect(), 3);
        let token = expected.first().map(|(place, _)| self.runner.program.locate_part(self.entry.site, place));
        if columns.is_empty() {
            return Remark {
                token,
                ..remark(format!("It does not match, since no word has a reading in {labels} to begin with."))
            };
        }
        let end = match self.window.get(columns.end - 1) {
            Some(word) => format!("at '{}', which does not fit {labels}", word.word()),
            None => format!("with the sentence, where {labels} should follow"),
        };
        let text =
            format!("It does not match. The longest partial match is {}, and it ends {end}.", self.quote(columns));
        Remark { text, token, words: self.words(&(columns.start..columns.end + 1)) }
    }
}
