mod contexts;
mod format;
mod hover;
mod ide;

use std::path::Path;

use phigram_db::Workspace;
use phigram_fixture::*;

use crate::*;
