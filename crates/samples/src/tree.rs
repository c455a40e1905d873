//! A sample's dependency tree with its functions, beside the heads and functions that it should have.

use std::collections::BTreeSet;

use phigram_db::{Expectation, NamedWord};
use phigram_diagnostics::Location;
use phigram_engine::{Change, CohortChange, Head, Word};
use phigram_stream::{split_tags, without_subtype};

use crate::runner::{Run, SampleRunner};

/// What is right for a word. The indices count the words as the grammar gets them.
#[derive(Clone, PartialEq, serde::Deserialize)]
pub struct TreeMark {
    pub word: usize,
    /// As [`head_index`] gives it.
    pub head: Option<isize>,
    /// With spaces between them. The mapping prefix may be left out.
    pub function: Option<String>,
}

/// The root is -1, and a word with no head has its own index.
pub fn head_index(head: Head, word: usize) -> isize {
    match head {
        Head::Root => -1,
        Head::Word(head) => head as isize,
        Head::None | Head::Added => word as isize,
    }
}

impl TreeMark {
    pub fn head(&self) -> Option<Head> {
        Some(match usize::try_from(self.head?) {
            Err(_) => Head::Root,
            Ok(head) if head == self.word => Head::None,
            Ok(head) => Head::Word(head),
        })
    }

    pub fn functions(&self, mapping_prefix: char) -> Vec<String> {
        let names = self.function.iter().flat_map(|text| text.split_whitespace());
        names.map(|name| format!("{mapping_prefix}{}", name.strip_prefix(mapping_prefix).unwrap_or(name))).collect()
    }
}

/// A word of the result. Its heads are indices among the nodes.
pub struct Node {
    pub word: Word,
    /// Its index in the input, unless a rule has added it.
    pub input: Option<usize>,
    pub head: Head,
    pub functions: Vec<String>,
    /// The title and place of the last rule that gave it a head, and of the last that changed its functions.
    pub attached_by: Option<(String, Location)>,
    pub mapped_by: Option<(String, Location)>,
    pub right_head: Option<Head>,
    pub right_functions: Vec<String>,
}

impl Node {
    pub fn has_wrong_head(&self) -> bool {
        self.right_head.is_some_and(|right| right != self.head)
    }

    pub fn has_wrong_function(&self) -> bool {
        let [own, right] = [&self.functions, &self.right_functions]
            .map(|functions| BTreeSet::from_iter(functions.iter().map(|function| without_subtype(function))));
        !right.is_empty() && own != right && !(own.len() == 1 && own.is_subset(&right))
    }

    /// The rule to look at first.
    pub fn rule(&self) -> Option<&(String, Location)> {
        let blames_mapping = self.has_wrong_function() && !self.has_wrong_head();
        if blames_mapping { &self.mapped_by } else { &self.attached_by }.as_ref()
    }
}

pub struct Tree {
    pub nodes: Vec<Node>,
    pub(crate) mapping_prefix: char,
}

impl Tree {
    pub(crate) fn node_of(&self, input: usize) -> Option<usize> {
        self.nodes.iter().position(|node| node.input == Some(input))
    }

    /// A later mark of a word takes the place of an earlier one.
    pub fn mark(&mut self, marks: &[TreeMark]) {
        for mark in marks {
            let Some(index) = self.node_of(mark.word) else { continue };
            self.nodes[index].right_head = match mark.head() {
                Some(Head::Word(head)) => self.node_of(head).map(Head::Word),
                other => other,
            };
            self.nodes[index].right_functions = mark.functions(self.mapping_prefix);
        }
    }

    pub(crate) fn find(&self, word: NamedWord<'_>) -> Option<usize> {
        word.find(&Vec::from_iter(self.nodes.iter().map(|node| node.word.text.as_str())))
    }

    /// None if the sample lacks one of the two words.
    pub(crate) fn find_arc(&self, word: NamedWord<'_>, head: Option<NamedWord<'_>>) -> Option<(usize, Head)> {
        let index = self.find(word)?;
        let Some(head) = head else { return Some((index, Head::Root)) };
        Some((index, Some(self.find(head)?).filter(|&head| head != index).map_or(Head::None, Head::Word)))
    }

    /// Takes what an expectation says of a head or a function.
    pub(crate) fn expect(&mut self, expectation: &str) {
        match Expectation::parse(expectation) {
            Some(Expectation::Head { word, head }) => {
                self.find_arc(word, head).into_iter().for_each(|(at, head)| self.nodes[at].right_head = Some(head));
            }
            Some(Expectation::Tags(own)) if own.extent == phigram_db::Extent::Every => {
                let mut tags = split_tags(own.tags);
                tags.retain(|tag| tag.starts_with(self.mapping_prefix));
                self.find(own.word).into_iter().for_each(|at| self.nodes[at].right_functions.append(&mut tags));
            }
            _ => {}
        }
    }

