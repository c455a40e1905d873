//! One finding for the terminal, with the part of the source that it is about.

use annotate_snippets::renderer::DecorStyle;
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use phigram_db::Findings;
use phigram_diagnostics::{Diagnostic, Location, Related, Severity, listed};

use crate::report::{lines_and_columns, name, printable};

/// A longer line is cut to the part that is underlined.
const WIDTH: usize = 120;

/// Of its related places, `most_related` are shown and the rest are listed. The `notes` come last.
pub fn render(
    findings: &Findings,
    found: &Diagnostic,
    most_related: usize,
    notes: &[String],
    is_styled: bool,
) -> String {
    let level = match found.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::NOTE,
        Severity::Hint => Level::HELP,
    };
    let (title, more) = found.message.split_once('\n').unwrap_or((&found.message, ""));
    let (shown, others) = found.related.split_at(most_related.min(found.related.len()));
    let own = Related { location: found.location.clone(), message: String::new() };
    let mut excerpts: Vec<Vec<&Related>> = Vec::new();
    for place in [&own].into_iter().chain(shown) {
        match excerpts.iter_mut().find(|excerpt| are_near(findings, &excerpt[0].location, &place.location)) {
            Some(excerpt) => excerpt.push(place),
            None => excerpts.push(vec![place]),
        }
    }
    let others = Vec::from_iter(others.iter().map(|related| &related.location));
    let listed = (!others.is_empty()).then(|| format!("see also {}", places(findings, &found.location, &others)));
    let fixes =
        found.fixes.iter().map(|fix| format!("{} fix: {}", if fix.is_safe { "safe" } else { "unsafe" }, fix.title));
    let notes = listed.into_iter().chain(more.lines().map(String::from)).chain(fixes).chain(notes.iter().cloned());
    let group = Group::with_title(level.primary_title(printable(title)).id(found.code.name()))
        .elements(excerpts.iter().map(|places| excerpt(findings, places)))
        .elements(notes.map(|note| Level::NOTE.no_name().message(printable(&note))));
    let renderer = if is_styled { Renderer::styled() } else { Renderer::plain() };
    renderer.decor_style(DecorStyle::Unicode).term_width(WIDTH).render(&[group]) + "\n\n"
}

/// Whether one cut of the lines can show both.
fn are_near(findings: &Findings, one: &Location, other: &Location) -> bool {
    let [[start, end], [other_start, other_end]] = [one, other].map(|place| lines_and_columns(findings, place));
    let width = end.1.max(other_end.1).saturating_sub(start.1.min(other_start.1));
    one.path == other.path && start.0.abs_diff(other_start.0) < 50 && width < WIDTH * 3 / 4
}

fn excerpt<'a>(findings: &Findings, places: &[&Related]) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    let path = &places[0].location.path;
    let text = &findings.texts[path];
    let offsets = || places.iter().flat_map(|place| [place.location.span.start, place.location.span.end]);
    let [first, last] =
        [offsets().min(), offsets().max()].map(|offset| text.byte_to_line(offset.unwrap_or(0) as usize));
    let start = text.line_to_byte(first);
    let lines = printable(&text.byte_slice(start..text.line_to_byte(last + 1)).to_string());
    let annotations = places.iter().map(|Related { location, message }| {
        let range = location.span.start as usize - start..location.span.end as usize - start;
        match message.is_empty() {
            true => AnnotationKind::Primary.span(range),
            false => AnnotationKind::Context.span(range).label(printable(message)),
        }
    });
    Snippet::source(lines).line_start(first + 1).path(printable(&name(path))).annotations(annotations)
}

/// "line 3, line 8 and other.cg3:4", as seen from `here`.
pub fn places(findings: &Findings, here: &Location, others: &[&Location]) -> String {
    const SHOWN: usize = 8;
    let place = |other: &&Location| {
        let line = lines_and_columns(findings, other)[0].0;
        if other.path == here.path { format!("line {line}") } else { format!("{}:{line}", name(&other.path)) }
    };
    listed(indexmap::IndexSet::<_>::from_iter(others.iter().map(place)).into_iter().collect(), SHOWN)
}
