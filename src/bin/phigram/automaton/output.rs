//! An automaton in each format.

use std::collections::BTreeMap;
use std::path::Path;

use phigram_automata::{Graph, GraphArc, StateId, View, Walk};
use phigram_grammar::local::Picture;
use serde::Serialize;
use serde_json::Value;

use crate::destination::{Content, Destination};
use crate::failure::Failure;
use crate::report;

pub fn svg(Picture { graph, labels }: &Picture, failure_labels: &BTreeMap<StateId, String>) -> String {
    let drawing = graph.draw(&View { labels, failure_labels, walk: &Walk::new(), focus: None });
    if drawing.shown_states < graph.states.len() {
        let all = phigram_grammar::with_commas(graph.states.len());
        report::say(&format!("the picture shows {} of {all} states; --format dot has them all", drawing.shown_states));
    }
    drawing.svg
}

pub fn json(sizes: &Value, picture: Option<&Picture>) -> String {
    let states = picture.map(|Picture { graph, labels }| {
        let arc = |arc: &GraphArc| JsonArc { label: &labels[arc.guard], target: arc.target };
        Vec::from_iter(graph.states.iter().map(|state| JsonState {
            r#final: state.is_final,
            origin: state.origin,
            failure: state.failure,
            arcs: state.arcs.iter().map(arc).collect(),
        }))
    });
    serde_json::to_string(&Json { sizes, states }).expect("plain data can be written") + "\n"
}

/// There may be a million states, which as [`Value`]s would take too much memory.
#[derive(Serialize)]
struct Json<'a> {
    #[serde(flatten)]
    sizes: &'a Value,
    states: Option<Vec<JsonState<'a>>>,
}

#[derive(Serialize)]
struct JsonState<'a> {
    r#final: bool,
    origin: Option<StateId>,
    failure: Option<StateId>,
    arcs: Vec<JsonArc<'a>>,
}

#[derive(Serialize)]
struct JsonArc<'a> {
    label: &'a str,
    target: StateId,
}

/// OpenFst's symbols hold no white space, and must differ.
pub fn write_symbols(path: &Path, classes: &[String]) -> Result<(), Failure> {
    let mut table = format!("<eps>\t0\n<phi>\t{}\n", Graph::ATT_FAILURE_LABEL);
    for (label, class) in (Graph::ATT_FAILURE_LABEL + 1..).zip(classes) {
        table += &format!("{label}:{}\t{label}\n", class.replace(char::is_whitespace, "_"));
    }
    Destination::new(path, Content::Report)?.write(&table)
}
