//! Runs a grammar on streams, texts and cohorts.

use std::io::{BufWriter, Read, Write};
use std::path::Path;
use std::sync::mpsc::channel;

use phigram_engine::{Options, Output, Plan};
use phigram_pipeline::{InputStream, Notice, StreamRunner};
use phigram_stream::{Cohort, Item};

use crate::error::Error;
use crate::stack::with_deep_stack;

/// A [`Grammar`](crate::Grammar) made ready to run on one thread.
///
/// For a large grammar it takes a moment to make, so keep it for as long as there is text to come. Each call
/// is a stream of its own: it starts with no variables set, and its tests see nothing of an earlier one.
pub struct Applier<'g> {
    grammar: &'g phigram_pipeline::CompiledGrammar,
    plan: Plan<'g>,
}

/// The result of applying a grammar.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Applied<T> {
    /// What the rules have made of the input.
    pub output: T,
    /// The windows that were rejected or given up, and any doubts about the input.
    pub notices: Vec<Notice>,
}

impl<'g> Applier<'g> {
    pub(crate) fn new(grammar: &'g phigram_pipeline::CompiledGrammar, options: Options) -> Result<Self, Error> {
        let plan = with_deep_stack(|| Plan::build(&grammar.cg, options, &|| ())).map_err(Error::Unrunnable)?;
        Ok(Self { grammar, plan })
    }

    /// Reads a stream in the CG or the Apertium format, and writes the result in the same format, as
    /// `phigram apply` does. It holds only a few windows at a time, and flushes `output` wherever the stream
    /// asks for that. Each [`Notice`] goes to `notify` as it comes.
    ///
    /// ```no_run
    /// let grammar = phigram::Grammar::from_path("apertium-eng.eng.rlx")?;
    /// grammar.applier()?.apply(std::io::stdin(), std::io::stdout(), |notice| eprintln!("{notice}"))?;
    /// # Ok::<(), phigram::Error>(())
    /// ```
    pub fn apply(
        &mut self,
        input: impl Read + Send,
        output: impl Write,
        mut notify: impl FnMut(Notice),
    ) -> Result<(), Error> {
        let (doubts, received) = channel();
        let warn = |message: &str| drop(doubts.send(Notice::doubtful_input(message)));
        let runner = StreamRunner { warn: &warn, ..self.runner() };
        let input = InputStream::new(Path::new("the input"), input, None, runner.order()).map_err(from_runner)?;
        let mut in_order = |notice: Notice| received.try_iter().chain([notice]).for_each(&mut notify);
        let result =
            with_deep_stack(|| runner.write(&mut self.plan, input, &mut BufWriter::new(output), &mut in_order));
        received.try_iter().for_each(notify);
        result.map_err(from_runner)
    }

    /// Like [`Self::apply`], for a text that is in memory.
    pub fn apply_to_text(&mut self, text: &str) -> Result<Applied<String>, Error> {
        let mut output = Vec::new();
        let mut notices = Vec::new();
        self.apply(text.as_bytes(), &mut output, |notice| notices.push(notice))?;
        Ok(Applied { output: String::from_utf8_lossy(&output).into(), notices })
    }

    /// Applies the grammar to words that you have analysed yourself, and gives them back in their windows. If a
    /// rule removes a word, the [text after it](Cohort::text) goes to the word before, if there is one.
    ///
    /// ```
    /// use phigram::{Cohort, Grammar, Reading};
    ///
    /// let word = |form: &str, tags: &[&str]| Cohort {
    ///     readings: tags.iter().map(|&tag| Reading::new(form, vec![tag.into()])).collect(),
    ///     ..Cohort::new(form)
    /// };
    /// let grammar: Grammar = "FORBID [(det)] [(v)] ;".parse()?;
    /// let windows = grammar.applier()?.apply_to_cohorts([word("the", &["det"]), word("fly", &["n", "v"])]).output;
    /// assert_eq!(windows[0][1].readings, word("fly", &["n"]).readings);
    /// # Ok::<(), phigram::Error>(())
    /// ```
    pub fn apply_to_cohorts(&mut self, cohorts: impl IntoIterator<Item = Cohort>) -> Applied<Vec<Vec<Cohort>>> {
        let mut applied = Applied { output: Vec::new(), notices: Vec::new() };
        let mut windows = 0;
        for item in with_deep_stack(|| self.runner().run_items(&mut self.plan, cohorts.into_iter().map(Item::Cohort))) {
            applied.notices.extend(self.notice(&item, &mut windows));
            match item {
                Output::Window(words) => {
                    applied.output.push(Vec::new());
                    words.into_iter().for_each(|word| add_word(&mut applied.output, word));
                    applied.output.pop_if(|window| window.is_empty());
                }
                Output::Text(text) => add_word(&mut applied.output, Cohort { text, ..Cohort::default() }),
                Output::Flush(_)
                | Output::Filtered(..)
                | Output::Halted(_)
                | Output::Diverged(_)
                | Output::Fired(_) => {}
            }
        }
        applied
    }

    /// Whether programs may be started was settled before the applier was made.
    fn runner(&self) -> StreamRunner<'g> {
        let allows_commands = true;
        StreamRunner::new(Path::new(""), self.grammar, allows_commands, &|_| ())
    }

    fn notice(&self, output: &Output, windows: &mut usize) -> Option<Notice> {
        let notice = self.runner().notice(output, None, windows)?;
        (!(notice.kind.is_remark() && self.plan.options.quiet)).then_some(notice)
    }
}

/// A cohort that a rule has removed has no form. The text that followed it goes to the word before.
fn add_word(windows: &mut [Vec<Cohort>], word: Cohort) {
    if word.form.is_empty() {
        windows.iter_mut().flatten().next_back().into_iter().for_each(|last| last.text += &word.text);
    } else if let Some(window) = windows.last_mut() {
        window.push(word);
    }
}

fn from_runner(error: phigram_pipeline::Error) -> Error {
    match error {
        phigram_pipeline::Error::Output(error) => Error::Output(error),
        other => Error::Input(other.to_string()),
    }
}
