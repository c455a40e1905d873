//! Writes the outputs of a run as a stream.

use std::io::Write;
use std::path::PathBuf;

use phigram_engine::{Options, Output};
use phigram_stream::{ApertiumStyle, Format};

use crate::InputStream;
use crate::{Error, Notice, StreamRunner};

pub(crate) struct Printer<'a> {
    runner: StreamRunner<'a>,
    input: PathBuf,
    format: Format,
    style: ApertiumStyle,
    is_quiet: bool,
    out: &'a mut dyn Write,
    notify: &'a mut dyn FnMut(Notice),
    windows: usize,
}

impl<'a> Printer<'a> {
    pub fn new(
        runner: StreamRunner<'a>,
        options: &Options,
        source: &InputStream<'_>,
        out: &'a mut dyn Write,
        notify: &'a mut dyn FnMut(Notice),
    ) -> Self {
        Self {
            runner,
            input: source.name.into(),
            format: source.format,
            style: options.apertium_style(),
            is_quiet: options.quiet,
            out,
            notify,
            windows: 0,
        }
    }

    pub fn print(&mut self, output: Output) -> Result<(), Error> {
        let notice = self.runner.notice(&output, Some(&self.input), &mut self.windows);
        if let Some(notice) = notice.filter(|notice| !(self.is_quiet && notice.kind.is_remark())) {
            (self.notify)(notice);
        }
        match output {
            Output::Text(text) => self.out.write_all(text.as_bytes()),
            Output::Flush(text) => self.out.write_all(text.as_bytes()).and_then(|()| self.out.flush()),
            Output::Window(words) => self.format.write_window(&words, self.style, &mut self.out),
            Output::Filtered(..) | Output::Halted(_) | Output::Diverged(_) | Output::Fired(_) => Ok(()),
        }
        .map_err(Error::Output)
    }
}
