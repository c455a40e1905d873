//! The variables and the prerequisites in a Makefile.am. Both branches of an `if` count.

use std::collections::BTreeMap;
use std::path::Path;

use phigram_files::{FileSystem, MOST_BYTES};

#[derive(Default)]
pub(crate) struct Makefile {
    variables: BTreeMap<String, String>,
    /// The targets and the prerequisites of each rule, as they are written.
    rules: Vec<(String, String)>,
}

impl Makefile {
    /// The folder's Makefile.am, but only if one of its lines begins with this word.
    pub fn if_it_has(file_system: &dyn FileSystem, folder: &Path, word: &str) -> Option<Self> {
        let text = file_system.skim(&folder.join("Makefile.am"), MOST_BYTES);
        text.lines().any(|line| line.trim_start().starts_with(word)).then(|| Self::in_folder(&text))
    }

    /// As it is read in the folder of the sources.
    pub fn in_folder(text: &str) -> Self {
        let mut makefile = Self::parse(text);
        ["srcdir", "builddir"].into_iter().for_each(|name| makefile.define(name, "."));
        makefile
    }

    pub fn parse(text: &str) -> Self {
        let mut makefile = Self::default();
        let text = text.replace("\r\n", "\n").replace("\\\n", " ");
        for line in text.lines().filter(|line| !line.starts_with('\t')).filter_map(|line| line.split('#').next()) {
            match (line.split_once('='), line.split_once(':')) {
                (Some((name, value)), _) if !name.trim_end_matches(':').contains(':') => {
                    let known =
                        makefile.variables.entry(name.trim_matches([' ', '\t', '+', ':', '?']).into()).or_default();
                    *known = format!("{known} {}", value.trim()).trim().into();
                }
                (_, Some((targets, prerequisites))) => makefile.rules.push((targets.into(), prerequisites.into())),
                _ => {}
            }
        }
        makefile
    }

    pub fn define(&mut self, name: &str, value: &str) {
        self.variables.insert(name.into(), value.into());
    }

    /// A variable that is not defined stays as it is written.
    pub fn words(&self, text: &str) -> Vec<String> {
        const MOST_VARIABLES: usize = 2000;
        let mut done = String::new();
        let mut rest = text.replace("${", "$(").replace('}', ")");
        for _ in 0..MOST_VARIABLES {
            let Some((before, after)) = rest.split_once("$(") else { break };
            done += before;
            rest = match after.split_once(')').and_then(|(name, after)| Some((self.variables.get(name)?, after))) {
                Some((value, after)) if value.len() + after.len() < 1 << 16 => format!("{value}{after}"),
                _ => {
                    done += "$(";
                    after.into()
                }
            };
        }
        (done + &rest).split_whitespace().map(|word| word.trim_start_matches("./").into()).collect()
    }

    /// Call it once all variables are defined.
    pub fn rules(&self) -> Rules {
        let each = self.rules.iter().flat_map(|(targets, prerequisites)| {
            self.words(targets).into_iter().map(|target| (target, self.words(prerequisites)))
        });
        Rules(each.collect())
    }
}

/// Each target, with what it is made from.
pub(crate) struct Rules(Vec<(String, Vec<String>)>);

impl Rules {
    /// A rule with `%` counts only if its prerequisites exist.
    pub fn makes(&self, file: &str, exists: &dyn Fn(&str) -> bool) -> bool {
        let is_usable = |names: Vec<String>| !names.is_empty() && names.iter().all(|name| exists(name));
        self.0.iter().any(|rule| rule.0 == file) || self.prerequisites(file, exists).is_some_and(is_usable)
    }

    /// None if no rule makes the file. Rules with `%` count only if no other does, and then those whose
    /// prerequisites all exist are preferred.
    pub fn prerequisites(&self, file: &str, exists: &dyn Fn(&str) -> bool) -> Option<Vec<String>> {
        let exact = Vec::from_iter(self.0.iter().filter(|rule| rule.0 == file).map(|rule| rule.1.clone()));
        let by_pattern = self.0.iter().filter_map(|(target, prerequisites)| {
            let (start, end) = target.split_once('%')?;
            let stem = file.strip_prefix(start)?.strip_suffix(end)?;
            Some(prerequisites.iter().map(|name| name.replace('%', stem)).collect())
        });
        let (usable, others): (Vec<Vec<String>>, _) =
            by_pattern.partition(|names: &Vec<String>| !names.is_empty() && names.iter().all(|name| exists(name)));
        let all = [exact, usable, others].into_iter().find(|rules| !rules.is_empty());
        all.map(|rules| rules.concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variables_and_patterns_are_filled_in() {
        let text = "L=ex\nBASE = a-$(L) # note\nLOOP=$(LOOP)$(LOOP)\n$(L).bin: ${BASE}.dix \\\n  $(OTHER)/b\n\tcp x=y: z\n%.hfst: old/%.lexc\n%.hfst: src/%.lexc\n";
        let exists = |name: &str| name.starts_with("src");
        let makefile = Makefile::parse(text);
        let rules = Makefile::parse(text).rules();
        assert_eq!(rules.prerequisites("ex.bin", &exists).unwrap(), ["a-ex.dix", "$(OTHER)/b"]);
        assert_eq!(rules.prerequisites("n.hfst", &exists).unwrap(), ["src/n.lexc"]);
        assert_eq!(rules.prerequisites("cp", &exists), None);
        assert_eq!(["ex.bin", "n.hfst", "n.bin"].map(|file| rules.makes(file, &exists)), [true, true, false]);
        assert!(!rules.makes("n.hfst", &|_| false));
        assert!(makefile.words("$(LOOP)")[0].starts_with("$(LOOP)"));
    }
}
