//! Takes plain text through the steps that come before a grammar.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use phigram_files::Decoder;
use phigram_grammar::Fingerprint;
use phigram_project::{PipelineKind, Stamp, Upstream};
use phigram_stream::{Format, SubreadingOrder};

use crate::markup::{Stops, first_input};
use crate::{Command, CompiledGrammar, Error, Notice};

/// Where the streams between the steps are held, and how a step is carried out or looked up.
///
/// A step that gives [`Error::Stopped`] ends the whole run. The text of any other error follows the step's name.
pub trait Runtime {
    type Stream;
    const STOPS: Stops;

    fn store(&self, bytes: Vec<u8>) -> Result<Self::Stream, Error>;

    fn open<'s>(&self, stream: &'s Self::Stream) -> Result<Box<dyn Read + Send + 's>, Error>;

    /// Is told of each step before it runs.
    fn begin(&mut self, upstream: &Upstream, index: usize);

    fn run_program(&mut self, command: Command, input: &Self::Stream) -> Result<Self::Stream, Error>;

    fn run_grammar(
        &mut self,
        path: &Path,
        flags: &[String],
        input: &Self::Stream,
    ) -> Result<(Self::Stream, Vec<Notice>), Error>;
}

/// What the steps have made of a text.
pub struct Analysis<'a, S> {
    pub upstream: &'a Upstream,
    pub stream: S,
    /// Why the ways that come first have not been taken.
    pub detours: Vec<String>,
    /// The windows on which an earlier grammar had to be stopped.
    pub halts: Vec<String>,
}

/// Takes the first of the ways that does not fail.
pub fn analyse<'a, R: Runtime>(
    upstreams: &'a [Upstream],
    text: &str,
    runtime: &mut R,
) -> Result<Analysis<'a, R::Stream>, Error> {
    let mut failures = Vec::new();
    for upstream in upstreams {
        match through(upstream, text, runtime) {
            Ok(analysis) => {
                let title = upstream.place.pipeline.title();
                let detours = failures.iter().map(|why| format!("{why}. So {title} is used instead")).collect();
                return Ok(Analysis { detours, ..analysis });
            }
            Err(Error::Stopped) => return Err(Error::Stopped),
            Err(why) => failures.push(why.to_string()),
        }
    }
    Err(Error::Input(failures.join(". Then ")))
}

fn through<'a, R: Runtime>(
    upstream: &'a Upstream,
    text: &str,
    runtime: &mut R,
) -> Result<Analysis<'a, R::Stream>, Error> {
    let stream = runtime.store(first_input(&upstream.place.pipeline, text, R::STOPS))?;
    run_steps(upstream, 0..upstream.place.index, stream, runtime)
}

/// Takes a stream through some steps of a pipeline, on either side of its grammar.
pub fn run_steps<'a, R: Runtime>(
    upstream: &'a Upstream,
    range: Range<usize>,
    mut stream: R::Stream,
    runtime: &mut R,
) -> Result<Analysis<'a, R::Stream>, Error> {
    let steps = &upstream.place.pipeline.steps;
    let mut halts = Vec::new();
    for (index, step) in range.clone().zip(&steps[range]) {
        let failed = |why: Error| match why {
            Error::Stopped => Error::Stopped,
            why => Error::Input(failure(upstream, index, &why.to_string())),
        };
        runtime.begin(upstream, index);
        if let Some((path, flags)) = step.source() {
            if index == 0 && unanalysed_start(runtime.open(&stream)?).is_some() {
                return Err(failed(Error::Input("it gets plain text, since no analyser comes before it".into())));
            }
            let (output, notices) = runtime.run_grammar(path, flags, &stream).map_err(failed)?;
            let stops = notices.iter().filter(|notice| !notice.kind.is_remark());
            halts.extend(stops.map(|notice| failure(upstream, index, &notice.message)));
            stream = output;
        } else {
            stream = runtime.run_program(Command::for_step(upstream, index), &stream).map_err(failed)?;
            let feeds_grammar =
                index + 1 == upstream.place.index || steps.get(index + 1).is_some_and(|next| next.source().is_some());
            if feeds_grammar && let Some(start) = unanalysed_start(runtime.open(&stream)?) {
                return Err(failed(Error::Input(format!(
                    "wrote neither the CG nor the Apertium format, but '{start}'"
                ))));
            }
        }
    }
    Ok(Analysis { upstream, stream, detours: Vec::new(), halts })
}

