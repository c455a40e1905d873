use std::path::PathBuf;

use clap::ValueEnum;

#[derive(clap::Args)]
pub struct Arguments {
    /// The grammar's source text
    pub grammar: PathBuf,
    /// Only the rules or the PATTERN with this name, or the CG rules whose keyword is on this line
    #[arg(long, value_name = "NAME")]
    pub rule: Option<String>,
    #[arg(long, value_enum, default_value_t = Format::Json)]
    pub format: Format,
    /// Which automaton's states and arcs to print [default: failure, or context if only CG rules are chosen]
    #[arg(long, value_enum)]
    pub kind: Option<Kind>,
    /// Which readings the automaton reads [default: known for dot and svg, any for json and att]
    #[arg(long, value_enum)]
    pub readings: Option<Readings>,
    /// With --format att, write a symbol table that says what each label stands for
    #[arg(long, value_name = "FILE")]
    pub symbols: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Format {
    Json,
    Dot,
    /// A picture; of a large automaton, the states nearest to the start
    Svg,
    /// AT&T text, as OpenFst's fstcompile reads it
    Att,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Kind {
    /// The failure automaton, which finds the forbidden sequences anywhere in a text
    Failure,
    /// The minimal automaton of the forbidden sequences
    Dfa,
    /// The union of the CG rules' contracted context automata
    Context,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Readings {
    /// The readings that the tagset admits, or else that the grammar's sets, WORD entries, samples and corpus show
    Known,
    /// Every combination of tags
    Any,
}

impl Arguments {
    pub fn readings(&self) -> Readings {
        self.readings.unwrap_or(if matches!(self.format, Format::Dot | Format::Svg) {
            Readings::Known
        } else {
            Readings::Any
        })
    }
}
