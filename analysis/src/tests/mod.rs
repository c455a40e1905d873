//! Tests of what several modules do together. The tests of a lint are in its own file.

mod codes;
mod contexts;
mod format;
mod hover;
mod ide;
mod incremental;
mod names;
mod policy;
mod samples;
mod syntax;

use std::path::Path;

use crate::fixture::*;
use crate::*;
