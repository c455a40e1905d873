//! Whether an expectation holds.

use std::path::Path;
use std::sync::Arc;

use phigram_db::{Annotation, Expectation, Extent, NamedWord, OpenGrammar, RuleEntry, TagExpectation, queries};
use phigram_diagnostics::{Location, counted, listed};
use phigram_engine::Filter;
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::Compiled;
use phigram_grammar::{Classifier, Set, SetKind, SetTable, Tag};
use phigram_pipeline::TestFailure;
use phigram_stream::Cohort;

use crate::Obstacle;
use crate::runner::{Run, SampleRunner};

const FORMS: &str = "an expectation is accepted, rejected, fires, silent, no alarm, a word and tags, as in dogs (n pl), dogs some (n) or dogs not (v), a word and its head, as in dogs -> bark, or => and the final output";

/// Why an expectation does not hold, or cannot be checked.
pub(crate) struct Unmet {
    pub failure: TestFailure,
    /// What to expect instead, to accept the result as it now is.
    pub now: Option<String>,
    /// Nothing is known to be wrong, but a program has not run.
    pub is_unchecked: bool,
}

type Judgement = Result<(), Box<Unmet>>;

impl Unmet {
    pub fn new(message: impl ToString) -> Box<Self> {
        Box::new(Self {
            failure: TestFailure { message: message.to_string(), ..TestFailure::default() },
            now: None,
            is_unchecked: false,
        })
    }

    pub fn without_output(why: Obstacle) -> Box<Self> {
        match why {
            Obstacle::Broken(why) => Self::new(format!("this sample has no final output: {why}")),
            why => Box::new(Self { is_unchecked: true, ..*Self::new(why) }),
        }
    }

    fn blaming(mut self: Box<Self>, rule: Location, what: String) -> Box<Self> {
        self.failure.rules.push((rule, what));
        self
    }
}

struct Removal {
    reading: String,
    /// `removed by SELECT:noun`
    by: String,
    rules: Vec<Location>,
}

/// The word with just this reading, which is written as in a trace.
fn with_reading(word: &Cohort, reading: &str) -> Cohort {
    let mut tags = super::keep::main_tags(reading).into_iter();
    let reading =
        phigram_stream::Reading { lemma: tags.next().unwrap_or_default(), tags: tags.collect(), ..Default::default() };
    Cohort { readings: vec![reading], ..word.clone() }
}

