//! `phigram suggest`.

use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use phigram_diagnostics::counted;
use phigram_files::{Disk, FileSystem, relative};
use phigram_gold::percent;
use phigram_gold::suggest::{Suggester, Suggestion};
use phigram_grammar::with_commas;
use phigram_pipeline::Layout;

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::{gold, patch, report};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    gold: gold::Arguments,
    /// Write the improved grammar to this file, in place of a patch; included files are then left as they are
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    const STEPS: u64 = 100;
    let job = arguments.gold.load()?;
    let texts = &job.loaded.grammar.layout.texts;
    let destination = arguments.output.as_deref().map(|path| Destination::new(path, Content::Grammar)).transpose()?;
    let mut suggester = Suggester::new(job.scorer(), texts, None)?;
    suggester.scores().notices().iter().for_each(|notice| report::say(notice));
    let before = suggester.scores().totals();
    let mut counts = [0, 0];
    let bar = ProgressBar::new(STEPS)
        .with_style(ProgressStyle::with_template("searching {wide_bar} {percent}%").expect("the template is valid"));
    suggester.improve(&|path| arguments.output.is_none() || path == job.root, &mut |done, suggestion| {
        bar.set_position((done * STEPS as f64) as u64);
        if let Some(Suggestion { title, rule, .. }) = suggestion {
            counts[usize::from(rule.is_none())] += 1;
            bar.suspend(|| report::say(&rule.as_ref().map_or(title.clone(), |rule| format!("{rule}: {title}"))));
        }
    })?;
    bar.finish_and_clear();
    match destination.zip(arguments.output.as_deref()) {
        Some((destination, output)) => destination.write(&moved(suggester.layout(), &job.root, output))?,
        None => patch::print(texts, &suggester.layout().texts)?,
    }
    let after = suggester.scores().totals();
    report::say(&match counts {
        [0, 0] => {
            "no repair and no new rule held on the sentences that it was not learnt from; more gold text would help"
                .into()
        }
        [repairs, rules] => format!(
            "with {} and {}, the accuracy on this text goes from {} to {}, and the lost readings from {} to {}; expect less on other text",
            counted(repairs, "repair"),
            counted(rules, "new rule"),
            percent(before.accuracy()),
            percent(after.accuracy()),
            with_commas(before.lost),
            with_commas(after.lost),
        ),
    });
    Ok(())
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
