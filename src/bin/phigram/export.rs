//! `phigram export`.

use std::io::{self, Write};
use std::path::PathBuf;

use crate::failure::Failure;
use crate::load::Loaded;
use crate::report;

#[derive(clap::Args)]
pub struct Arguments {
    /// The grammar's source text
    grammar: PathBuf,
}

pub fn run(Arguments { grammar: given }: &Arguments) -> Result<(), Failure> {
    let loaded = Loaded::alone(given)?;
    let program =
        loaded.path.as_ref().and_then(|path| loaded.snapshot.open_grammar(path)).expect("it has been loaded").program();
    let text = phigram_export::export(program, &loaded.grammar).map_err(|refusal| {
        let place = refusal
            .location
            .as_ref()
            .map(|own| format!("{}:{}: ", report::name(&own.path), loaded.grammar.layout.line(own)));
        Failure::Refused(format!(
            "{}{} cannot be exported exactly: {refusal}",
            place.unwrap_or_default(),
            given.display()
        ))
    })?;
    Ok(io::stdout().write_all(text.as_bytes())?)
}