impl SampleRunner<'_> {
    pub(crate) fn judge(&mut self, sample: &str, run: &Run, path: &Arc<Path>, annotation: &Annotation) -> Judgement {
        let location = Location { path: path.clone(), span: annotation.span };
        let instead = |verdict: Judgement, now: String| {
            verdict.map_err(|mut unmet| {
                unmet.now = Some(now);
                unmet
            })
        };
        match Expectation::parse(&annotation.body) {
            None => Err(Unmet::new(FORMS)),
            Some(Expectation::Accepted) => {
                let Some(how) = self.rejection(run) else { return Ok(()) };
                let rules =
                    run.windows.iter().flat_map(|(_, outcome)| &outcome.rejected).flat_map(|rejected| &rejected.rules);
                let heads = rules.map(|&rule| self.program.head(self.program.rules[rule as usize].site));
                let unmet = Unmet::new(format!("expected the sample to be accepted, but it is {how}"));
                instead(
                    Err(heads.fold(unmet, |unmet, head| unmet.blaming(head, "this rule rejects it".into()))),
                    "rejected".into(),
                )
            }
            Some(Expectation::Rejected) if run.is_rejected() => Ok(()),
            Some(Expectation::Rejected) => {
                let paths = counted(run.paths_after(), "path");
                instead(
                    Err(Unmet::new(format!("expected the sample to be rejected, but it keeps {paths}"))),
                    "accepted".into(),
                )
            }
            Some(Expectation::Output(expected)) => self.judge_output(expected, sample),
            Some(Expectation::NoAlarm) => {
                self.judge_alarms(sample, &location).into_iter().next().map_or(Ok(()), |why| Err(why.into()))
            }
            Some(Expectation::Tags(tags)) => self.judge_tags(&tags, run),
            Some(Expectation::Head { word, head }) => self.judge_head(word, head, run),
            Some(expectation @ (Expectation::Fires(name) | Expectation::Silent(name))) => {
                let should_fire = matches!(expectation, Expectation::Fires(_));
                match self.judge_firing(name, should_fire, sample, run, &location) {
                    // With no rule to blame, there is no such rule, and the opposite would fail too.
                    Err(unmet) if unmet.failure.rules.is_empty() => Err(unmet),
                    verdict => instead(
                        verdict,
                        format!("{} {}", if should_fire { "silent" } else { "fires" }, name.unwrap_or_default())
                            .trim_end()
                            .into(),
                    ),
                }
            }
        }
    }

    fn judge_output(&mut self, expected: &str, sample: &str) -> Judgement {
        let output = self.output(sample).map_err(Unmet::without_output)?;
        let Some(failure) = TestFailure::of_output(expected, &output, 0) else { return Ok(()) };
        let now = format!("=> {}", Vec::from_iter(output.split_whitespace()).join(" "));
        Err(Box::new(Unmet { failure, now: Some(now), is_unchecked: false }))
    }

    /// With no name, it is about the rule above the expectation.
    pub(crate) fn judge_firing(
        &mut self,
        name: Option<&str>,
        should_fire: bool,
        sample: &str,
        run: &Run,
        expectation: &Location,
    ) -> Judgement {
        let program = self.program;
        let path = &expectation.path;
        let offset = expectation.span.start;
        let (local, cg): (Vec<usize>, Vec<RuleId>) = match name {
            Some(_) => (
                (0..program.rules.len()).filter(|&index| program.rules[index].name.as_deref() == name).collect(),
                self.grammar.rule_ids().filter(|&rule| self.grammar[rule].name.as_deref() == name).collect(),
            ),
            None => (
                Vec::from_iter(program.site_before(path, offset).and_then(|site| program.rule_at(site))),
                Vec::from_iter(program.cg_rule_before(self.grammar, path, offset)),
            ),
        };
        match (&local[..], &cg[..], name) {
            ([], [], Some(name)) => Err(Unmet::new(format!("there is no rule named {name}"))),
            ([], [], None) => {
                Err(Unmet::new("fires and silent need a rule directly above the sample, or a rule's name"))
            }
            ([], ..) => self.judge_cg(&cg, sample, run, should_fire),
            _ => self
                .judge_local(&local, run, should_fire)
                .map_err(|unmet| unmet.blaming(program.head(program.rules[local[0]].site), "this is the rule".into())),
        }
    }

    fn judge_tags(&self, expectation: &TagExpectation<'_>, run: &Run) -> Judgement {
        if let Some(name) = phigram_stream::split_tags(expectation.tags).iter().find(|tag| self.is_only_a_set(tag, run))
        {
            return Err(Unmet::new(format!("{name} is a set, and an expectation takes tags")));
        }
        let index = find_word(expectation, &Vec::from_iter(&run.result)).map_err(|absent| {
            let Ok(index) = find_word(expectation, &Vec::from_iter(run.words())) else { return absent };
            let word = &run.trace.words[index].0;
            let last =
                run.trace.changes.iter().rfind(|change| change.effects.iter().any(|effect| effect.word.id == word.id));
            let by = last.map(|change| format!(" by {}", self.program.rule_title(&self.grammar[change.rule])));
            Unmet::new(format!(
                "expected {expectation}, but that word is removed or replaced{}",
                by.unwrap_or_default()
            ))
        })?;
        let cohort = &run.result[index];
        let readings = check_readings(expectation, cohort)?;
        let offenders: Vec<String> =
            readings.iter().filter(|reading| !reading.1).map(|reading| reading.0.clone()).collect();
        if offenders.is_empty() || (expectation.extent == Extent::Some && offenders.len() < readings.len()) {
            return Ok(());
        }
        let mut difference = vec![format!("  {}", cohort.form)];
        difference
            .extend(readings.iter().map(|(reading, fits)| format!("{}   {reading}", if *fits { ' ' } else { '+' })));
        let why = if run.is_rejected() { "the sample is rejected, so it keeps" } else { "it keeps" };
        let mut unmet = Unmet::new(format!("expected {expectation}, but {why} {}", listed(offenders, 5)));
        let mut wanted = Vec::from_iter(readings.iter().filter(|reading| reading.1).map(|reading| reading.0.clone()));
        let is_lost = wanted.is_empty();
        // The same occurrence of the word, as it was read.
        let earlier = run.result[..index].iter().filter(|other| other.form == cohort.form).count();
        let read = run.words().enumerate().filter(|(_, other)| other.form == cohort.form).nth(earlier);
        for Removal { reading, by, rules } in read.map(|(index, _)| self.removals(run, index)).unwrap_or_default() {
            difference.push(format!("-   {reading}    {by}"));
            if is_lost && check_readings(expectation, &with_reading(cohort, &reading))?[0].1 {
                unmet.failure.rules.extend(rules.into_iter().map(|rule| (rule, format!("{reading} is {by}"))));
                wanted.push(reading);
            }
        }
        let tree = self.tree(run);
        if let Some((title, rule)) = tree.nodes.get(index).and_then(|node| node.mapped_by.clone())
            && unmet.failure.rules.is_empty()
            && phigram_stream::split_tags(expectation.tags).iter().any(|tag| tag.starts_with(tree.mapping_prefix))
        {
            unmet.failure.rules.push((rule, format!("its function comes from {title}")));
        }
        if let Some((rule, what)) = unmet.failure.rules.first() {
            unmet.failure.message += &format!("; {}", self.blame(what, rule));
        }
        let side = |readings: Vec<String>| {
            format!("{}\n{}", cohort.form, String::from_iter(readings.iter().map(|own| format!("\t{own}\n"))))
        };
        wanted.extend(wanted.is_empty().then(|| format!("{}({})", expectation.extent.keyword(), expectation.tags)));
        unmet.failure.sides = Some([side(wanted), side(readings.into_iter().map(|reading| reading.0).collect())]);
        unmet.failure.difference = difference;
        unmet.now = super::keep::present(&run.result, index);
        Err(unmet)
    }

    fn judge_head(&self, word: NamedWord<'_>, head: Option<NamedWord<'_>>, run: &Run) -> Judgement {
        let tree = self.tree(run);
        let Some((index, right)) = tree.find_arc(word, head) else {
            return Err(absent(head.filter(|_| tree.find(word).is_some()).unwrap_or(word)));
        };
        let node = &tree.nodes[index];
        if node.head == right {
            return Ok(());
        }
        let [expected, given] = [right, node.head].map(|head| tree.head_name(head));
        let mut unmet = Unmet::new(format!("expected the head of '{}' to be {expected}, but it is {given}", word.form));
        if let Some((title, rule)) = &node.attached_by {
            let what = format!("it is attached by {title}");
            unmet.failure.message += &format!("; {}", self.blame(&what, rule));
            unmet.failure.rules.push((rule.clone(), what));
        }
        unmet.now = tree.expectation(index, node.head);
        Err(unmet)
    }

    /// What a rule did, with its line unless its title has that.
    fn blame(&self, what: &str, rule: &Location) -> String {
        let OpenGrammar { db, earlier, .. } = self.open_grammar;
        let programs = [self.program].into_iter().chain(earlier.values().map(|&file| queries::program(db, file)));
        let mut texts = programs.filter_map(|program| Some(&program.file(&rule.path)?.source.text));
        let line = texts
            .next()
            .filter(|_| !what.contains(" on line "))
            .map(|text| text.byte_to_line(rule.span.start as usize) + 1);
        let is_included = self.program.files.len() > 1 && self.program.file(&rule.path).is_some();
        let file = if is_included {
            format!(" of {}", rule.path.file_name().unwrap_or_default().display())
        } else {
            String::new()
        };
        line.map_or(what.into(), |line| format!("{what} on line {line}{file}"))
    }

    /// What a word of the sample has lost, in order.
    fn removals(&self, run: &Run, index: usize) -> Vec<Removal> {
        let program = self.program;
        let earlier = run.input.earlier.iter().filter(|change| change.word == index && change.is_removal);
        let mut all = Vec::from_iter(earlier.map(|change| Removal {
            reading: change.reading.clone(),
            by: format!("removed by {}", change.title),
            rules: vec![change.rule.clone()],
        }));
        all.extend(self.losses(run).into_iter().filter(|loss| loss.index == index).map(|loss| Removal {
            by: format!("removed by {}", self.local_titles(&loss.rules)),
            rules: loss.rules.iter().map(|&rule| program.head(program.rules[rule as usize].site)).collect(),
            reading: loss.reading,
        }));
        for change in &run.trace.changes {
            let rule = &self.grammar[change.rule];
            for effect in change.effects.iter().filter(|effect| effect.word.id == run.trace.words[index].0.id) {
                let by = format!(
                    "{} by {}",
                    if effect.added.is_empty() { "removed" } else { "changed" },
                    program.rule_title(rule)
                );
                all.extend(effect.removed.iter().map(|reading| Removal {
                    reading: reading.clone(),
                    by: by.clone(),
                    rules: vec![program.rule_head(rule)],
                }));
            }
        }
        all
    }

    /// Whether a set has this name, and neither that set nor the sample has such a tag.
    fn is_only_a_set(&self, name: &str, run: &Run) -> bool {
        let mut readings = run.words().chain(&run.result).flat_map(|cohort| &cohort.readings);
        self.program.sets.latest(name).is_some_and(|definition| {
            definition.set.entries().into_iter().flatten().all(|tag| *tag.text != *name)
                && !readings.any(|reading| reading.tags.iter().any(|tag| tag == name))
        })
    }

    /// A local rule fires if by itself it takes a path away.
    fn judge_local(&self, indices: &[usize], run: &Run, should_fire: bool) -> Judgement {
        let entries: Vec<&RuleEntry> = indices.iter().map(|&index| &self.program.rules[index]).collect();
        let mut alone =
            Filter::new(&Compiled::new(&entries.iter().map(|entry| entry.rule.clone()).collect::<Vec<_>>()));
        let after = run
            .windows
            .iter()
            .map(|(window, _)| alone.apply(window, &|| self.interrupt()).map(|outcome| outcome.paths_after()));
        let removed = run.paths_before() - after.product::<Result<phigram_engine::BigUint, _>>().map_err(Unmet::new)?;
        let title = self.program.title(entries[0].site);
        match (should_fire, removed.bits() > 0) {
            (true, false) => {
                let why: String =
                    self.explain(indices[0], run).remarks.iter().map(|remark| format!("\n{}", remark.text)).collect();
                Err(Unmet::new(format!("expected {title} to fire, but it removes no path from the sample{why}")))
            }
            (false, true) => Err(Unmet::new(format!(
                "expected {title} to be silent, but it removes {} from the sample",
                counted(removed, "path")
            ))),
            _ => Ok(()),
        }
    }

    /// A CG rule fires if it does so among all the others.
    pub(crate) fn judge_cg(&mut self, rules: &[RuleId], sample: &str, run: &Run, should_fire: bool) -> Judgement {
        let fired = rules.iter().find(|rule| run.firings[rule.index()] > 0);
        let rule = &self.grammar[*fired.unwrap_or(&rules[0])];
        let title = self.program.rule_title(rule);
        let verdict = match (should_fire, fired.is_some()) {
            (true, false) => {
                let reasons =
                    self.run(sample, Some(rules[0])).map(|watched| self.reasons(rule, &watched)).unwrap_or_default();
                Err(Unmet::new(format!("expected {title} to fire, but it does not: {}", reasons.join("; "))))
            }
            (false, true) => {
                let changes = run.trace.changes.iter().filter(|change| rules.contains(&change.rule));
                Err(Unmet::new(format!(
                    "expected {title} to be silent, but it fires on {}",
                    listed(changes.map(|change| format!("'{}'", change.target.text)).collect(), 5)
                )))
            }
            _ => Ok(()),
        };
        verdict.map_err(|unmet| unmet.blaming(self.program.rule_head(rule), "this is the rule".into()))
    }
}

