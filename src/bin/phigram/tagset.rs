//! `phigram tagset`.

use std::io::{self, Write};
use std::path::PathBuf;

use phigram_diagnostics::counted;
use phigram_grammar::logic::{Draft, Tagset};
use phigram_stream::SubreadingOrder;

use crate::failure::Failure;
use crate::{corpus, report};

#[derive(clap::Args)]
pub struct Arguments {
    /// Analysed text in the CG or the Apertium format, with all its readings; - for standard input
    #[arg(required = true)]
    corpus: Vec<PathBuf>,
    /// The character that starts a mapping tag, which a tagset leaves out
    #[arg(short, long, value_name = "CHARACTER", default_value_t = '@')]
    prefix: char,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let mut draft = Draft::default();
    let mut words = 0u64;
    for path in &arguments.corpus {
        corpus::read(path, SubreadingOrder::default(), |word, line| {
            words += 1;
            for part in word.readings.iter().flat_map(|reading| reading.parts()) {
                if !draft.add(part.tags.iter().filter(|tag| Tagset::governs(tag, arguments.prefix)).cloned().collect())
                {
                    report::say(&format!(
                        "{}: line {line}: a reading with over {} tags is left out",
                        path.display(),
                        Draft::MOST_TAGS
                    ));
                }
            }
        })?;
    }
    let statements = draft.statements();
    if statements.is_empty() {
        return Err(Failure::Trouble("no reading has a tag, so there is nothing to draft a tagset from".into()));
    }
    let caveat = "It accepts just the readings that they have, so add those that the analyser can make too.";
    Ok(write!(
        io::stdout().lock(),
        "# A draft from {}.\n# {caveat}\n\n{}",
        counted(words, "word"),
        statements.join("\n")
    )?)
}
