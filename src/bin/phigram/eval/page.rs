//! What the report says to people, whether in the terminal, in Markdown or in HTML.

use phigram_diagnostics::counted;
use phigram_gold::{Example, Measure, RuleScore, Scores, Unscored, Verdict, percent};
use phigram_grammar::with_commas;
use phigram_pipeline::RuleRef;

use super::{Evaluation, OldVersion};
use crate::report;

pub(super) struct Page {
    pub title: String,
    /// Each with its name, its value and what it means.
    pub figures: Vec<[String; 3]>,
    pub sections: Vec<Section>,
}

pub(super) struct Section {
    pub heading: String,
    pub entries: Vec<Entry>,
    /// How many are left out.
    pub more: usize,
}

#[derive(Default)]
pub(super) struct Entry {
    pub title: String,
    /// The text of a rule.
    pub code: Option<String>,
    pub cases: Vec<Case>,
    pub more: usize,
}

/// A word of the gold text.
pub(super) struct Case {
    pub place: String,
    /// What stands before it, itself, and what stands after.
    pub context: [String; 3],
    /// The same for its whole sentence, if that is longer.
    pub sentence: Option<[String; 3]>,
    pub notes: Vec<String>,
}

/// How many of each thing a report has room for.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// In each list.
    pub entries: usize,
    /// For each rule or ambiguity.
    pub cases: usize,
    /// In each note.
    pub readings: usize,
}

pub(super) fn place(file: &std::path::Path, line: usize) -> String {
    format!("{}:{line}", report::name(file))
}

fn case(example: &Example, notes: Vec<String>) -> Case {
    let context = example.context();
    let sentence = Some(example.sentence()).filter(|sentence| *sentence != context);
    Case { place: place(&example.file, example.line), context, sentence, notes }
}

fn readings(label: &str, readings: &[String], room: Room) -> String {
    if readings.is_empty() {
        return format!("{label}: nothing, since the whole word is removed");
    }
    format!("{label}: {}", phigram_diagnostics::listed(readings.to_vec(), room.readings))
}

fn heads(labels: [&str; 2], example: &Example) -> Vec<String> {
    let named = labels.into_iter().zip(example.heads.into_iter().flatten());
    named.map(|(label, head)| format!("{label}: {}", example.head_name(head))).collect()
}

fn error_case(scores: &Scores, word: usize, verdict: Option<Verdict>, room: Room) -> Case {
    let example = scores.example(word);
    let notes = match verdict {
        Some(Verdict::Rejected) => vec!["the rule lets no path through this sentence".into()],
        Some(Verdict::WrongLink) => heads(["right head", "given"], &example),
        _ => vec![readings("right", &example.right, room), readings("left", &example.left, room)],
    };
    case(&example, notes)
}

pub(super) fn section<T>(
    heading: impl Into<String>,
    all: Vec<T>,
    limit: usize,
    entry: impl FnMut(T) -> Entry,
) -> Section {
    Section {
        heading: heading.into(),
        more: all.len().saturating_sub(limit),
        entries: all.into_iter().take(limit).map(entry).collect(),
    }
}

pub(super) fn entry<T>(title: String, all: &[T], limit: usize, case: impl FnMut(&T) -> Case) -> Entry {
    Entry {
        title,
        code: None,
        cases: all.iter().take(limit).map(case).collect(),
        more: all.len().saturating_sub(limit),
    }
}

fn figures(Evaluation { scores, old, .. }: &Evaluation<'_>) -> Vec<[String; 3]> {
    let now = scores.totals();
    let then = old.as_ref().map(|old| old.scores.totals());
    let figure = |name: &str, show: &dyn Fn(&phigram_gold::Totals) -> String, meaning: String| {
        let was = then.as_ref().map(show).filter(|was| *was != show(&now)).map(|was| format!(" (was {was})"));
        [name.into(), show(&now) + &was.unwrap_or_default(), meaning]
    };
    let measures = scores.measures();
    let of_trees = |&(measure, _): &(Measure, f64)| {
        let (name, meaning, count) = match measure {
            Measure::Las => ("LAS", "the right head and the right function", now.with_head),
            Measure::Uas => ("UAS", "the right head", now.with_head),
            Measure::Functions => ("Functions", "the right function and no other", now.with_function),
            Measure::Accuracy => return None,
        };
        Some(figure(
            name,
            &|own| percent(measure.of(own).unwrap_or(0.0)),
            format!("the share of {} that have {meaning}", counted(count, "word")),
        ))
    };
    let mut all = Vec::from_iter(measures.iter().filter_map(of_trees));
    let of_readings = [
        figure(
            "Accuracy",
            &|own| percent(own.accuracy()),
            format!(
                "the mean share of a word's readings that are right; {} with no rules",
                percent(now.accuracy_before())
            ),
        ),
        figure("Recall", &|own| percent(own.recall()), "the words that keep a right reading".into()),
        figure("Precision", &|own| percent(own.precision()), "the readings left that are right".into()),
        figure("Lost", &|own| with_commas(own.lost), "the words whose right reading is removed".into()),
        figure(
            "Wrong readings left",
            &|own| with_commas(own.wrong_left),
            format!("of {} in the input", with_commas(now.wrong_before)),
        ),
    ];
    all.extend(of_readings.into_iter().filter(|_| measures.iter().any(|own| own.0 == Measure::Accuracy)));
    if now.mapped > 0 && !scores.parses() {
        let meaning = format!(
            "the share that are right on {}; {} have none right",
            counted(now.mapped, "word"),
            with_commas(now.mismapped)
        );
        all.push(figure("Mapping tags", &|own| percent(own.mapping_accuracy().unwrap_or(0.0)), meaning));
    }
    all.push(figure(
        "Scored words",
        &|own| with_commas(own.scored),
        format!("of {} in the gold text", with_commas(scores.gold.word_count)),
    ));
    all
}