/// Each reading, and whether it is as expected.
fn check_readings(expectation: &TagExpectation<'_>, cohort: &Cohort) -> Result<Vec<(String, bool)>, Box<Unmet>> {
    let entry = phigram_stream::split_tags(expectation.tags)
        .iter()
        .map(|tag| tag.parse::<Tag>())
        .collect::<Result<_, _>>()
        .map_err(Unmet::new)?;
    let set = Set::new(SetKind::List(vec![entry]));
    if let Some(obstacle) = set.obstacle() {
        return Err(Unmet::new(format!("an expectation cannot use {obstacle}")));
    }
    let mut table = SetTable::default();
    let set = table.add(&set);
    let mut classifier = Classifier::new(Arc::new(table));
    let judged = cohort.choices().map(|reading| {
        let has_tags = classifier.sets(cohort.tags(reading)).contains(&set);
        (reading.map_or("no reading".into(), ToString::to_string), has_tags != (expectation.extent == Extent::No))
    });
    Ok(judged.collect())
}

fn find_word(expectation: &TagExpectation<'_>, window: &[&Cohort]) -> Result<usize, Box<Unmet>> {
    let forms = Vec::from_iter(window.iter().map(|word| word.word()));
    expectation.word.find(&forms).ok_or_else(|| absent(expectation.word))
}

fn absent(NamedWord { form, occurrence }: NamedWord<'_>) -> Box<Unmet> {
    match occurrence {
        1 if form == "root" => Unmet::new("the sample above has no word 'root'; the root of its tree is written ROOT"),
        1 => Unmet::new(format!("the sample above has no word '{form}'")),
        _ => Unmet::new(format!("the sample above has no '{form}' number {occurrence}")),
    }
}
