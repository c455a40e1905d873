//! `phigram explain`.

use std::io::{self, Write};

use phigram_diagnostics::Code;

use crate::failure::Failure;

#[derive(clap::Args)]
pub struct Arguments {
    /// A diagnostic code, such as shadowed-rule [default: list them all]
    code: Option<String>,
    /// Print the whole reference page
    #[arg(long, conflicts_with = "code")]
    markdown: bool,
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let text = match &arguments.code {
        Some(name) => {
            let code = Code::named(name).map_err(|why| Failure::Trouble(why.to_string()))?;
            format!("{} ({})\n\n{}", code.name(), code.severity().name(), plain(code.explanation()))
        }
        None if arguments.markdown => Code::reference(),
        None => {
            let line =
                |code: &Code| format!("{:<20} {:<8} {}", code.name(), code.severity().name(), plain(code.summary()));
            Code::ALL.iter().map(line).collect()
        }
    };
    Ok(io::stdout().lock().write_all(text.as_bytes())?)
}

/// With examples indented in place of their fences, and links as their text and their page.
pub fn plain(markdown: &str) -> String {
    let mut is_example = false;
    let lines = markdown.lines().filter_map(|line| {
        is_example ^= line.starts_with("```");
        let link =
            line.split_once("](").and_then(|(before, after)| Some((before.rsplit_once('[')?, after.split_once(')')?)));
        match link {
            _ if line.starts_with("```") => None,
            _ if is_example => Some(format!("    {line}\n")),
            Some(((before, text), (page, after))) => Some(format!("{before}{text} (docs/{page}){after}\n")),
            None => Some(format!("{line}\n")),
        }
    });
    lines.collect()
}
