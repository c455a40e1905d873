//! The log, from which a slow or stalled run can be diagnosed.

use std::fs::OpenOptions;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use phigram_files::{Disk, FileSystem, has_extension};
use tracing::level_filters::LevelFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::FmtSpan;
use tracing_subscriber::fmt::writer::BoxMakeWriter;
use tracing_subscriber::prelude::*;

use crate::failure::Failure;

const VARIABLE: &str = "PHIGRAM_LOG";

#[derive(clap::Args)]
#[group(id = "log")]
pub struct Arguments {
    /// Add a log of each step and its time to this file; PHIGRAM_LOG=debug writes one to standard error
    #[arg(long, global = true, value_name = "FILE", display_order = 1000)]
    log_file: Option<PathBuf>,
}

/// Starts logging to the file, or to standard error if only the variable asks for a log.
pub fn start(arguments: &Arguments) -> Result<(), Failure> {
    let file = arguments.log_file.as_deref();
    let level = match std::env::var_os(VARIABLE).filter(|value| !value.is_empty()) {
        Some(value) => value.to_string_lossy().parse().map_err(|_| {
            Failure::Trouble(format!("{VARIABLE} is '{}', but must be off, info, debug or trace", value.display()))
        })?,
        None if file.is_some() => LevelFilter::DEBUG,
        None => return Ok(()),
    };
    let writer = match file {
        Some(path) => {
            if !may_take_a_log(path) {
                return Err(Failure::at(path, "this file is no log; name a new one, or one that ends in .log"));
            }
            let opened = OpenOptions::new().create(true).append(true).open(path);
            let trouble = |why| Failure::at(path, format_args!("the log cannot be written: {why}"));
            BoxMakeWriter::new(Mutex::new(opened.map_err(trouble)?))
        }
        None => BoxMakeWriter::new(std::io::stderr),
    };
    // A step is logged when it begins too, so the last lines of a stalled run tell where it is.
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(writer)
        .with_span_events(FmtSpan::NEW | FmtSpan::CLOSE)
        .with_target(false)
        .with_thread_ids(true)
        .log_internal_errors(false);
    // The libraries' own logs would hold whole messages, and with them the user's text.
    tracing_subscriber::registry().with(lines).with(Targets::new().with_target("phigram", level)).init();
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        tracing::error!("{panic}");
        report_panic(panic);
    }));
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    tracing::info!(version = env!("CARGO_PKG_VERSION"), system = std::env::consts::OS, ?arguments, "phigram starts");
    Ok(())
}

/// The log begins before the command has read anything, so it goes by what the file holds. Each line of a log
/// begins with a time, such as `2026-01-31T12:00:00.000000Z`.
fn may_take_a_log(path: &Path) -> bool {
    const TIME: &str = "0000-00-00T00:00:00";
    let start = Disk.skim(path, TIME.len()).replace(|sign: char| sign.is_ascii_digit(), "0");
    start.is_empty() || start == TIME || has_extension(&Disk.identity(path), &["log"])
}
