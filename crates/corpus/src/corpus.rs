//! A corpus file as the user names it, and the analysed text that stands for it.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use phigram_engine::Output;
use phigram_files::Replacement;
use phigram_grammar::Fingerprint;
use phigram_pipeline::{CompiledGrammar, Error, FLUSH, KEPT_ANALYSIS, StreamRunner};
use phigram_stream::Format;

use crate::cache;
use crate::lines::Lines;

#[derive(Default)]
pub struct Corpus {
    pub name: PathBuf,
    pub analysed: PathBuf,
    /// For plain text whose analysis does not keep its line ends.
    pub(crate) lines: Option<Lines>,
    /// The flags of the grammar's own step, if the text has come through a pipeline.
    pub own_options: Vec<String>,
    /// What has gone wrong in its analysis. They are the same each time that the analysis is used.
    pub notices: Vec<String>,
}

impl Corpus {
    pub fn of_analysed(path: &Path) -> Self {
        Self { name: path.into(), analysed: path.into(), ..Self::default() }
    }

    /// Gives the grammar the flags of its step, if some of the text has come through its pipeline.
    pub fn add_flags(all: &[Self], grammar: &mut CompiledGrammar) {
        let flags = all.iter().map(|corpus| &corpus.own_options).find(|flags| !flags.is_empty());
        grammar.settings.options.splice(..0, flags.into_iter().flatten().cloned());
    }

    /// The line in the user's file of the word that has this serial number and this line in the analysed text.
    pub fn line(&self, serial: usize, line: usize) -> usize {
        self.lines.as_ref().map_or(line, |lines| lines.of(serial))
    }

    /// The same text as a grammar leaves it. A word that a rule adds has the line of the one before it.
    pub fn after(&self, runner: StreamRunner<'_>) -> Result<Self, Error> {
        let key = Fingerprint::of(&(std::path::absolute(&self.analysed).ok(), runner.path));
        let place = cache::place(key, KEPT_ANALYSIS).map_err(|why| Error::at(&self.name, why))?;
        let unwritten = |why: std::io::Error| Error::at(&place, why);
        let mut out =
            BufWriter::new(cache::make_room(&place).and_then(|_| Replacement::begin(&place)).map_err(unwritten)?);
        let mut lines = Lines::default();
        let mut serial = 0;
        let mut filtered = 0;
        runner.run_file(&self.analysed, &mut |output| {
            let notice = runner.notice(&output, None, &mut filtered).filter(|notice| !notice.kind.is_remark());
            notice.into_iter().for_each(|notice| (runner.warn)(&notice.message));
            match output {
                Output::Window(mut words) => {
                    for word in &mut words {
                        serial += 1;
                        word.text.clear();
                        if word.serial > 0 {
                            lines.add(serial, self.line(word.serial, word.line));
                        }
                    }
                    Format::Cg
                        .write_window(&words, Default::default(), &mut out)
                        .and_then(|()| out.write_all(FLUSH.as_bytes()))
                }
                _ => Ok(()),
            }
            .map_err(unwritten)
        })?;
        out.into_inner().map_err(Into::into).and_then(Replacement::commit).map_err(unwritten)?;
        Ok(Self { name: self.name.clone(), analysed: place, lines: Some(lines), ..Self::default() })
    }
}
