//! What may come next in an `# expect:` comment.

use phigram_db::{Expectation, NamedWord, OpenGrammar, SourceFile};
use phigram_samples::SampleReader;
use phigram_syntax::Span;

use crate::completion::closing;
use crate::{Completion, CompletionKind, Completions};

const KEYWORDS: [(&str, &str); 5] = [
    ("=>", "the final output of the pipeline is the text that follows"),
    ("fires", "the rule above, or the one that is named, acts"),
    ("silent", "the rule above, or the one that is named, does not act"),
    ("accepted", "a path survives the local rules"),
    ("rejected", "no path survives the local rules"),
];

/// None if the cursor is in another comment.
pub(crate) fn completions(open_grammar: OpenGrammar<'_>, source: &SourceFile, offset: u32) -> Option<Completions> {
    let start = source.text.line_to_byte(source.text.byte_to_line(offset as usize));
    let line = source.slice(Span::new(start, offset as usize));
    let typed = line.split_once('#')?.1.trim_start().strip_prefix("expect:")?.trim_start();
    let sample = source.annotations.iter().rfind(|own| own.is_sample && own.span.start < offset);
    let words = sample.map(|sample| SampleReader::new(open_grammar).words(&sample.body)).unwrap_or_default();
    let item =
        |text: &str, kind: CompletionKind, detail: Option<String>| Completion { text: text.into(), kind, detail };
    let last = typed.rsplit([' ', '(']).next().unwrap_or_default();
    let closed = format!("{typed} x)");
    let named = words.iter().enumerate().map(|(index, word)| {
        let occurrence = words[..=index].iter().filter(|other| other.form == word.form).count();
        let name = NamedWord { form: word.word(), occurrence };
        item(&name.to_string(), CompletionKind::Tag, Some("a word of the sample".into()))
    });
    let mut items = match (Expectation::parse(&closed), typed.split_once(' ')) {
        (Some(Expectation::Tags(own)), _) => {
            let word = &words[own.word.find(&Vec::from_iter(words.iter().map(|word| word.word())))?];
            let tags = word
                .readings
                .iter()
                .flat_map(|reading| reading.tags.iter().chain([&reading.lemma]).map(move |tag| (tag, reading)));
            tags.map(|(tag, reading)| item(tag, CompletionKind::Tag, Some(reading.to_string()))).collect()
        }
        (_, Some(("fires" | "silent", _))) => {
            let program = open_grammar.program();
            let grammar = phigram_db::queries::cg_grammar(open_grammar.db, open_grammar.root);
            let names =
                program.rules.iter().map(|entry| &entry.name).chain(grammar.rules.iter().map(|rule| &rule.name));
            names.flatten().map(|name| item(name, CompletionKind::Label, None)).collect()
        }
        (_, Some(("=>", _))) => Vec::new(),
        (_, Some((_, rest))) if rest.starts_with("-> ") => {
            named.chain([item("ROOT", CompletionKind::Keyword, Some("the word is the root".into()))]).collect()
        }
        (_, Some(_)) => vec![
            item("not", CompletionKind::Keyword, Some("no reading has the tags".into())),
            item("->", CompletionKind::Keyword, Some("its head is the word that follows".into())),
        ],
        (_, None) => Vec::from_iter(
            named.chain(KEYWORDS.map(|(word, meaning)| item(word, CompletionKind::Keyword, Some(meaning.into())))),
        ),
    };
    let mut seen = rustc_hash::FxHashSet::default();
    items.retain(|item| seen.insert(item.text.clone()));
    let span = Span { start: offset - last.len() as u32, end: offset + closing(source, last, offset) };
    Some(Completions { span, items, is_complete: true })
}
