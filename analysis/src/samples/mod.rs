//! `# sample:` and `# expect:` comments.

mod expectation;
mod lexicon;

use std::path::Path;
use std::sync::Arc;

use phigram_engine::{Filter, Outcome};
use phigram_grammar::local::Compiled;
use phigram_stream::{Cohort, Format, Item, ReadError, Reader, SubreadingOrder};
use phigram_syntax::Span;
use salsa::Database;

use self::expectation::Expectation;
use self::lexicon::Lexicon;
use crate::db::{self, File};
use crate::diagnostic::{counted, listed};
use crate::program::Program;
use crate::{Code, Diagnostic, Location};

pub(crate) struct Annotation {
    is_sample: bool,
    /// From the `#` to the end of the text.
    span: Span,
    body: String,
}

impl Annotation {
    /// Those in a run of comments.
    pub fn find(text: &str, comments: Span) -> impl Iterator<Item = Self> {
        let mut next = comments.start as usize;
        text[comments.range()].split('\n').filter_map(move |line| {
            let start = next;
            next += line.len() + 1;
            let comment = line.trim_start();
            let (keyword, body) = comment.strip_prefix('#')?.trim_start().split_at_checked("sample:".len())?;
            let span = || Span::new(start + line.len() - comment.len(), start + line.trim_end().len());
            matches!(keyword, "sample:" | "expect:").then(|| Self {
                is_sample: keyword == "sample:",
                span: span(),
                body: body.trim().into(),
            })
        })
    }
}

/// The results of the samples in one file of a grammar.
pub(crate) fn diagnostics(db: &dyn Database, root: File, path: &Arc<Path>) -> Vec<Diagnostic> {
    let program = db::program(db, root);
    let Some(file) = program.file(path).filter(|file| !file.source.annotations.is_empty()) else { return Vec::new() };
    let mut runner = Runner {
        program,
        path,
        filter: Filter::new(db::union(db, root)),
        lexicon: Lexicon::new(program),
        interrupt: &|| db.unwind_if_revision_cancelled(),
        found: Vec::new(),
    };
    for group in file.source.annotations.chunk_by(|_, next| !next.is_sample) {
        db.unwind_if_revision_cancelled();
        match program.unsupported() {
            // Any result would be that of another grammar.
            Some(what) if group[0].is_sample => {
                runner.report(
                    Code::SampleResult,
                    &group[0],
                    format!("not run: this grammar has {what}, which phigram cannot apply yet"),
                );
            }
            Some(_) => {}
            None if group[0].is_sample => runner.run(&group[0], &group[1..]),
            None => runner.report(
                Code::SampleFailed,
                &group[0],
                "this expectation needs a `# sample:` line above it".into(),
            ),
        }
    }
    runner.found
}

struct Runner<'a> {
    program: &'a Program,
    path: &'a Arc<Path>,
    filter: Filter,
    lexicon: Lexicon,
    interrupt: &'a dyn Fn(),
    found: Vec<Diagnostic>,
}

