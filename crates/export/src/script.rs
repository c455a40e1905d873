//! The sets and the rules of an export, as they are being written.

use phigram_automata::{BitAutomaton, Condition, Form, Input, SetId};
use phigram_grammar::local::Compiled;
use phigram_grammar::{Operator, Set, SetKind, Tag, TagKind};
use rustc_hash::FxHashMap;

/// The readings that come from the text. A word's static tags and the stand-in for a missing reading have no lemma.
pub(crate) const READING: &str = "lg-Reading";

/// Which state of an arc the bits in a condition are those of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    From,
    To,
}

pub(crate) struct Script<'a> {
    pub compiled: &'a Compiled,
    automaton: &'a BitAutomaton,
    mapping_prefix: char,
    sets: String,
    rules: String,
    count: usize,
    set_names: FxHashMap<Set, String>,
    condition_names: FxHashMap<(Condition, Side), String>,
}

/// As a grammar has to write it.
pub(crate) fn written(tag: &Tag) -> String {
    let plain = Tag { fail_fast: false, ..tag.clone() };
    let shown = plain.to_string();
    let modifiers = &shown[tag.text.len()..];
    let body = match tag.text.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(inner) => format!("\"{}\"{modifiers}", inner.replace('\\', r"\\").replace('"', "\\\"")),
        // In vislcg3 this would also match each tag that one of the export's own expressions does.
        None if tag.is_secondary_wildcard() => "/^<.*>$/r".into(),
        None if matches!(tag.kind, TagKind::Any | TagKind::Numeric) => shown,
        None if tag.kind == TagKind::Plain => Tag::escaped(&tag.text, "#"),
        None => Tag::escaped(&tag.text, "#") + modifiers,
    };
    if tag.fail_fast { format!("^{body}") } else { body }
}

impl<'a> Script<'a> {
    pub fn new(compiled: &'a Compiled, automaton: &'a BitAutomaton, mapping_prefix: char) -> Self {
        let sets = format!("LIST {READING} = \"(?:[^<].*|.*[^>]|)\"r ;\n");
        let (rules, set_names, condition_names) = Default::default();
        Self { compiled, automaton, mapping_prefix, sets, rules, count: 0, set_names, condition_names }
    }

    pub fn comment(&mut self, text: &str) {
        self.rules.extend(["\n".into()].into_iter().chain(text.lines().map(|line| format!("# {line}\n"))));
    }

    /// It gets its `;` here.
    pub fn rule(&mut self, text: impl AsRef<str>) {
        self.rules += &format!("{} ;\n", text.as_ref());
    }

    pub fn list(&mut self, name: &str, tags: &str) {
        self.sets += &format!("LIST {name} = {tags} ;\n");
    }

    pub fn finish(self) -> String {
        format!("\n# The local rules. They must stay before all other rules.\n{}{}", self.sets, self.rules)
    }

    pub fn define(&mut self, keyword: &str, body: &str) -> String {
        self.count += 1;
        self.sets += &format!("{keyword} lg-{} = {body} ;\n", self.count);
        format!("lg-{}", self.count)
    }

    /// As an operand.
    pub fn set(&mut self, set: &Set) -> String {
        if let Some(name) = self.set_names.get(set) {
            return name.clone();
        }
        let entry = |tags: &Vec<Tag>| match &tags[..] {
            [] => "(*)".into(),
            _ => format!("({})", Vec::from_iter(tags.iter().map(written)).join(" ")),
        };
        let name = match set.kind() {
            SetKind::List(entries) if entries.is_empty() => self.define("SET", "(*) - (*)"),
            SetKind::List(entries) if entries.len() == 1 => entry(&entries[0]),
            SetKind::List(entries) => self.define("LIST", &Vec::from_iter(entries.iter().map(entry)).join(" ")),
            // When vislcg3 joins lists itself, it loses an entry such as (a) after (a b).
            _ if set.is_flat() => {
                self.set(&Set::new(SetKind::List(set.entries().into_iter().map(<[Tag]>::to_vec).collect())))
            }
            SetKind::Combination(first, rest) => {
                let first = self.set(first);
                let rest = String::from_iter(
                    rest.iter().map(|(operator, set)| format!(" {} {}", operator.sign(), self.set(set))),
                );
                self.define("SET", &(first + &rest))
            }
            SetKind::Unified(..) | SetKind::Unknown => unreachable!("a compiled local rule has no such set"),
        };
        self.set_names.insert(set.clone(), name.clone());
        name
    }

    /// As an operand: the readings that meet a condition which asks only about sets.
    pub fn readings(&mut self, condition: Condition) -> String {
        self.set(&self.as_set(condition))
    }

