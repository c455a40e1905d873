//! The `phigram` command.

mod allocator;
mod annotations;
mod apply;
mod automaton;
mod check;
mod corpus;
mod coverage;
mod destination;
mod diff;
mod draft;
mod eval;
mod explain;
mod export;
mod failure;
mod fmt;
mod generate;
mod gold;
mod job_summary;
mod load;
mod log;
mod patch;
mod query;
mod report;
mod run;
mod setup;
mod snippet;
mod suggest;
mod tagset;
mod test;
mod trust;

use std::io;
use std::process::ExitCode;

use clap::error::{ContextKind, ContextValue, ErrorKind};
use clap::{CommandFactory, Parser, Subcommand};
use phigram_project::GivenOptions;

use crate::failure::{Failure, STATUSES};

/// A language server, linter and live preview for Constraint Grammar (CG-3) and local grammars.
#[derive(Parser)]
#[command(version, after_help = format!("Exit status: {STATUSES}."))]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    log: log::Arguments,
}

#[derive(Subcommand)]
enum Command {
    /// Report the mistakes in grammars, and the samples that fail
    Check(check::Arguments),
    /// Take a sentence through the whole pipeline, and show what each rule did and the final output
    Run(run::Arguments),
    /// Run a grammar on a stream of cohorts, as vislcg3 and cg-proc do
    Apply(Box<apply::Arguments>),
    /// Run the samples and the repository's own tests, or count each rule's firings on a corpus
    Test(test::Arguments),
    /// Score a grammar and each of its rules on text with right answers
    Eval(eval::Arguments),
    /// Search for repairs and new rules that do better on text with right answers
    Suggest(suggest::Arguments),
    /// Search analysed text for a pattern, such as '[(det)] [(n) AND NO (v)]'
    Query(query::Arguments),
    /// Show the sentences of a corpus on which two versions of a grammar differ
    Diff(diff::Arguments),
    /// Draft FORBID rules from disambiguated text
    Draft(draft::Arguments),
    /// Print a grammar with local rules as plain CG-3, for vislcg3 and cg-proc
    Export(export::Arguments),
    /// Even out the spacing, keeping every line break and comment
    Fmt(fmt::Arguments),
    /// Print the automaton of a grammar's local rules, or of its CG rules
    Automaton(automaton::Arguments),
    /// Draft a TAGSET from analysed text
    Tagset(tagset::Arguments),
    /// Tell which pipeline and lexicon each grammar has, and what is missing
    Doctor(load::Paths),
    /// Write what `doctor` finds as a phigram.toml with comments
    Init(setup::InitArguments),
    /// Let the grammars under a folder run their programs from now on
    Trust(trust::Arguments),
    /// Say what a diagnostic means, with a wrong and a right example
    Explain(explain::Arguments),
    /// Print a shell's completion script
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
    /// Print the JSON schema of phigram.toml
    Schema,
    /// Run the language server on standard input and output
    Lsp {
        /// Accepted for editors that pass it; there is no other transport
        #[arg(long)]
        stdio: bool,
        /// Run analysers and EXTERNAL programs for every file, whatever the editor says of trust
        #[arg(long)]
        allow_commands: bool,
    },
}

fn run(Arguments { command, log }: Arguments) -> Result<(), Failure> {
    log::start(&log)?;
    let threads = if let Command::Apply(arguments) = &command { arguments.threads } else { None };
    let cores = phigram_pipeline::cores();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.map_or(cores, usize::from).min(cores));
    let pool = if let Command::Lsp { .. } = command { pool } else { pool.use_current_thread() };
    pool.stack_size(phigram_pipeline::STACK_SIZE).build_global().map_err(|why| Failure::Trouble(why.to_string()))?;
    match command {
        Command::Check(arguments) => check::run(&arguments),
        Command::Run(arguments) => run::run(&arguments),
        Command::Trust(arguments) => trust::run(&arguments),
        Command::Apply(arguments) => apply::run(&arguments),
        Command::Test(arguments) => test::run(arguments),
        Command::Eval(arguments) => eval::run(&arguments),
        Command::Suggest(arguments) => suggest::run(&arguments),
        Command::Query(arguments) => query::run(&arguments),
        Command::Diff(arguments) => diff::run(&arguments),
        Command::Draft(arguments) => draft::run(&arguments),
        Command::Export(arguments) => export::run(&arguments),
        Command::Fmt(arguments) => fmt::run(&arguments),
        Command::Automaton(arguments) => automaton::run(&arguments),
        Command::Tagset(arguments) => tagset::run(&arguments),
        Command::Doctor(paths) => setup::doctor(&paths),
        Command::Init(arguments) => setup::init(&arguments),
        Command::Explain(arguments) => explain::run(&arguments),
        Command::Completions { shell } => Ok(generate::completions(shell, Arguments::command())?),
        Command::Man => Ok(generate::man(Arguments::command())?),
        Command::Schema => Ok(generate::schema()?),
        // The protocol asks for status 1 when `exit` comes without `shutdown`.
        Command::Lsp { allow_commands, .. } => {
            phigram_server::serve(allow_commands).map_err(cannot_start)?.then_some(()).ok_or(Failure::Findings)
        }
    }
}

fn cannot_start(why: io::Error) -> Failure {
    Failure::Trouble(format!("cannot start: {why}"))
}

fn main() -> ExitCode {
    // SAFETY: nothing has been parsed yet, and there is no other thread.
    unsafe { allocator::share_with_parser() };
    let mut words = GivenOptions::unbundled(std::env::args_os());
    // `apertium -z` puts that flag directly after the name of each program.
    if words.len() > 2 && words[1] == "-z" {
        words.swap(1, 2);
    }
    let arguments = match Arguments::try_parse_from(words).map_err(|error| (GivenOptions::refusal(&error), error)) {
        Ok(arguments) => arguments,
        Err((None, mut error)) => {
            let is_extra = |word: &ContextValue| !word.to_string().starts_with('-');
            if error.kind() == ErrorKind::UnknownArgument
                && error.get(ContextKind::InvalidArg).is_some_and(is_extra)
                && error.get(ContextKind::Usage).is_some_and(|usage| usage.to_string().contains(" apply "))
            {
                let tip = "the grammar goes after -g, and the text after -I or on standard input";
                error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![tip.into()]));
            }
            error.exit()
        }
        Err((Some(refusal), _)) => {
            report::say(&refusal);
            return ExitCode::from(2);
        }
    };
    if matches!(arguments.command, Command::Lsp { .. }) {
        // SAFETY: there is still no other thread.
        unsafe { allocator::keep_freed_memory_between_edits() };
    }
    let worker = std::thread::Builder::new().stack_size(phigram_pipeline::STACK_SIZE).spawn(|| run(arguments));
    let crashed = |_| Err(Failure::Trouble("this is a bug in phigram; please report it with the grammar".into()));
    let (status, message) = match worker.map_err(cannot_start).and_then(|worker| worker.join().unwrap_or_else(crashed))
    {
        Ok(()) => (0, None),
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => (0, None),
        Err(Failure::Findings) => (1, None),
        Err(Failure::Refused(message)) => (1, Some(message)),
        Err(Failure::Trouble(message)) => (2, Some(message)),
        Err(Failure::Output(error)) => (2, Some(format!("cannot write the output: {error}"))),
    };
    tracing::info!(status, trouble = message, "phigram ends");
    message.inspect(|message| report::say(message));
    ExitCode::from(status)
}
