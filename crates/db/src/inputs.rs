//! The salsa database and its inputs. The queries are in [`crate::queries`].

use std::path::Path;
use std::sync::Arc;

use phigram_files::Unreadable;
use phigram_project::{Dialect, OptionSources};
use salsa::Database;

use crate::source::SourceFile;

#[salsa::db]
#[derive(Clone, Default)]
pub struct Db {
    pub storage: salsa::Storage<Self>,
}

#[salsa::db]
impl Database for Db {}

#[salsa::input(debug)]
pub struct File {
    pub path: Arc<Path>,
    #[returns(copy)]
    pub dialect: Dialect,
    pub source: Result<Arc<SourceFile>, Unreadable>,
    /// The file that each `INCLUDE` names, by how it is written.
    pub includes: Vec<(Arc<str>, File)>,
}

/// A grammar, and what its configuration adds to its meaning.
#[salsa::interned]
pub struct ConfiguredGrammar<'db> {
    #[returns(copy)]
    pub root: File,
    #[returns(copy)]
    pub tagset: Option<File>,
    /// Those that its pipeline gives it.
    pub step_options: Vec<String>,
    pub options: Vec<String>,
}

impl<'db> ConfiguredGrammar<'db> {
    pub fn option_sources(self, db: &'db dyn Database) -> OptionSources<'db> {
        OptionSources { step: self.step_options(db), configured: self.options(db), ..OptionSources::default() }
    }
}
