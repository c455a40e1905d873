//! Reads patterns as a context-free grammar, so they may be recursive.

use std::cell::Cell;
use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::Arc;

use phigram_automata::{PhraseId, Phrases, SetId};
use phigram_grammar::ast::{PatternExpression, PatternExpressionKind as Form, SetExpression};
use phigram_grammar::local::{PhraseGrammar, Value};
use phigram_grammar::{Set, SetKind};
use rustc_hash::FxHashMap;

use super::{Program, Site};

pub struct PhraseBuilder<'a, T> {
    program: &'a Program,
    /// The class of a `PATTERN`'s set.
    class: fn(Set) -> T,
    grammar: PhraseGrammar<T>,
    ids: FxHashMap<T, SetId>,
    named: FxHashMap<&'a str, PhraseId>,
    /// The patterns that have been named and not yet read.
    pending: VecDeque<(Site, PhraseId)>,
    /// Of the variables, while it reads for one combination of them.
    values: Vec<Value>,
    /// It has read a variable that has no value, which is a flaw.
    pub has_free_variable: bool,
    /// Something that it has read has an error, and is taken to derive any one word.
    is_flawed: bool,
}

impl<'a, T: Clone + Eq + Hash> PhraseBuilder<'a, T> {
    pub fn new(program: &'a Program, class: fn(Set) -> T) -> Self {
        let grammar = PhraseGrammar { phrases: Phrases::default(), classes: Vec::new() };
        let (ids, named, pending, values) = Default::default();
        Self { program, class, grammar, ids, named, pending, values, has_free_variable: false, is_flawed: false }
    }

    pub fn name(&mut self, name: &str) -> PhraseId {
        let found = self.program.patterns.get_key_value(name);
        let Some((name, &site)) = found.filter(|found| !self.program.statement(*found.1).is_broken()) else {
            return self.symbol(None, &"[]".into());
        };
        *self.named.entry(name).or_insert_with(|| {
            let phrase = self.grammar.phrases.choice(Vec::new());
            self.pending.push_back((site, phrase));
            phrase
        })
    }

    /// The pattern of the statement at `site`.
    pub fn statement(&mut self, site: Site) -> PhraseId {
        let program = self.program;
        let class = self.class;
        let values = self.values.clone();
        let has_free_variable = Cell::new(self.has_free_variable);
        let phrase = self.pattern(program.patterns_of(site)[0], &|written| {
            let set = written.map_or_else(any_reading, |written| program.local_set(written, site.order).bound(&values));
            has_free_variable.set(has_free_variable.get() || !set.variables().is_empty());
            (set.is_known() && !set.is_unified() && set.obstacle().is_none()).then(|| class(set))
        });
        self.has_free_variable = has_free_variable.get();
        phrase
    }

    /// What `read` gives for any one combination of the values of these variables.
    pub fn for_any_values<'v>(
        &mut self,
        variables: impl IntoIterator<Item = &'v Set>,
        read: impl Fn(&mut Self) -> PhraseId,
    ) -> PhraseId {
        let phrases = Vec::from_iter(Value::combinations(variables).into_iter().map(|values| {
            self.values = values;
            self.named.clear();
            let phrase = read(self);
            self.read_pending();
            phrase
        }));
        self.grammar.phrases.choice(phrases)
    }

    /// `class` reads what stands in a pair of brackets.
    pub fn pattern(
        &mut self,
        written: &PatternExpression,
        class: &dyn Fn(Option<&SetExpression>) -> Option<T>,
    ) -> PhraseId {
        let parts: Vec<PhraseId> = written.parts().iter().map(|part| self.pattern(part, class)).collect();
        let phrases = &mut self.grammar.phrases;
        match &written.kind {
            Form::Reading(set, text) => self.symbol(class(set.as_ref()), text),
            Form::Start => phrases.symbol(SetId::START),
            Form::End => phrases.symbol(SetId::END),
            Form::Name(name) => self.name(&name.text),
            Form::Sequence(_) | Form::Tag(_) => phrases.sequence(&parts),
            Form::Choice(_) => phrases.choice(parts),
            Form::Repeat(_, count) => phrases.repeat(parts[0], count.least, count.most),
        }
    }

    pub fn symbol(&mut self, class: Option<T>, text: &Arc<str>) -> PhraseId {
        self.is_flawed |= class.is_none();
        let classes = &mut self.grammar.classes;
        let id = self.ids.entry(class.unwrap_or_else(|| (self.class)(any_reading()))).or_insert_with_key(|class| {
            classes.push((class.clone(), text.clone()));
            PhraseGrammar::<T>::id(classes.len() - 1)
        });
        self.grammar.phrases.symbol(*id)
    }

    /// Reads the patterns that have been named, and those that they name.
    pub fn read_pending(&mut self) {
        while let Some((site, phrase)) = self.pending.pop_front() {
            let body = self.statement(site);
            self.grammar.phrases.extend(phrase, body);
        }
    }

    pub fn finish(&mut self, start: PhraseId) -> &PhraseGrammar<T> {
        self.grammar.phrases.extend(PhraseId::START, start);
        self.read_pending();
        &self.grammar
    }

    /// None if it has an error.
    pub fn sound(mut self, start: PhraseId) -> Option<PhraseGrammar<T>> {
        self.finish(start);
        (!self.is_flawed).then_some(self.grammar)
    }
}

/// `[]`
pub fn any_reading() -> Set {
    Set::new(SetKind::List(vec![Vec::new()]))
}