    fn as_set(&self, condition: Condition) -> Set {
        match self.automaton.conditions.form(condition) {
            Form::Atom(atom) => match self.automaton.inputs[*atom as usize] {
                Input::Set(set) => self.compiled.set(set).clone(),
                _ => unreachable!("it asks only about sets"),
            },
            Form::Not(inner) => Set::combine(Set::any(), vec![(Operator::Except, self.as_set(*inner))]),
            Form::Joined(all, parts) => {
                let mut sets = parts.iter().map(|&part| self.as_set(part));
                let first =
                    sets.next().unwrap_or_else(|| if *all { Set::any() } else { Set::new(SetKind::List(Vec::new())) });
                Set::combine(first, sets.map(|set| (if *all { Operator::And } else { Operator::Or }, set)).collect())
            }
        }
    }

    /// The set of what is in `base` and meets the condition. With no base it begins with the condition's own sets.
    pub fn within(&mut self, base: Option<&str>, condition: Condition, side: Side) -> String {
        let conditions = &self.automaton.conditions;
        let parts = if let Form::Joined(true, parts) = conditions.form(condition) { &parts[..] } else { &[condition] };
        let mut wanted = Vec::from_iter(base.map(String::from));
        let mut unwanted = String::new();
        for &part in parts {
            match conditions.form(part) {
                Form::Not(inner) => unwanted += &format!(" - {}", self.operand(*inner, side)),
                _ => wanted.push(self.operand(part, side)),
            }
        }
        (if wanted.is_empty() { "(*)".into() } else { wanted.join(" + ") }) + &unwanted
    }

    fn operand(&mut self, condition: Condition, side: Side) -> String {
        if let Some(name) = self.condition_names.get(&(condition, side)) {
            return name.clone();
        }
        let automaton = self.automaton;
        let name = match automaton.conditions.form(condition) {
            Form::Atom(atom) => match (automaton.inputs[*atom as usize], side) {
                (Input::Set(SetId(set)), _) => format!("(lg:c{set})"),
                (Input::Bit(bit), Side::To) => format!("(lg:then{bit})"),
                (Input::Bit(bit), _) => format!("(lg:b{bit})"),
                (Input::Way(way), _) => format!("(lg:way{way})"),
            },
            Form::Joined(false, parts) if parts.is_empty() => self.define("SET", "(*) - (*)"),
            Form::Joined(false, parts) => {
                let alternatives = Vec::from_iter(parts.iter().map(|&part| self.within(None, part, side)));
                self.define("SET", &alternatives.join(" OR "))
            }
            _ => {
                let body = self.within(None, condition, side);
                self.define("SET", &body)
            }
        };
        self.condition_names.insert((condition, side), name.clone());
        name
    }

    /// The static tags that the rules could test.
    fn static_tags(&self) -> Vec<String> {
        let is_static = |tag: &&Tag| {
            tag.kind == TagKind::Plain
                && !tag.text.starts_with(['"', self.mapping_prefix])
                && !matches!(&*tag.text, ">>>" | "<<<")
        };
        let tags = Set::all_entries(self.compiled.tested_sets()).flatten().filter(is_static);
        let each = tags.map(|tag| written(&Tag::plain(&tag.text)));
        std::collections::BTreeSet::from_iter(each).into_iter().collect()
    }

    /// Puts tags on each reading of the text. `ADD` passes over a mapped one, and vislcg3 1.3.9 cannot `SUBSTITUTE` for
    /// nothing, so there they are put in along with its mapping tag.
    pub fn mark(&mut self, first: &str, more: &str, test: &str) {
        let prefix = format!(r"\\x{{{:x}}}", u32::from(self.mapping_prefix));
        self.rule(format!("ADD ({first}{more}) TARGET {READING}{test}"));
        self.rule(format!(r"SUBSTITUTE (/^{prefix}/r) ({first}{more} VSTR:$1) TARGET (/^\({prefix}.*\)$/r) + {READING} - ({first}){test}"));
    }

    /// Writes the rules of `body` between those that lend a word's static tags to its readings, and take them back.
    pub fn with_static_tags(&mut self, body: impl FnOnce(&mut Self)) {
        let tags = self.static_tags();
        if tags.is_empty() {
            return body(self);
        }
        self.comment("A local rule sees a word's static tags on each of its readings.");
        self.mark("lg:static", "", &format!(" IF (0 (*) - {READING})"));
        for tag in &tags {
            self.rule(format!("SUBSTITUTE (lg:static) (lg:static {tag} lg:lent:{tag}) TARGET (lg:static) - ({tag}) IF (0 ({tag}) - {READING})"));
        }
        body(self);
        self.comment("The static tags come off again.");
        self.rule(r"SUBSTITUTE REPEAT (VSTR:$1 VSTR:lg:lent:$1) (*) TARGET (lg:static) + (/^lg:lent:\(.*\)$/r)");
        self.rule("SUBSTITUTE (lg:static) (*) TARGET (lg:static)");
    }
}
