//! Takes a treebank in CoNLL-U through a grammar.

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Arc;

use phigram_engine::{Engine, Output, Plan};
use phigram_grammar::cg::CgGrammar;
use phigram_grammar::{RuleTraits, Set, TagKind};
use phigram_stream::conllu::{Sentence, Sentences};
use phigram_stream::{Cohort, Format, Item};

use crate::{Error, InputStream, Notice, OwnedHost, StreamRunner};

/// What a grammar does to a tree, and what it needs of one.
#[derive(Hash)]
pub struct TreeWork {
    pub attaches: bool,
    pub reads_heads: bool,
    pub relates: bool,
    /// The mapping tags that its rules give. None if it can give any.
    pub own_functions: Option<BTreeSet<Arc<str>>>,
    /// It tests mapping tags that no rule of its own writes, so it must get them from the input.
    pub needs_functions: bool,
    /// It names some mapping tag.
    pub knows_functions: bool,
}

impl TreeWork {
    pub fn of(cg: &CgGrammar, mapping_prefix: char) -> Self {
        let written = |traits: RuleTraits| {
            let writers = cg.rules.iter().filter(|rule| rule.kind.has(traits));
            let tags = Set::all_entries(writers.filter_map(|rule| Some(&cg[*rule.arguments.last()?]))).flatten();
            let functions = tags.filter(|tag| tag.text.trim_start_matches("VSTR:").starts_with(mapping_prefix));
            functions
                .map(|tag| (tag.kind != TagKind::Varstring).then(|| tag.text.clone()))
                .collect::<Option<BTreeSet<_>>>()
        };
        let named =
            Vec::from_iter(Set::all_entries(&cg.sets).flatten().filter(|tag| tag.text.starts_with(mapping_prefix)));
        let all_written = written(RuleTraits::WRITES_TAGS);
        let own_functions = written(RuleTraits::IS_MAPPING);
        Self {
            attaches: cg.attaches(),
            reads_heads: cg.reads_dependencies,
            relates: cg.rules.iter().any(|rule| rule.kind.is_about_relations()),
            needs_functions: all_written.is_some_and(|own| named.iter().any(|tag| !own.contains(&tag.text))),
            knows_functions: !named.is_empty() || own_functions.is_none(),
            own_functions,
        }
    }

    pub fn gives(&self, function: &str) -> bool {
        self.own_functions.as_ref().is_none_or(|own| own.contains(function))
    }

    pub fn maps(&self) -> bool {
        self.own_functions.as_ref().is_none_or(|own| !own.is_empty())
    }
}

impl StreamRunner<'_> {
    /// Each sentence runs by itself. Unless the grammar `revises` the trees, it does not see the heads if it sets
    /// any, nor the functions if it maps any.
    pub fn write_treebank(
        &self,
        plan: &mut Plan<'_>,
        source: InputStream<'_>,
        revises: bool,
        out: &mut dyn Write,
        notify: &mut dyn FnMut(Notice),
    ) -> Result<(), Error> {
        plan.options.set_format(Format::Cg);
        plan.options.dep_absolute = true;
        let prefix = plan.options.mapping_prefix(&self.grammar.cg);
        let work = TreeWork::of(&self.grammar.cg, prefix);
        let mut host = OwnedHost::new(self);
        let mut engine = Engine::new(plan, host.host());
        let mut windows = 0;
        for sentence in Sentences::new(source.input) {
            let mut sentence = sentence.map_err(|why| Error::malformed(source.name, why))?;
            let words = sentence.words.iter().zip(1..).map(|(word, serial)| {
                let mut cohort = Cohort { serial, ..word.cohort(prefix) };
                if work.attaches && !revises {
                    cohort.set_dependency(None);
                }
                cohort.readings[0].tags.retain(|tag| revises || !work.maps() || !tag.starts_with(prefix));
                Item::Cohort(cohort)
            });
            let mut result = Vec::new();
            for output in words.chain([Item::Flush(String::new())]).flat_map(|item| engine.push(item)) {
                let notice = self.notice(&output, Some(source.name), &mut windows);
                notice
                    .filter(|notice| !(plan.options.quiet && notice.kind.is_remark()))
                    .into_iter()
                    .for_each(&mut *notify);
                if let Output::Window(cohorts) = output {
                    result.extend(cohorts.into_iter().filter(|cohort| !cohort.deleted && !cohort.form.is_empty()));
                }
            }
            if !result.iter().map(|cohort| cohort.serial).eq(1..=sentence.words.len()) {
                let why = "the grammar adds, removes or moves words in this sentence, and CoNLL-U would then need new \
                           numbers in all its columns; use the CG format";
                return Err(Error::at(source.name, format!("line {}: {why}", sentence.words[0].line)));
            }
            update(&mut sentence, &result, &work, prefix);
            sentence.write(out).map_err(Error::Output)?;
        }
        out.flush().map_err(Error::Output)
    }
}

/// The numbers in the result's dependencies are the engine's own.
fn update(sentence: &mut Sentence, result: &[Cohort], work: &TreeWork, mapping_prefix: char) {
    let dependencies = Vec::from_iter(result.iter().map(Cohort::dependency));
    for ((word, cohort), dependency) in sentence.words.iter_mut().zip(result).zip(&dependencies) {
        let readings = || cohort.readings.iter().filter(|reading| !reading.deleted);
        readings().take(1).for_each(|reading| word.set_reading(reading, mapping_prefix));
        let tags = readings().flat_map(|reading| &reading.tags);
        word.set_functions(BTreeSet::from_iter(tags.filter_map(|tag| tag.strip_prefix(mapping_prefix))).into_iter());
        if work.reads_heads {
            let place =
                |head: u32| dependencies.iter().position(|other| other.is_some_and(|other| other.number == head));
            let head = dependency.filter(|own| own.head != own.number);
            word.set_head(head.map(|own| place(own.head).map_or(0, |index| index as u32 + 1)));
        }
    }
}
