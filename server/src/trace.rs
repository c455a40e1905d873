//! The requests `phigram/trace` and `phigram/automaton`; docs/protocol.md gives their fields.

use std::sync::{Arc, OnceLock};

use phigram_diagnostics::Location;
use phigram_engine::Word;
use phigram_pipeline::{Alarm, Citation, Job};
use phigram_samples::{
    Alarms, Explanation, Picture, RuleDrawing, Sample, SampleTrace, TraceStep, Traced, Tree, TreeMark, Verdict, WhyNot,
    head_index,
};
use ropey::Rope;
use serde::Deserialize;
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier};

use crate::protocol::{self, Failure, FinalOutput, PictureAnswer, TraceAnswer};
use crate::request::{Answer, Document, Unanswered, View, each};
use crate::test_list;

pub(crate) const METHOD: &str = "phigram/trace";
pub(crate) const AUTOMATON: &str = "phigram/automaton";
/// Takes the parameters of a trace, and shows the summary.
pub(crate) const COMMAND: &str = "phigram.runSample";

#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Params {
    pub text_document: TextDocumentIdentifier,
    pub text: Option<String>,
    pub sample: Option<Position>,
    pub rule: Option<Position>,
    /// The document that `rule` is in, if that is another part of the grammar.
    rule_document: Option<TextDocumentIdentifier>,
    #[serde(default, rename = "chances")]
    pub all_applicable_sites: bool,
    /// The heads and functions that are right.
    #[serde(default)]
    tree_marks: Vec<TreeMark>,
    /// The state that a picture is to be drawn around.
    pub state: Option<u32>,
    /// The document that the positions are in, since the request may have to wait for a program.
    #[serde(skip)]
    asked_about: Arc<OnceLock<Rope>>,
}

impl Params {
    /// None too if its document is not open.
    fn rule(&self, view: &View) -> Option<Location> {
        view.point(self.rule_document.as_ref().unwrap_or(&self.text_document), self.rule?)
    }

    fn sample(&self, document: &Document<'_>) -> Option<Sample> {
        self.text.clone().map(Sample::Text).or(self.sample.map(|position| Sample::At(document.offset(position))))
    }
}

pub(crate) fn automaton(document: &Document<'_>, params: &Params) -> Answer<protocol::Automaton> {
    let Some(rule) = params.rule(document) else { return Ok(None) };
    let sample = params.sample(document);
    let drawn = phigram_samples::draw(&document.snapshot, &document.path, &rule, sample.as_ref(), params.state);
    let Some(RuleDrawing { title, rule, picture }) = drawn else { return Ok(None) };
    let picture = match picture {
        Ok(Picture { drawing, states, tokens }) => PictureAnswer::Picture(protocol::Picture {
            svg: drawing.svg,
            states,
            shown_states: drawing.shown_states,
            tokens: each(tokens, |(arc, token)| {
                let location = document.place(&token)?;
                Ok(protocol::ArcToken { source: arc.source, target: arc.target, failure: arc.is_failure, location })
            })?,
        }),
        Err(why) => PictureAnswer::Failure(Failure { error: why.to_string() }),
    };
    Ok(Some(protocol::Automaton { rule: document.rule(title, &rule)?, picture }))
}

/// `tell` gets what is the same for every sentence, and so is not in the trace.
pub(crate) fn trace(
    document: &Document<'_>,
    params: &Params,
    tell: &dyn Fn(String),
) -> Answer<(TraceAnswer, Vec<Job>)> {
    if params.asked_about.get_or_init(|| document.text.clone()) != document.text {
        return Err(Unanswered::Outdated);
    }
    let Some(sample) = params.sample(document) else { return Ok(None) };
    let rule = params.rule(document);
    let traced =
        phigram_samples::trace(&document.snapshot, &document.path, &sample, rule.as_ref(), params.all_applicable_sites);
    let Some(Traced { trace, wanted }) = traced else { return Ok(None) };
    trace.iter().flat_map(|trace| trace.detours.clone()).for_each(tell);
    let answer = match trace {
        Ok(mut trace) => {
            trace.tree.mark(&params.tree_marks);
            TraceAnswer::Trace(convert(document, trace, rule)?.into())
        }
        Err(why) => TraceAnswer::Failure(Failure { error: why.to_string() }),
    };
    Ok(Some((answer, wanted)))
}

