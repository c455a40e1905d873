//! The keys of phigram.toml as they are written. The comments on them are their descriptions in the schema.

use std::collections::BTreeMap;

use phigram_diagnostics::{Code, Severity};
use schemars::generate::SchemaSettings;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::Deserialize;
use toml::Spanned;

pub(crate) const VERSION: u32 = 1;

/// The settings of all grammars, or in a [[grammar]] table, of some.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(title = "phigram.toml", transform = make_keys_optional)]
pub(crate) struct Table {
    /// The file's format.
    #[schemars(with = "u32", extend("const" = VERSION))]
    pub version: Option<Spanned<u32>>,
    /// Each overrides the keys above for its files.
    #[schemars(with = "Vec<Table>")]
    pub grammar: Option<Spanned<Vec<Table>>>,
    /// Globs of the grammars that this table is for.
    #[schemars(with = "Vec<String>")]
    pub files: Option<Vec<Spanned<String>>>,
    /// Globs of the grammars and folders that a search of a folder passes over.
    #[schemars(with = "Vec<String>")]
    pub exclude: Option<Vec<Spanned<String>>>,
    /// Where an INCLUDE is looked for if it is not beside the including file.
    #[schemars(with = "Vec<String>")]
    pub include_paths: Option<Vec<String>>,
    /// The grammar that these files are fragments of.
    #[schemars(with = "String")]
    pub root: Option<Spanned<String>>,
    /// A shell command that analyses plain-text samples.
    #[schemars(with = "String")]
    pub analyser: Option<String>,
    /// The seconds that a program has to answer.
    #[schemars(with = "f64", range(min = 0.001, max = 86_400), extend("default" = 30))]
    pub analyser_timeout: Option<Spanned<f64>>,
    /// The name of a mode or a pipeline, or a list of steps.
    #[schemars(with = "Vec<String>", extend("type" = ["string", "array"]))]
    pub pipeline: Option<Spanned<toml::Value>>,
    /// The .dix and .lexc files of the lexicon. An empty list turns it off.
    #[schemars(with = "Vec<String>")]
    pub lexicon: Option<Spanned<Vec<String>>>,
    /// Included files that the build makes.
    #[schemars(with = "Vec<String>")]
    pub generated: Option<Vec<String>>,
    /// Files or folders of text with right answers. A table also names the ambiguous text.
    #[schemars(with = "Vec<GoldEntry>")]
    pub gold: Option<Spanned<Vec<GoldEntry>>>,
    /// Tests: each is a file of sentences, and a file with the final output that is expected for each line.
    #[schemars(with = "Vec<TranslationsEntry>")]
    pub translations: Option<Vec<TranslationsEntry>>,
    /// Files of samples.
    #[schemars(with = "Vec<String>")]
    pub samples: Option<Vec<Spanned<String>>>,
    /// Regular expressions for the lines that have an example sentence in a comment. The first group is the sentence.
    #[schemars(with = "Vec<String>")]
    pub examples: Option<Vec<Spanned<String>>>,
    /// Files of analysed or plain text.
    #[schemars(with = "Vec<String>")]
    pub corpus: Option<Vec<String>>,
    /// vislcg3's run options, one word each.
    #[schemars(with = "Vec<String>")]
    pub options: Option<Spanned<Vec<String>>>,
    /// A .lg file of TAGSET statements.
    #[schemars(with = "String")]
    pub tagset: Option<Spanned<String>>,
    #[schemars(schema_with = "levels")]
    pub levels: Option<BTreeMap<Spanned<String>, Spanned<String>>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "gold is a list such as [\"news.cg\", { file = \"ita.tagged\", input = \"ita.untagged\" }]"
)]
pub(crate) enum GoldEntry {
    Alone(String),
    WithInput {
        /// The right answers.
        file: String,
        /// The same text as the grammar gets it.
        input: String,
    },
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TranslationsEntry {
    /// A sentence on each line.
    pub input: String,
    /// The output for each on the same line.
    pub expected: String,
    /// The name of a mode, if it is not that of the grammar's own pipeline.
    pub pipeline: Option<String>,
}

/// The JSON schema of phigram.toml.
pub fn schema() -> Schema {
    SchemaSettings::draft07().into_generator().into_root_schema_for::<Table>()
}

fn make_keys_optional(table: &mut Schema) {
    table.remove("required");
}

fn levels(_: &mut SchemaGenerator) -> Schema {
    let names = Vec::from_iter(Severity::ALL.map(Severity::name).into_iter().chain(["off"]));
    let level = |code: &Code| (code.name(), json_schema!({ "description": code.summary(), "enum": names }));
    let codes = BTreeMap::from_iter(Code::ALL.iter().map(level));
    json_schema!({ "type": "object", "properties": codes, "additionalProperties": false })
}