fn changes(evaluation: &Evaluation<'_>, old: &OldVersion, room: Room) -> Section {
    let scores = &evaluation.scores;
    let changes = &old.comparison;
    let errors = scores.errors(None);
    let changed = |&word: &usize| {
        let example = scores.example(word);
        let before = old.scores.example(word);
        let has_changed = |verdict: Verdict| match verdict {
            Verdict::WrongLink => before.heads != example.heads,
            Verdict::WrongMapping => before.left != example.left,
            _ => true,
        };
        let blamed = errors.iter().filter(|error| error.0 == word && has_changed(error.2));
        let mut notes = Vec::new();
        if before.heads != example.heads {
            notes = heads(["right head", "was"], &before);
            notes.extend(heads(["", "now"], &example).pop());
        }
        if notes.is_empty() || before.left != example.left {
            notes.extend(
                [("right", &example.right), ("was", &before.left), ("now", &example.left)]
                    .map(|(label, own)| readings(label, own, room)),
            );
        }
        case(
            &example,
            notes.into_iter().chain(blamed.map(|error| format!("by {}", evaluation.grammar.title(error.1)))).collect(),
        )
    };
    let kinds = [
        ("lost", &changes.broken),
        ("gained", &changes.mended),
        ("more ambiguous", &changes.vaguer),
        ("less ambiguous", &changes.clearer),
    ];
    let mut entries =
        Vec::from_iter(kinds.into_iter().filter(|kind| !kind.1.is_empty()).map(|(name, words)| {
            entry(format!("{} {name}", counted(words.len(), "word")), words, room.entries, changed)
        }));
    entries
        .extend(entries.is_empty().then(|| Entry { title: "No scored word has changed.".into(), ..Entry::default() }));
    Section { heading: format!("Since {}", old.name), entries, more: 0 }
}

pub(super) fn of(evaluation: &Evaluation<'_>, room: Room) -> Page {
    let Evaluation { name, grammar, scores, rules, old } = evaluation;
    let rule = |&(rule, score): &(RuleRef, RuleScore)| {
        let (file, line) = evaluation.place(rule);
        let errors = entry(format!("{file}:{line}: {score}"), &scores.errors(Some(rule)), room.cases, |error| {
            error_case(scores, error.0, Some(error.2), room)
        });
        Entry { code: Some(grammar.layout.slice(&grammar.rule_location(rule))), ..errors }
    };
    let ambiguity = |own: phigram_gold::Ambiguity| {
        let choices = own.choices.iter().map(|(tags, right)| format!("{tags} (right in {})", with_commas(right)));
        let title = format!("{}: {}", counted(own.words.len(), "word"), Vec::from_iter(choices).join(" | "));
        entry(title, &own.words, room.cases.div_ceil(4), |&word| {
            let example = scores.example(word);
            case(&example, vec![readings("right", &example.right, room)])
        })
    };
    let all_unscored = scores.unscored();
    let unscored = |group: &[Unscored]| {
        entry(
            format!("{}: {}", counted(group.len(), "word"), group[0].reason.description()),
            group,
            room.entries.div_ceil(3).max(room.cases),
            |own| Case {
                place: place(&own.file, own.line),
                context: [String::new(), own.word.clone(), String::new()],
                sentence: None,
                notes: Vec::from_iter(own.reading.as_ref().map(|reading| format!("right: {reading}"))),
            },
        )
    };
    let omission = |(index, words): (usize, Vec<usize>)| {
        let title =
            format!("{} with {}", counted(words.len(), "word"), ["no head", "no function", "several functions"][index]);
        entry(title, &words, room.cases, |&word| {
            let example = scores.example(word);
            match index {
                0 => case(&example, vec![heads(["right head", ""], &example).remove(0)]),
                1 => case(&example, vec![readings("right", &example.right, room)]),
                _ => error_case(scores, word, None, room),
            }
        })
    };
    let omissions = scores.omissions().into_iter().enumerate().filter(|(_, words)| !words.is_empty());
    let sections = [
        section(
            "Rules with the most errors",
            rules.iter().filter(|own| own.1.errors() > 0).collect(),
            room.entries,
            rule,
        ),
        section("Words that the rules leave undecided", omissions.collect(), usize::MAX, omission),
        section("Commonest ambiguities that are left", scores.ambiguities(), room.entries, ambiguity),
        section(
            "Words that cannot be scored",
            all_unscored.chunk_by(|a, b| a.reason == b.reason).collect(),
            usize::MAX,
            unscored,
        ),
    ];
    let sections = old
        .iter()
        .map(|old| changes(evaluation, old, room))
        .chain(sections)
        .filter(|section| !section.entries.is_empty());
    Page { title: format!("Scores of {name}"), figures: figures(evaluation), sections: sections.collect() }
}

/// The line that stands for what is left out.
pub(super) fn more(count: usize) -> Option<String> {
    (count > 0).then(|| format!("and {} more", with_commas(count)))
}