fn convert(document: &Document<'_>, trace: SampleTrace, rule: Option<Location>) -> Result<protocol::Trace, Unanswered> {
    let unfinished = rule.and_then(|at| phigram_ide::unfinished(&document.snapshot, &at.path, at.span.start));
    let removed_earlier = each(trace.earlier.into_iter().filter(|change| change.is_removal), |change| {
        let rule = document.rule(change.title, &change.rule)?;
        Ok(protocol::EarlierRemoval { word: word(trace.words[change.word].0.clone()), reading: change.reading, rule })
    })?;
    let tree_lines =
        Vec::from_iter(trace.tree.lines().into_iter().map(|(node, text)| protocol::TreeLine { node, text }));
    let has_tree = trace.attaches || !tree_lines.is_empty() || trace.result.iter().any(|(_, links)| !links.is_empty());
    let words = trace.words.into_iter();
    let result = trace.result.into_iter().map(|(Word { id, text }, links)| {
        let links = links.into_iter().map(|(name, id)| protocol::Link { name, id });
        protocol::LinkedWord { id, form: text, links: links.collect() }
    });
    let stages = trace.stages.into_iter().map(|stage| {
        let (path, removed) = stage.grammar.unzip();
        let uri = path.and_then(|path| document.converter.uri(&path));
        protocol::Stage { name: stage.name, uri: uri.map(|uri| uri.as_str().into()), removed }
    });
    Ok(protocol::Trace {
        summary: trace.summary,
        words: words.map(|(Word { id, text }, readings)| protocol::InputWord { id, form: text, readings }).collect(),
        result: result.collect(),
        tree: if has_tree { nodes(document, &trace.tree)? } else { Vec::new() },
        tree_lines,
        steps: each(trace.steps, |step| firing(document, step))?,
        misses: each(trace.misses, |own| miss(document, own))?,
        explanation: trace.explanation.map(|own| explanation(document, own)).transpose()?,
        chances: each(trace.applicable_sites, |site| {
            let rule = document.rule(site.title, &site.rule)?;
            Ok(protocol::Chance { word: word(site.word), rule, after: site.after, sure: site.is_sure })
        })?,
        stages: stages.collect(),
        later_stages: trace.later_stages,
        removed_earlier,
        sample: trace.sample,
        expectations: trace.expectations,
        notices: trace.notices,
        unfinished: unfinished.is_some(),
        output: trace.output.map(|output| match output {
            Ok(text) => FinalOutput::Text(protocol::Text { text }),
            Err(why) => FinalOutput::Failure(Failure { error: why.to_string() }),
        }),
        checked: trace.alarms.map(|alarms| checked(document, alarms)).transpose()?,
        verdicts: each(trace.verdicts, |Verdict { expectation, location, failure }| {
            Ok(protocol::Verdict { expectation, location: document.place(&location)?, failure })
        })?,
    })
}

fn nodes(document: &Document<'_>, tree: &Tree) -> Result<Vec<protocol::Node>, Unanswered> {
    each(tree.nodes.iter().enumerate(), |(index, node)| {
        Ok(protocol::Node {
            id: node.word.id,
            form: node.word.text.clone(),
            word: node.input,
            head: head_index(node.head, index),
            function: node.functions.join(" "),
            rule: node.rule().map(|(title, rule)| document.rule(title.clone(), rule)).transpose()?,
            right_head: node.right_head.map(|head| head_index(head, index)),
            right_function: (!node.right_functions.is_empty()).then(|| node.right_functions.join(" ")),
            has_wrong_function: node.has_wrong_function(),
            fault: tree.fault(node),
        })
    })
}

fn checked(
    document: &Document<'_>,
    Alarms { checked, details, failures }: Alarms,
) -> Result<protocol::Checked, Unanswered> {
    let is_flagged = |byte: usize| checked.alarms.iter().any(|alarm| alarm.range.contains(&byte));
    let signs = Vec::from_iter(checked.text.char_indices().map(|(byte, sign)| (is_flagged(byte), sign)));
    let pieces = signs.chunk_by(|one, next| one.0 == next.0);
    let pieces =
        pieces.map(|same| protocol::Piece { text: same.iter().map(|own| own.1).collect(), is_flagged: same[0].0 });
    let rules = |all: Vec<Citation>| each(all, |own| document.rule(own.to_string(), &own.head));
    let alarms = each(checked.alarms.iter().cloned().zip(details), |(alarm, details)| {
        let suggestions = each(alarm.suggestions.into_iter().zip(details.suggestions), |(text, (makers, marked))| {
            Ok(protocol::Suggestion { text, rules: rules(makers)?, marked })
        })?;
        let Alarm { form, kind, title, message, .. } = alarm;
        Ok(protocol::Alarm {
            form,
            kind,
            title,
            message,
            rules: rules(details.raisers)?,
            suggestions,
            is_right: details.is_right,
        })
    })?;
    let failures = failures.map(|all| each(all, |own| test_list::failure(document, own))).transpose()?;
    Ok(protocol::Checked { pieces: pieces.collect(), alarms, failures })
}

fn word(Word { id, text }: Word) -> protocol::Word {
    protocol::Word { id, form: text }
}

fn firing(document: &Document<'_>, step: TraceStep) -> Result<protocol::Firing, Unanswered> {
    let effects = step.effects.into_iter().map(|effect| protocol::Effect {
        removed: effect.removed,
        added: effect.added,
        readings: Vec::from_iter(
            effect.readings.into_iter().map(|own| protocol::ChangedReading { id: own.id, text: own.text }),
        ),
        word: word(effect.word),
    });
    Ok(protocol::Firing {
        rule: document.rule(step.title, &step.rule)?,
        section: step.section,
        pass: step.pass,
        word: word(step.word),
        effects: effects.collect(),
        tests: each(step.tests, |(location, text, found)| {
            Ok(protocol::Witness { location: document.place(&location)?, text, word: word(found) })
        })?,
    })
}

fn miss(document: &Document<'_>, miss: WhyNot) -> Result<protocol::Miss, Unanswered> {
    let test = match miss.test {
        Some((test, at)) => Some(protocol::FailedTest { location: document.place(&test)?, word: at.map(word) }),
        None => None,
    };
    Ok(protocol::Miss { word: word(miss.word), reason: miss.reason, test })
}

fn explanation(document: &Document<'_>, explanation: Explanation) -> Result<protocol::Explanation, Unanswered> {
    let remarks = each(explanation.remarks, |remark| {
        let token = remark.token.map(|token| document.place(&token)).transpose()?;
        let words = remark.words.into_iter().map(|(id, reading)| protocol::WordOnPath { id, reading });
        Ok(protocol::Remark { text: remark.text, token, words: words.collect() })
    })?;
    Ok(protocol::Explanation { rule: document.rule(explanation.title, &explanation.rule)?, remarks })
}
