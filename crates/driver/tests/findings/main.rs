//! Tests of what the database, the samples and the lints do together. The tests of a lint are in its own file.

mod codes;
mod incremental;
mod names;
mod policy;
mod samples;
mod syntax;

use std::path::Path;

use phigram_db::Workspace;
use phigram_fixture::*;
