//! `phigram draft`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use phigram_corpus::{Gap, Neighbours};
use phigram_diagnostics::counted;
use phigram_grammar::{Tag, with_commas};

use crate::failure::Failure;
use crate::load::Loaded;
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    /// Disambiguated text in the CG or the Apertium format; - for standard input
    #[arg(required = true)]
    corpus: Vec<PathBuf>,
    /// Read the text as this grammar does, and INCLUDE it in the draft
    #[arg(short, long)]
    grammar: Option<PathBuf>,
    /// Forbid only the pairs that would occur at least N times if words came in any order
    #[arg(long, value_name = "N", default_value_t = 10)]
    expected: u32,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let loaded = Loaded::new(arguments.grammar.as_deref())?;
    let options = loaded.grammar.run_options().map_err(Failure::refused)?;
    let mut neighbours = Neighbours::new(options.mapping_prefix(&loaded.grammar.cg));
    for path in &arguments.corpus {
        phigram_pipeline::sentences(loaded.runner(false), path, |words| {
            neighbours.add(&words);
            Ok(())
        })?;
    }
    let Neighbours { words, ambiguous_words, sentences, .. } = neighbours;
    let mut out = BufWriter::new(io::stdout().lock());
    writeln!(out, "# A draft from {} in {}.", counted(words, "word"), counted(sentences, "sentence"))?;
    if ambiguous_words > 0 {
        writeln!(out, "# All the readings of {} were counted.", counted(ambiguous_words, "ambiguous word"))?;
    }
    writeln!(out, "# These tags are never neighbours there. Keep the rules that hold for the language.")?;
    if let Some(name) = arguments.grammar.as_deref().map(report::portable) {
        let is_plain =
            !name.contains(|letter: char| letter.is_whitespace() || letter.is_control() || ";#$~\\".contains(letter));
        writeln!(out, "\n# They need the delimiters and other settings of the grammar.")?;
        writeln!(out, "{}", if is_plain { format!("INCLUDE {name} ;") } else { "# INCLUDE it here.".into() })?;
    }
    let gaps = neighbours.gaps(arguments.expected.into());
    for Gap { tags: [left, right], expected } in &gaps {
        let token =
            |tag: Option<&str>, edge: &str| tag.map_or(edge.into(), |tag| format!("[({})]", Tag::escaped(tag, "")));
        let (first, second) = (token(left.0, "^"), token(right.0, "$"));
        let [one, other, expected] = [left.1, right.1, expected.round() as u64].map(with_commas);
        writeln!(out, "\n# {one} and {other} times apart, never together; by chance, {expected} times.")?;
        writeln!(out, "FORBID {first} {second} ;")?;
    }
    if gaps.is_empty() {
        report::say("no pair of tags is missing that often; give more text, or a lower --expected");
    }
    Ok(out.flush()?)
}
