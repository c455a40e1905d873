//! The requests `phigram/trace` and `phigram/automaton`; docs/protocol.md gives their fields.

use phigram_diagnostics::Location;
use phigram_engine::Word;
use phigram_samples::{Explanation, Obstacle, Picture, Sample, Traced};
use phigram_syntax::Span;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp_server::ls_types::{Position, TextDocumentIdentifier, Uri};

use crate::positions::Encoding;
use crate::request::{Answer, Document};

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
    #[serde(default, rename = "chances")]
    pub all_applicable_sites: bool,
    /// The state that a picture is to be drawn around.
    pub state: Option<u32>,
    /// The document that the positions are in, once the request has had to wait.
    #[serde(skip)]
    pub asked_about: Option<ropey::Rope>,
}

impl Params {
    pub fn sample(&self, offset: impl Fn(Position) -> u32) -> Option<Sample> {
        self.text.clone().map(Sample::Text).or(self.sample.map(|position| Sample::At(offset(position))))
    }
}

pub(crate) fn automaton(document: &Document<'_>, params: &Params) -> Answer<Value> {
    let (Some(rule), sample) = (params.rule, params.sample(|position| document.offset(position))) else {
        return Ok(None);
    };
    let view = phigram_samples::draw(
        &document.snapshot,
        &document.path,
        document.offset(rule),
        sample.as_ref(),
        params.state,
    )?;
    let Some(drawn) = view else { return Ok(None) };
    let rule = json!({ "title": drawn.title, "location": document.location(&drawn.rule)? });
    Ok(Some(match drawn.picture {
        Ok(Picture { drawing, states, tokens }) => {
            let mut arcs = Vec::new();
            for (arc, token) in &tokens {
                let location = document.location(token)?;
                arcs.push(json!({ "source": arc.source, "target": arc.target, "failure": arc.is_failure, "location": location }));
            }
            json!({ "rule": rule, "svg": drawing.svg, "states": states, "shownStates": drawing.shown_states, "tokens": arcs })
        }
        Err(why) => json!({ "rule": rule, "error": why.to_string() }),
    }))
}

pub(crate) fn to_json(traced: &Traced, encoding: Encoding, uri: impl Fn(&Location) -> Option<Uri>) -> Value {
    let trace = match &traced.trace {
        Ok(trace) => trace,
        Err(Obstacle::NotRun(why) | Obstacle::Broken(why)) => return json!({ "error": why }),
        Err(Obstacle::Waiting) => return json!({ "error": "the analyser has not answered" }),
    };
    let place = |location: &Location| json!({ "uri": uri(location), "range": traced.texts.get(&location.path).map(|text| encoding.range(text, location.span)) });
    let word = |word: &Word| json!({ "id": word.id, "form": word.text });
    let steps = trace.steps.iter().map(|step| {
        let effects = step
            .effects
            .iter()
            .map(|effect| json!({ "word": word(&effect.word), "removed": effect.removed, "added": effect.added }));
        let tests = step
            .tests
            .iter()
            .map(|(location, text, found)| json!({ "location": place(location), "text": text, "word": word(found) }));
        json!({
            "rule": { "title": step.title, "location": place(&step.rule) }, "section": step.section, "pass": step.pass,
            "word": word(&step.word), "effects": Value::from_iter(effects), "tests": Value::from_iter(tests),
        })
    });
    let misses = trace.misses.iter().map(|miss| {
        let test = miss
            .test
            .as_ref()
            .map(|(location, at)| json!({ "location": place(location), "word": at.as_ref().map(word) }));
        json!({ "word": word(&miss.word), "reason": miss.reason, "test": test })
    });
    let sites = trace.applicable_sites.iter().map(|site| {
        let rule = json!({ "title": site.title, "location": place(&site.rule) });
        json!({ "word": word(&site.word), "rule": rule, "after": site.after, "sure": site.is_sure })
    });
    let words =
        trace.words.iter().map(|(own, readings)| json!({ "id": own.id, "form": own.text, "readings": readings }));
    let result = trace.result.iter().map(|(own, links)| {
        let links = links.iter().map(|(name, id)| json!({ "name": name, "id": id }));
        json!({ "id": own.id, "form": own.text, "links": Value::from_iter(links) })
    });
    let stages = trace.stages.iter().map(|stage| {
        let file = stage.grammar.as_ref().map(|(path, _)| Location { path: path.clone(), span: Span::default() });
        json!({ "name": stage.name, "uri": file.and_then(|file| uri(&file)), "removed": stage.grammar.as_ref().map(|grammar| grammar.1) })
    });
    let earlier = trace.earlier.iter().filter(|change| change.is_removal).map(|change| {
        json!({ "word": word(&trace.words[change.word].0), "reading": change.reading, "rule": { "title": change.title, "location": place(&change.rule) } })
    });
    let explanation = trace.explanation.as_ref().map(|Explanation { title, rule, remarks }| {
        let remarks = remarks.iter().map(|remark| {
            let words = remark.words.iter().map(|(id, reading)| json!({ "id": id, "reading": reading }));
            json!({ "text": remark.text, "token": remark.token.as_ref().map(place), "words": Value::from_iter(words) })
        });
        json!({ "rule": { "title": title, "location": place(rule) }, "remarks": Value::from_iter(remarks) })
    });
    json!({
        "explanation": explanation, "stages": Value::from_iter(stages), "laterStages": trace.later_stages, "removedEarlier": Value::from_iter(earlier),
        "result": Value::from_iter(result), "sample": trace.sample, "expectations": trace.expectations,
        "summary": trace.summary, "words": Value::from_iter(words), "steps": Value::from_iter(steps), "misses": Value::from_iter(misses),
        "chances": Value::from_iter(sites), "notices": trace.notices,
    })
}