/// The start of a stream that has no cohort there. If it is malformed, whoever reads it tells where.
fn unanalysed_start(stream: impl Read) -> Option<String> {
    const LOOK: u64 = 1 << 20;
    const SHOWN: usize = 80;
    let mut start = Vec::new();
    Decoder::new(stream).take(LOOK).read_to_end(&mut start).ok()?;
    let has_cohort = Format::detect(&start, SubreadingOrder::default()).is_some();
    (!has_cohort).then(|| String::from_utf8_lossy(&start).trim().chars().take(SHOWN).collect())
}

pub(crate) fn failure(upstream: &Upstream, index: usize, why: &str) -> String {
    let pipeline = &upstream.place.pipeline;
    let step = &pipeline.steps[index];
    let number = index + 1;
    let title = pipeline.title();
    if step.source().is_some() {
        return format!("{}, which is step {number} of {title}, fails: {why}", step.name());
    }
    let subject = if pipeline.kind == PipelineKind::Analyser && index == 0 {
        "the analyser".into()
    } else {
        format!("step {number} of the pipeline")
    };
    let lacks = String::from_iter(upstream.lacks[index].advice().iter().map(|lack| format!("{lack}; ")));
    format!("{lacks}{subject} `{}` {}; the command comes from {title}", step.line, why.trim_end_matches('.'))
}

/// All that it takes to analyse plain text for one grammar, with no need of a database.
#[derive(Clone, Default)]
pub struct Preprocessor {
    /// A later one is tried only if those before it fail.
    pub upstreams: Vec<Upstream>,
    /// Those of the earlier grammars that compile.
    pub grammars: BTreeMap<PathBuf, Arc<CompiledGrammar>>,
    /// For the programs of their `EXTERNAL` rules.
    pub external_stamp: Stamp,
}

impl Preprocessor {
    /// An analysis holds for as long as this is the same.
    pub fn stamp(&self, upstream: &Upstream) -> Stamp {
        stamp_of(upstream, 0..upstream.place.index, &self.grammars, self.external_stamp)
    }
}

pub(crate) fn stamp_of(
    upstream: &Upstream,
    range: Range<usize>,
    grammars: &BTreeMap<PathBuf, Arc<CompiledGrammar>>,
    external_stamp: Stamp,
) -> Stamp {
    let pipeline = &upstream.place.pipeline;
    let steps = &pipeline.steps[range.clone()];
    let stamps = &upstream.stamps[range];
    let grammars = Vec::from_iter(steps.iter().filter_map(|step| grammars.get(step.source()?.0)));
    let texts = grammars.iter().flat_map(|grammar| grammar.layout.texts.values());
    let texts = Vec::from_iter(texts.map(|text| Fingerprint::of(&String::from(text))));
    let lines = Vec::from_iter(steps.iter().map(|step| &step.line));
    let files = Vec::from_iter(stamps.iter().map(|stamp| stamp.files));
    let key = (&pipeline.folder, std::mem::discriminant(&pipeline.kind), lines, files, texts);
    let external = grammars.iter().any(|grammar| grammar.cg.has_externals()).then_some(&external_stamp);
    Stamp {
        files: BuildHasherDefault::<DefaultHasher>::new().hash_one(key),
        generation: stamps.iter().chain(external).find_map(|stamp| stamp.generation),
    }
}
