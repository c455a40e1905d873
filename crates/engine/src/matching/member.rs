//! Which member of a set a reading matches.

use phigram_grammar::{Operator, SetKind, Tag, TagKind};

use super::tester::{Mode, Tester};
use crate::sets::{NodeId, Shape};
use crate::window::cohort::Cohort;
use crate::window::reading::Part;

impl<'a> Tester<'a> {
    /// The tags of the first member that the reading matches, in their written order. Sets that `+` joins give one
    /// member each.
    pub(super) fn member(&mut self, id: NodeId, cohort: &Cohort, part: &Part) -> Option<Vec<&'a Tag>> {
        let plan = self.plan;
        match &plan.nodes[id].shape {
            Shape::List(set, _) => {
                let list = plan.nodes[id].list(&plan.vocabulary)?;
                let found = &list.entries[self.entry_in_list(id, list, cohort, part, Mode::Plain)?];
                let SetKind::List(entries) = set.kind() else { return None };
                let written = entries.iter().find(|entry| {
                    entry.iter().all(|tag| found.iter().any(|member| member.tag == *tag))
                        && found.iter().all(|member| entry.contains(&member.tag))
                })?;
                Some(written.iter().filter(|tag| tag.kind != TagKind::Any).collect())
            }
            Shape::Unified(_, inner) => self.member(*inner, cohort, part),
            Shape::Combination(operands) => {
                operands.chunk_by(|_, next| next.0 != Operator::Or).find_map(|alternative| {
                    let mut tags = Vec::new();
                    for &(operator, operand) in alternative {
                        match (operator, self.member(operand, cohort, part)) {
                            (Operator::Or | Operator::And, member) => tags.extend(member?),
                            (_, Some(_)) => return None,
                            (_, None) => {}
                        }
                    }
                    Some(tags)
                })
            }
        }
    }
}