impl Runner<'_> {
    fn diagnostic(&self, code: Code, annotation: &Annotation, message: String) -> Diagnostic {
        Diagnostic::new(code, Location { path: self.path.clone(), span: annotation.span }, message)
    }

    fn report(&mut self, code: Code, annotation: &Annotation, message: String) {
        self.found.push(self.diagnostic(code, annotation, message));
    }

    fn run(&mut self, sample: &Annotation, expectations: &[Annotation]) {
        let applied = self.window(&sample.body).and_then(|window| {
            let outcome = self.filter.apply(&window, self.interrupt).map_err(|why| why.to_string())?;
            Ok((window, outcome))
        });
        let (window, outcome) = match applied {
            Ok(applied) => applied,
            Err(why) => return self.report(Code::SampleFailed, sample, format!("this sample cannot be run: {why}")),
        };
        self.found.push(self.result(sample, &window, &outcome));
        // While a rule is being typed it is left out, and expectations would fail for that alone.
        for annotation in expectations.iter().filter(|_| !self.program.has_errors()) {
            let verdict = Expectation::parse(&annotation.body).and_then(|expectation| match expectation {
                Expectation::Accepted(wanted) if wanted == outcome.rejected.is_none() => Ok(()),
                Expectation::Accepted(true) => Err(format!(
                    "expected the sample to be accepted, but it is {}",
                    self.rejection(&window, &outcome).unwrap_or_default()
                )),
                Expectation::Accepted(false) => Err(format!(
                    "expected the sample to be rejected, but it keeps {}",
                    counted(outcome.paths_after(), "path")
                )),
                Expectation::Fires(wanted) => self.check_firing(annotation, &window, wanted),
                Expectation::Tags(tags) => tags.check(&window, &outcome),
            });
            if let Err(message) = verdict {
                self.report(Code::SampleFailed, annotation, message);
            }
        }
    }

    fn window(&self, text: &str) -> Result<Vec<Cohort>, String> {
        let order = SubreadingOrder::new(self.program.subreadings_left_to_right);
        let window = if text.starts_with('^') || Format::detect(text.as_bytes(), order).is_some() {
            let cohort = |item: Result<Item, ReadError>| match item {
                Ok(Item::Cohort(cohort)) => Some(Ok(cohort)),
                Ok(_) => None,
                Err(ReadError::Malformed(problem)) => Some(Err(problem.message)),
                Err(other) => Some(Err(other.to_string())),
            };
            Reader::new(text.as_bytes(), Format::Apertium(order)).filter_map(cohort).collect::<Result<_, _>>()?
        } else {
            self.lexicon.analyse(text).ok_or("plain text needs WORD entries; or write it as ^dogs/dog<n><pl>$")?
        };
        if window.is_empty() { Err("it has no words".into()) } else { Ok(window) }
    }

    fn titles(&self, rules: &[u32]) -> String {
        listed(rules.iter().map(|&rule| self.program.title(self.program.rules[rule as usize].site)).collect(), 3)
    }

    fn rejection(&self, window: &[Cohort], outcome: &Outcome) -> Option<String> {
        Some(outcome.rejected.as_ref()?.describe(window, |rules| self.titles(rules)))
    }

    fn result(&self, sample: &Annotation, window: &[Cohort], outcome: &Outcome) -> Diagnostic {
        let mut rules: Vec<u32> = outcome.rejected.iter().flat_map(|rejected| rejected.rules.clone()).collect();
        let mut details = Vec::new();
        for (index, cohort) in window.iter().enumerate() {
            (self.interrupt)();
            for (choice, reading) in
                cohort.readings.iter().enumerate().filter(|&(choice, _)| !outcome.keeps(index, choice))
            {
                let culprits = outcome.culprits(index, choice);
                details.push(format!("{}: {reading} removed by {}", cohort.word(), self.titles(&culprits)));
                rules.extend(culprits);
            }
        }
        let summary = self.rejection(window, outcome).unwrap_or_else(|| match details.len() {
            0 => "no reading removed".into(),
            removed => format!("{} removed", counted(removed, "reading")),
        });
        let unknown: Vec<String> = window
            .iter()
            .filter(|cohort| cohort.readings.is_empty())
            .map(|cohort| format!("'{}'", cohort.word()))
            .collect();
        details.extend((!unknown.is_empty()).then(|| format!("no readings for {}", listed(unknown, 10))));
        details.extend(
            self.program
                .has_errors()
                .then(|| "rules with errors are left out, and expectations are not checked".into()),
        );
        let paths = format!(
            "{} → {}",
            counted(Outcome::paths_before(window), "path"),
            phigram_grammar::with_commas(outcome.paths_after())
        );
        details.insert(0, format!("{paths}, {summary}"));

        rules.sort_unstable();
        rules.dedup();
        let sites = rules.into_iter().map(|rule| self.program.rules[rule as usize].site);
        sites.fold(self.diagnostic(Code::SampleResult, sample, details.join("\n")), |result, site| {
            result.with(self.program.head(site), format!("{} acts on this sample", self.program.title(site)))
        })
    }

    /// A rule fires if by itself it takes a path away.
    fn check_firing(&self, annotation: &Annotation, window: &[Cohort], wanted: bool) -> Result<(), String> {
        let above =
            self.program.site_before(self.path, annotation.span.start).and_then(|site| self.program.rule_at(site));
        let entry = &self.program.rules[above.ok_or("fires and silent need a rule directly above the sample")?];
        let alone = Compiled::new(std::slice::from_ref(&entry.rule));
        let after = Filter::new(&alone).apply(window, self.interrupt).map_err(|why| why.to_string())?.paths_after();
        let removed = Outcome::paths_before(window) - after;
        let title = self.program.title(entry.site);
        match (wanted, removed.bits() > 0) {
            (true, false) => Err(format!("expected {title} to fire, but it removes no path from the sample")),
            (false, true) => Err(format!(
                "expected {title} to be silent, but it removes {} from the sample",
                counted(removed, "path")
            )),
            _ => Ok(()),
        }
    }
}
