//! Words that are read as undefined names, though they were meant as something else. Each gets advice on its notation.

use super::Program;

impl Program {
    pub fn misuse_as_pattern(&self, name: &str) -> Option<String> {
        Some(match name {
            _ if self.sets.was_ever_defined(name) => format!("a set goes in brackets, as in [{name}]"),
            "THEN" | "IS" => format!("{name} belongs to REQUIRE, and comes once"),
            "_" => "_ belongs to RESTRICT, and stands once in each context, outside all parentheses".into(),
            "TO" => "TO belongs to RESTRICT, and comes once".into(),
            "OR" | "or" => "write | between alternatives, as in [Det] | [N]".into(),
            "AND" | "and" | "LINK" => "the parts of a pattern just follow each other, as in [Det] [N]".into(),
            "-" | "NOT" | "not" | "!" => "to leave readings out, write - inside the brackets, as in [(*) - N]".into(),
            "IF" | "BARRIER" | "CBARRIER" => {
                format!("{name} belongs to CG rules, and a pattern names each word in turn")
            }
            _ => return None,
        })
    }

    pub fn misuse_as_set(&self, name: &str) -> Option<String> {
        // Many names have a hyphen, so it is an operator only between two sets.
        let is_set = |name: &str| self.sets.was_ever_defined(name);
        let subtracts = || {
            name.split('-').all(is_set)
                || name.match_indices('-').any(|(at, _)| is_set(&name[..at]) && is_set(&name[at + 1..]))
        };
        Some(match name {
            _ if self.patterns.contains_key(name) => "a pattern's name goes outside the brackets".into(),
            _ if name.starts_with(['"', '<']) || name == "*" => format!("a tag goes in parentheses, as in ({name})"),
            _ if name.contains(['+', '|']) || (name.contains('-') && subtracts()) => {
                "an operator needs a space on each side".into()
            }
            _ => return None,
        })
    }
}
