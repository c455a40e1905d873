//! `phigram suggest`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use indicatif::{ProgressBar, ProgressStyle};
use phigram_analysis::{FileSystem, Layout, counted, relative};
use phigram_gold::percent;
use phigram_gold::suggest::{Suggester, Suggestion, patch};
use phigram_grammar::with_commas;
use phigram_runner::Disk;

use crate::failure::Failure;
use crate::{gold, report};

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
    if let Some(output) = &arguments.output {
        let inputs = texts.keys().map(|path| &**path).chain(job.scorer().gold.files());
        if inputs.into_iter().any(|path| Disk.identity(path) == Disk.identity(output)) {
            return Err(Failure::at(
                output,
                "suggest never changes the files that it reads; name a new file, or apply the patch",
            ));
        } else if output.is_dir() || !Disk::identify(output).parent().is_some_and(Path::is_dir) {
            return Err(Failure::at(output, "name a file in a folder that exists"));
        }
    }
    let mut suggester = Suggester::new(job.scorer(), texts, None)?;
    suggester.scores().notices().iter().for_each(|notice| report::say(notice));
    let (before, mut counts) = (suggester.scores().totals(), [0, 0]);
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
    match &arguments.output {
        Some(output) => std::fs::write(output, moved(suggester.layout(), &job.root, output))
            .map_err(|why| Failure::at(output, why))?,
        None => {
            for (path, text) in texts {
                let name = relative(path, &Disk.identity(Path::new(".")));
                io::stdout().write_all(
                    patch(&name, &String::from(text), &String::from(&suggester.layout().texts[path])).as_bytes(),
                )?;
            }
        }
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
    let (mut text, output) = (String::from(&layout.texts[root]), Disk::identify(output));
    for place in layout.includes.iter().rev() {
        let [was, is] = [root, &output].map(|from| Disk.resolve(from, &layout.slice(place)));
        if was != is && was.exists() {
            text.replace_range(place.span.range(), &relative(&was, output.parent().unwrap_or(&output)));
        }
    }
    text
}
