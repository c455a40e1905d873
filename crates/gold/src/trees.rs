//! The heads and functions in gold text, and which of them a grammar may see.

use std::ops::Range;

use phigram_engine::Head;
use phigram_pipeline::TreeWork;
use phigram_stream::{Cohort, LinkTag, without_subtype};
use rustc_hash::FxHashMap;

use crate::read::{Document, Token};

/// The words of each tree. The numbers start again in each, and a word with none belongs to the tree before it.
fn trees(words: &[Token]) -> Vec<Range<usize>> {
    let mut starts = vec![0];
    let mut last = None;
    for (index, own) in words.iter().enumerate().filter_map(|(index, word)| Some((index, word.dependency()?))) {
        let goes_on = |(at, number): (usize, u32)| own.number > number && own.number as usize > index - at;
        starts.extend((!last.is_none_or(goes_on)).then_some(index));
        last = Some((index, own.number));
    }
    starts.push(words.len());
    starts.array_windows().map(|&[start, end]| start..end).collect()
}

/// The head of each word that has a dependency, by its index among these words. One that leads nowhere gets a notice.
pub(crate) fn heads(words: &[Token], notices: &mut Vec<String>) -> Vec<Option<Head>> {
    let mut heads = Vec::with_capacity(words.len());
    for tree in trees(words) {
        let indices =
            FxHashMap::from_iter(tree.clone().filter_map(|index| Some((words[index].dependency()?.number, index))));
        heads.extend(tree.map(|index| (index, &words[index])).map(|(index, word)| match word.dependency()? {
            own if own.head == 0 => Some(Head::Root),
            own if own.head == own.number => Some(Head::None),
            own => {
                // In a tree that is only partly marked, the head may have no number.
                let counted = (index + own.head as usize).checked_sub(own.number as usize);
                let is_unnumbered = |head: &Token| !head.readings.is_empty() && head.dependency().is_none();
                let counted = counted.filter(|&head| words.get(head).is_some_and(is_unnumbered));
                let head = indices.get(&own.head).copied().or(counted).map(Head::Word);
                let why = || {
                    format!("line {}: {own} leads to no word of its sentence, so this head is not scored", word.line)
                };
                notices.extend(head.is_none().then(why));
                head
            }
        }));
    }
    heads
}

/// The answers in one gold file that are kept from the grammar.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hidden {
    pub heads: bool,
    pub relations: bool,
    /// Otherwise just those that it gives itself.
    pub all_functions: bool,
    /// Functions are a main part of its work.
    pub is_for_functions: bool,
    /// It needs functions that it does not give, and the file has no other than the right ones.
    pub shows_right_functions: bool,
}

impl Hidden {
    /// In CoNLL-U a grammar that gives any function sees none, as with `apply`.
    pub fn in_file(document: &Document, is_treebank: bool, work: &TreeWork, mapping_prefix: char) -> Self {
        let readings = || document.words().flat_map(|word| &word.readings);
        let tags = readings().filter(|reading| !reading.deleted).flat_map(|reading| &reading.tags);
        let functions = Vec::from_iter(tags.filter(|tag| tag.starts_with(mapping_prefix)));
        let own = functions.iter().filter(|tag| work.gives(tag) || work.gives(without_subtype(tag))).count();
        let gives_most = 2 * own >= functions.len().max(1);
        let is_parsed_only = !readings().any(|reading| reading.deleted);
        let needs_them = if work.maps() { work.needs_functions && !is_treebank } else { work.knows_functions };
        let all_functions = gives_most || (is_parsed_only && !needs_them);
        Self {
            heads: work.attaches || !work.reads_heads,
            relations: work.relates,
            all_functions,
            is_for_functions: gives_most,
            shows_right_functions: is_parsed_only && !all_functions && !functions.is_empty(),
        }
    }

    pub fn take_links_off(self, word: &mut Cohort) {
        let is_kept = |tag: &String| match LinkTag::of(tag) {
            Some(LinkTag::Dependency(_)) => !self.heads,
            Some(_) => !self.relations,
            None => true,
        };
        for reading in &mut word.readings {
            reading.tags.retain(is_kept);
            reading.subreadings.iter_mut().for_each(|part| part.tags.retain(is_kept));
        }
    }
}
