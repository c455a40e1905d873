//! `phigram completions`, `man` and `schema`.

use std::io::{self, Write};

use clap::Command;
use clap_complete::Shell;
use clap_mangen::Man;
use phigram_diagnostics::{Code, Severity};
use serde_json::{Map, Value, json};

pub fn completions(shell: Shell, mut command: Command) -> io::Result<()> {
    // Written straight to a closed pipe, it would panic.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "phigram", &mut script);
    io::stdout().write_all(&script)
}

/// One page, with a section for each command.
pub fn man(command: Command) -> io::Result<()> {
    let (mut command, mut page) = (command.disable_help_subcommand(true), Vec::new());
    command.build();
    let main = Man::new(command.clone());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    main.render_synopsis_section(&mut page)?;
    for own in command.get_subcommands() {
        let (man, mut section) = (Man::new(own.clone()), Vec::new());
        man.render_description_section(&mut section)?;
        man.render_synopsis_section(&mut section)?;
        man.render_options_section(&mut section)?;
        let section = String::from_utf8_lossy(&section).replace(".SH DESCRIPTION\n", "").replace(".SH ", ".SS ");
        write!(page, ".SH {}\n{section}", own.get_name().to_uppercase())?;
    }
    writeln!(page, ".SH EXIT STATUS\n{}.", crate::failure::STATUSES)?;
    io::stdout().write_all(&page)
}

pub fn schema() -> io::Result<()> {
    let text = |description: &str| json!({ "description": description, "type": "string" });
    let list =
        |description: &str| json!({ "description": description, "type": "array", "items": { "type": "string" } });
    let level =
        |code: &Code| (code.name().into(), json!({ "description": code.summary(), "$ref": "#/definitions/level" }));
    let table =
        |properties: &Value| json!({ "type": "object", "properties": properties, "additionalProperties": false });
    let keys = json!({
        "version": { "description": "The file's format.", "const": 1 },
        "files": list("Globs of the grammars that this table is for."),
        "include-paths": list("Where an INCLUDE is looked for if it is not beside the including file."),
        "root": text("The grammar that these files are fragments of."),
        "analyser": text("A shell command that analyses plain-text samples."),
        "analyser-timeout": { "description": "The seconds that a program has to answer.", "type": "number", "minimum": 0.001, "maximum": 86_400, "default": 30 },
        "pipeline": { "description": "The name of a mode or a pipeline, or a list of steps.", "type": ["string", "array"], "items": { "type": "string" } },
        "lexicon": list("The .dix and .lexc files of the lexicon. An empty list turns it off."),
        "generated": list("Included files that the build makes."),
        "samples": list("Files of samples."),
        "corpus": list("Files of analysed or plain text."),
        "gold": { "description": "Files or folders of text with right answers. A table also names the ambiguous text.", "type": "array", "items": { "anyOf": [{ "type": "string" }, table(&json!({ "file": text("The right answers."), "input": text("The same text as the grammar gets it.") }))] } },
        "options": list("vislcg3's run options, one word each."),
        "tagset": text("A .lg file of TAGSET statements."),
        "levels": table(&Map::from_iter(Code::ALL.iter().map(level)).into()),
    });
    let shared = keys
        .as_object()
        .into_iter()
        .flatten()
        .map(|(key, _)| (key.clone(), json!({ "$ref": format!("#/properties/{key}") })));
    let mut schema = table(&keys);
    schema["properties"]["grammar"] = json!({ "description": "Each overrides the keys above for its files.", "type": "array", "items": table(&Map::from_iter(shared).into()) });
    let levels = Value::from_iter(Severity::ALL.map(Severity::name).into_iter().chain(["off"]));
    schema["definitions"] = json!({ "level": { "enum": levels } });
    (schema["$schema"], schema["title"]) = ("http://json-schema.org/draft-07/schema#".into(), "phigram.toml".into());
    writeln!(io::stdout(), "{schema:#}")
}
