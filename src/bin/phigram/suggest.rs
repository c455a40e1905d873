//! `phigram suggest`.

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use phigram_diagnostics::counted;
use phigram_files::{Disk, FileSystem, relative};
use phigram_gold::suggest::{AlarmSuggester, Suggester, Suggestion};
use phigram_gold::{Measure, percent};
use phigram_grammar::with_commas;
use phigram_pipeline::Layout;

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::gold::{AnyJob, CheckerJob, Job};
use crate::{gold, patch, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    gold: gold::Arguments,
    /// Write the improved grammar to this file, in place of a patch; included files are then left as they are
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Learn up to 150 rules, the safest first, that may lose the right reading of this share of the words, such as 5%
    #[arg(long, value_name = "SHARE", value_parser = gold::share)]
    max_lost: Option<f64>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    const STEPS: u64 = 100;
    let job = arguments.gold.load()?;
    let (AnyJob::Readings(Job { loaded, root, .. }) | AnyJob::Alarms(CheckerJob { loaded, root, .. })) = &job;
    let destination = arguments.output.as_deref().map(|path| Destination::new(path, Content::Grammar)).transpose()?;
    let bar = ProgressBar::new(STEPS)
        .with_style(ProgressStyle::with_template("searching {wide_bar} {percent}%").expect("the template is valid"));
    let may_edit = |path: &Path| arguments.output.is_none() || path == root;
    let mut show = |done: f64, suggestion: Option<&Suggestion>| {
        bar.set_position((done * STEPS as f64) as u64);
        if let Some(Suggestion { title, rule, .. }) = suggestion {
            bar.suspend(|| report::say(&rule.as_ref().map_or(title.clone(), |rule| format!("{rule}: {title}"))));
        }
    };
    let (layout, summary) = match &job {
        AnyJob::Readings(job) => improve(job, arguments.max_lost, &may_edit, &mut show)?,
        AnyJob::Alarms(job) => end_false_alarms(job, &may_edit, &mut show)?,
    };
    bar.finish_and_clear();
    match destination.zip(arguments.output.as_deref()) {
        Some((destination, output)) => destination.write(&moved(&layout, root, output))?,
        None => patch::print(&loaded.grammar.layout.texts, &layout.texts)?,
    }
    report::say(&summary);
    Ok(())
}

/// Is told of the share of the work that is done, and of each suggestion.
type Show<'a> = &'a mut dyn FnMut(f64, Option<&Suggestion>);

/// It gives the improved grammar, and what to say of that.
fn improve(
    job: &Job,
    most_lost: Option<f64>,
    may_edit: &dyn Fn(&Path) -> bool,
    show: Show<'_>,
) -> Result<(Layout, String), Failure> {
    let mut suggester = Suggester::new(job.scorer(), &job.loaded.grammar.layout.texts, None)?;
    suggester.scores().notices().iter().for_each(|notice| report::say(notice));
    let before = suggester.scores().totals();
    let mut counts = [0, 0];
    suggester.improve(most_lost, may_edit, &mut |done, suggestion| {
        suggestion.inspect(|own| counts[usize::from(own.rule.is_none())] += 1);
        show(done, suggestion);
    })?;
    let after = suggester.scores().totals();
    let change = |(measure, new): (Measure, f64)| {
        let lost = format!(", and the lost readings from {} to {}", with_commas(before.lost), with_commas(after.lost));
        let lost = if measure == Measure::Accuracy { &*lost } else { "" };
        format!(
            "the {} on this text goes from {} to {}{lost}",
            measure.name(),
            percent(measure.of(&before).unwrap_or(0.0)),
            percent(new)
        )
    };
    let summary = match counts {
        [0, 0] if most_lost.is_some() => {
            "no rule was found that stays within this loss; a larger share or more gold text would help".into()
        }
        [0, 0] => "no repair and no new rule held on the sentences that it was not learnt from; more gold text would \
                   help, and --max-lost allows bolder rules"
            .into(),
        [repairs, rules] => format!(
            "with {} and {}, {}; expect less on other text",
            counted(repairs, "repair"),
            counted(rules, "new rule"),
            change(suggester.scores().measures()[0]),
        ),
    };
    Ok((suggester.layout().clone(), summary))
}

fn end_false_alarms(
    job: &CheckerJob,
    may_edit: &dyn Fn(&Path) -> bool,
    show: Show<'_>,
) -> Result<(Layout, String), Failure> {
    let before = job.score()?;
    let mut suggester = AlarmSuggester::new(job.scorer(), &job.root, &job.loaded.grammar.layout, &before)?;
    suggester.improve(may_edit, show)?;
    let summary = match suggester.scores().since(&before).summary() {
        Some(summary) => {
            format!("in the tests this {summary}; they cannot show which right alarms it would lose in other text")
        }
        None => "no test was found that ends two false alarms and loses no right one".into(),
    };
    Ok((suggester.layout().clone(), summary))
}

/// The root file's text, with each `INCLUDE` still leading to the same file from its new place.
fn moved(layout: &Layout, root: &Path, output: &Path) -> String {
    let mut text = String::from(&layout.texts[root]);
    let output = Disk::identify(output);
    for place in layout.includes.iter().rev() {
        let [was, is] = [root, &output].map(|from| Disk.resolve(from, &layout.slice(place)));
        if was != is && was.exists() {
            text.replace_range(place.span.range(), &relative(&was, output.parent().unwrap_or(&output)));
        }
    }
    text
}