    pub(crate) fn name(&self, index: usize) -> NamedWord<'_> {
        let form = &self.nodes[index].word.text;
        NamedWord { form, occurrence: self.nodes[..=index].iter().filter(|node| node.word.text == *form).count() }
    }

    /// `dog -> barks`. None if that would be read as something else.
    pub(crate) fn expectation(&self, index: usize, head: Head) -> Option<String> {
        let other = usize::try_from(head_index(head, index)).ok().map(|head| self.name(head));
        Expectation::of_head(self.name(index), other)
    }

    /// `'barks' (word 3)`
    pub(crate) fn head_name(&self, head: Head) -> String {
        match head {
            Head::Root => "the root".into(),
            Head::Word(head) => format!("'{}' (word {})", self.nodes[head].word.text, head + 1),
            Head::None | Head::Added => "none".into(),
        }
    }

    /// What a node should have, if it has something else.
    pub fn fault(&self, node: &Node) -> Option<String> {
        let head = node.right_head.filter(|_| node.has_wrong_head());
        let head = head.map(|right| format!("the head should be {}", self.head_name(right)));
        let function =
            node.has_wrong_function().then(|| format!("the function should be {}", node.right_functions.join(" ")));
        head.into_iter().chain(function).reduce(|head, function| format!("{head}, and {function}"))
    }

    /// Each node with its line, below its head. There are none if no word has a head or should have one.
    pub fn lines(&self) -> Vec<(usize, String)> {
        let has_no_part = |node: &Node| node.head == Head::None && self.fault(node).is_none();
        if self.nodes.iter().all(has_no_part) {
            return Vec::new();
        }
        let all = 0..self.nodes.len();
        let with = |head: Head| all.clone().filter(move |&index| self.nodes[index].head == head);
        let mut is_drawn = vec![false; self.nodes.len()];
        let mut lines = Vec::new();
        // What the first two leave out hangs from a loop, which ALLOWLOOP can make.
        for top in with(Head::Root).chain(with(Head::None)).chain(all.clone()) {
            let mut waiting = vec![(top, String::new(), String::new())];
            while let Some((index, branch, indent)) = waiting.pop() {
                if std::mem::replace(&mut is_drawn[index], true) {
                    continue;
                }
                lines.push((index, branch + &self.label(index, index == top)));
                for (from_end, child) in with(Head::Word(index)).filter(|&child| child != top).rev().enumerate() {
                    let [branch, below] = if from_end == 0 { ["└─ ", "   "] } else { ["├─ ", "│  "] };
                    waiting.push((child, format!("{indent}{branch}"), format!("{indent}{below}")));
                }
            }
        }
        lines
    }

    fn label(&self, index: usize, is_top: bool) -> String {
        let node = &self.nodes[index];
        let mut text = format!("{} {}", index + 1, node.word.text);
        text.extend(node.functions.iter().map(|function| format!(" {function}")));
        text.extend(match node.head {
            Head::None => Some(" (no head)".into()),
            Head::Word(head) if is_top => Some(format!(" (its head is word {})", head + 1)),
            _ => None,
        });
        text.extend(self.fault(node).map(|fault| format!("  ✗ {fault}")));
        text
    }
}

impl SampleRunner<'_> {
    pub(crate) fn tree(&self, run: &Run) -> Tree {
        let mapping_prefix = self.plan.as_ref().map_or('@', |plan| plan.options.mapping_prefix(self.grammar));
        let functions_in = |readings: &mut dyn Iterator<Item = String>| {
            let tags = readings.flat_map(|reading| split_tags(&reading));
            BTreeSet::from_iter(tags.filter(|tag| tag.starts_with(mapping_prefix)))
        };
        let words = Vec::from_iter(run.trace.result.iter().filter(|(word, _)| !run.trace.gone.contains(&word.id)));
        let last_rule = |id: u32, does: &dyn Fn(&CohortChange) -> bool| {
            let is_it = |change: &&Change| change.effects.iter().any(|effect| effect.word.id == id && does(effect));
            let rule = &self.grammar[run.trace.changes.iter().rfind(is_it)?.rule];
            Some((self.program.rule_title(rule), self.program.origin(rule.origin)))
        };
        let nodes = words.iter().zip(&run.result).map(|((word, links), cohort)| {
            let head = match links.iter().find(|(name, _)| name == "parent") {
                Some(&(_, id)) if id != word.id => {
                    words.iter().position(|(other, _)| other.id == id).map_or(Head::Root, Head::Word)
                }
                _ => Head::None,
            };
            let maps = |effect: &CohortChange| {
                functions_in(&mut effect.added.iter().cloned()) != functions_in(&mut effect.removed.iter().cloned())
            };
            Node {
                word: word.clone(),
                input: run.trace.words.iter().position(|(read, _)| read.id == word.id),
                head,
                functions: functions_in(&mut cohort.readings.iter().map(ToString::to_string)).into_iter().collect(),
                attached_by: last_rule(word.id, &|effect| effect.attaches),
                mapped_by: last_rule(word.id, &maps),
                right_head: None,
                right_functions: Vec::new(),
            }
        });
        Tree { nodes: nodes.collect(), mapping_prefix }
    }
}
