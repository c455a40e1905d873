//! The grammars that the build makes from others, and that can therefore be absent or out of date.

use std::path::{Path, PathBuf};

use phigram_files::{FileSystem, MOST_BYTES, file_name, is_ignored, joined};

use crate::repository::Makefile;
use crate::{Dialect, Pipeline, PipelineStep};

/// A file that a step runs, and a grammar that it is made from.
pub(crate) struct Made {
    file: PathBuf,
    pub origin: PathBuf,
}

impl Made {
    pub fn all(file_system: &dyn FileSystem, pipeline: &Pipeline) -> Vec<Self> {
        let sources = Vec::from_iter(pipeline.steps.iter().filter_map(|step| Some(step.source()?.0)));
        let mut all = Vec::new();
        for file in pipeline.steps.iter().filter_map(|step| file_of(step, &pipeline.folder)) {
            let folder = file.parent().unwrap_or(&file);
            let Some(makefile) = Makefile::if_it_has(file_system, folder, file_name(&file)) else { continue };
            let names = makefile.rules().prerequisites(file_name(&file), &|_| true).unwrap_or_default();
            for named in names.iter().map(|name| joined(folder, name)).filter(|named| Dialect::of(named).is_some()) {
                // The build works on copies of the grammars in other folders.
                let source = sources.iter().find(|source| **source != file && source.file_name() == named.file_name());
                all.push(Self { file: file.clone(), origin: source.map_or(named, PathBuf::from) });
            }
        }
        all
    }

    /// What to tell the user, if the origin has been saved since the file was made.
    pub fn if_stale(&self, file_system: &dyn FileSystem) -> Option<String> {
        let [file, origin] = [&self.file, &self.origin].map(|path| file_name(path));
        (file_system.modified(&self.file)? < file_system.modified(&self.origin)?)
            .then(|| format!("{file} is older than {origin}, from which the build makes it; run make"))
    }

    /// The same for an origin that has edits which are not saved.
    pub fn lacks_edits(&self) -> String {
        let [file, origin] = [&self.file, &self.origin].map(|path| file_name(path));
        format!("the build makes {file} from {origin}, so it lacks your edits until you save them and run make")
    }
}

/// Whether a Makefile or a template shows how a file that `grammar` includes is made, or git is to ignore just that
/// one of the two.
pub(crate) fn is_made_by_build(file_system: &dyn FileSystem, file: &Path, grammar: &Path) -> bool {
    /// As from src/cg3 up to the top of a repository.
    const FOLDERS: usize = 3;
    let has_rule = |folder: &Path| {
        let exists = |name: &str| file_system.exists(&joined(folder, name));
        let target = file.strip_prefix(folder).unwrap_or(file).to_string_lossy();
        ["Makefile.am", "Makefile"].into_iter().any(|name| {
            Makefile::in_folder(&file_system.skim(&folder.join(name), MOST_BYTES)).rules().makes(&target, &exists)
        })
    };
    // This is asked on each edit, and the Makefiles take longest.
    file_system.exists(&file.with_added_extension("in"))
        || (is_ignored(file_system, file) && !is_ignored(file_system, grammar))
        || file.ancestors().skip(1).take(FOLDERS).any(has_rule)
}

/// The source that phigram runs, or else the compiled grammar that a program does.
fn file_of(step: &PipelineStep, folder: &Path) -> Option<PathBuf> {
    let compiled = || shlex::split(&step.line)?.into_iter().rfind(|word| word.ends_with(".bin"));
    step.grammar()?;
    step.source().map(|(path, _)| path.into()).or_else(|| Some(joined(folder, &compiled()?)))
}
