//! Resolves the names in local rules. A `PATTERN` may be used before it is defined.

use std::sync::Arc;

use phigram_diagnostics::{Code, Diagnostic};
use phigram_grammar::ast::{
    Demand, Local, Operand, PatternExpression, PatternExpressionKind as Form, SetExpression, StatementKind,
};
use phigram_grammar::local::{Approximation, LocalRule, Pattern, PatternKind, PhraseGrammar};
use phigram_grammar::{Set, limits, with_commas};
use phigram_syntax::Span;
use rustc_hash::FxHashMap;
use salsa::Database;

use super::Resolver;
use crate::program::{PhraseBuilder, Program, RuleEntry, Site, any_reading};

#[salsa::interned]
struct PhraseKey<'db> {
    grammar: PhraseGrammar<Set>,
    #[returns(copy)]
    k: u32,
}

/// The rule that an `APPROXIMATE` stands for, or none if working that out takes too long.
#[salsa::tracked]
fn approximation<'db>(db: &'db dyn Database, key: PhraseKey<'db>) -> Option<LocalRule> {
    let _span = tracing::debug_span!("approximation").entered();
    let approximation = Approximation::new(key.grammar(db), key.k(db), &|| db.unwind_if_revision_cancelled());
    approximation.ok().map(LocalRule::approximating)
}

/// Why a pattern has no value.
#[derive(Clone)]
enum Flaw {
    /// It has an error of its own, or uses something that has.
    Reported,
    /// It leads to this pattern, which is defined through itself. The span is that of the name in
    /// the outermost pattern that leads there.
    Recursive(Arc<str>, Span),
    TooDeep,
}

struct Expander<'a> {
    db: &'a dyn Database,
    program: &'a Program,
    expanded: FxHashMap<&'a str, Result<Pattern, Flaw>>,
    diagnostics: Vec<Diagnostic>,
    total_length: u64,
}

impl Resolver {
    pub(super) fn compile_local_rules(&mut self, db: &dyn Database) {
        let mut expander = Expander {
            db,
            program: &self.program,
            expanded: FxHashMap::default(),
            diagnostics: Vec::new(),
            total_length: 0,
        };
        let rules = self.local_rules.iter().filter_map(|&site| expander.rule(site)).collect();
        // Patterns that no rule uses can have errors too.
        let mut unused: Vec<_> = self.program.patterns.iter().collect();
        unused.sort_by_key(|(_, site)| site.order);
        let expanded =
            unused.into_iter().filter_map(|(name, _)| Some((name.clone(), expander.named(name, 0).ok()?))).collect();
        let diagnostics = expander.diagnostics;
        self.program.diagnostics.extend(diagnostics);
        self.program.rules = rules;
        self.program.expanded_patterns = expanded;
    }
}

/// What to say, if these variables are past the limit.
pub fn too_many_combinations<'a>(variables: impl IntoIterator<Item = &'a Set>) -> Option<String> {
    let sizes =
        Vec::from_iter(variables.into_iter().map(|own| (own.variable_name().unwrap_or_default(), own.entries().len())));
    let count = sizes.iter().fold(1, |count: u64, own| count.saturating_mul(own.1 as u64));
    (count > limits::COMBINATIONS).then(|| {
        let each = Vec::from_iter(sizes.iter().map(|(name, size)| format!("{} of {name}", with_commas(size))));
        format!(
            "variables can have at most {} combinations of values, and these have {} ({}); \
             check each feature in a rule of its own, or use shorter lists",
            with_commas(limits::COMBINATIONS),
            with_commas(count),
            each.join(" times ")
        )
    })
}

impl<'a> Expander<'a> {
    fn report(&mut self, code: Code, site: Site, span: Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::new(code, self.program.locate(site, span), message));
    }

    fn rule(&mut self, site: Site) -> Option<RuleEntry> {
        let statement = self.program.statement(site);
        let (name, rule) = match &statement.kind {
            _ if statement.is_broken() => return None,
            StatementKind::Local(Local::Rule { name, pattern, demand: Demand::Then(allowed) })
                if statement.is_restriction() =>
            {
                (name, self.restriction(site, pattern, allowed)?)
            }
            StatementKind::Local(Local::Rule { name, pattern, demand }) => (name, self.plain(site, pattern, demand)?),
            StatementKind::Local(Local::Approximate { name, pattern, context }) => {
                (name, self.approximation(site, &pattern.text, *context)?)
            }
            _ => return None,
        };
        self.fits(site, &rule).then(|| RuleEntry { site, name: name.as_ref().map(|name| name.text.clone()), rule })
    }

    fn approximation(&mut self, site: Site, name: &str, k: u32) -> Option<LocalRule> {
        let mut builder = PhraseBuilder::new(self.program, |set| set);
        let start = builder.name(name);
        builder.read_pending();
        if builder.has_free_variable {
            let message = format!(
                "{name} has a $$ variable, which would need one value for the whole sentence; \
                 state agreement in a REQUIRE or a RESTRICT of its own"
            );
            self.report(Code::InvalidPattern, site, self.program.statement(site).head, message);
        }
        let rule = approximation(self.db, PhraseKey::new(self.db, builder.sound(start)?, k)).clone();
        if rule.as_ref().is_some_and(|rule| rule.length() <= limits::RULE_LENGTH) {
            return rule;
        }
        let cure = if k > 1 { "lower the number" } else { "merge some classes with OR" };
        let message = format!("{name} has too many different runs of {} words; {cure}", k + 1);
        self.report(Code::Limit, site, self.program.statement(site).head, message);
        None
    }

    fn restriction(
        &mut self,
        site: Site,
        written: &'a PatternExpression,
        allowed: &'a PatternExpression,
    ) -> Option<LocalRule> {
        let pattern = self.whole(site, written);
        let allowed = self.whole(site, allowed);
        if written.parts().iter().all(|side| side.span.range().is_empty()) {
            let message =
                "this would restrict every point of every sentence; write a pattern before the _, after it, or both";
            self.report(Code::InvalidPattern, site, written.span, message);
            return None;
        }
        let context = |sides: &Pattern| Pattern::context(sides.parts()[0].clone(), sides.parts()[1].clone());
        let allowed = Pattern::new(PatternKind::Choice(allowed?.parts().iter().map(context).collect()));
        Some(LocalRule { pattern: context(&pattern?), demand: Demand::Then(allowed) })
    }

    fn plain(
        &mut self,
        site: Site,
        written: &'a PatternExpression,
        demand: &'a Demand<PatternExpression, SetExpression>,
    ) -> Option<LocalRule> {
        let pattern = self.whole(site, written);
        let demand = match demand {
            Demand::Never => Demand::Never,
            Demand::Then(then) => Demand::Then(self.whole(site, then)?),
            Demand::Is((set, text)) => Demand::Is((self.set(site, set).ok()?, text.clone())),
        };
        let rule = LocalRule { pattern: pattern?, demand };
        let mistake = match &rule.demand {
            Demand::Never | Demand::Is(_) if !rule.pattern.has_readings() => {
                Some("this pattern matches no reading; it needs at least one [ ]")
            }
            Demand::Never if rule.pattern.matches_everywhere() => Some(
                "this pattern can match without any reading, so it would reject every sentence; make one part obligatory, with + in place of *",
            ),
            Demand::Then(_) if rule.pattern.matches_empty() => Some(
                "this pattern can match nothing at all, so what follows THEN would be required everywhere; make one part obligatory",
            ),
            _ => None,
        };
        if let Some(message) = mistake {
            self.report(Code::InvalidPattern, site, written.span, message);
            return None;
        }
        Some(rule)
    }

    fn fits(&mut self, site: Site, rule: &LocalRule) -> bool {
        if let Some(message) = too_many_combinations(&rule.variables()) {
            self.report(Code::Limit, site, self.program.statement(site).head, message);
            return false;
        }
        let (what, limit) = if rule.length() > limits::RULE_LENGTH {
            ("this rule has", limits::RULE_LENGTH)
        } else if self.total_length + rule.length() > limits::GRAMMAR_LENGTH {
            ("the rules up to here have", limits::GRAMMAR_LENGTH)
        } else {
            self.total_length += rule.length();
            return true;
        };
        let message = format!(
            "with patterns, repetitions and variables written out, {what} more than {} tokens",
            with_commas(limit)
        );
        self.report(Code::Limit, site, self.program.statement(site).head, message);
        false
    }

    fn whole(&mut self, site: Site, written: &'a PatternExpression) -> Option<Pattern> {
        match self.expand(site, written, 0) {
            Ok(pattern) => return Some(pattern),
            Err(Flaw::Reported) => {}
            Err(Flaw::Recursive(name, span)) => {
                let message = format!(
                    "the pattern {name} is defined through itself, which only APPROXIMATE allows; write the repetition with * or +"
                );
                let diagnostic = Diagnostic::new(Code::InvalidPattern, self.program.locate(site, span), message);
                self.diagnostics.push(
                    diagnostic.with_related(self.program.head(self.program.patterns[&name]), "the recursive pattern"),
                );
            }
            Err(Flaw::TooDeep) => {
                self.report(
                    Code::Limit,
                    site,
                    written.span,
                    format!("patterns can nest {} deep at most", limits::DEFINITION_DEPTH),
                );
            }
        }
        None
    }

    fn named(&mut self, name: &'a Arc<str>, depth: u32) -> Result<Pattern, Flaw> {
        if let Some(known) = self.expanded.get(&**name) {
            return known.clone();
        }
        let site = *self
            .program
            .patterns
            .get(name)
            .filter(|&&site| !self.program.statement(site).is_broken())
            .ok_or(Flaw::Reported)?;
        self.expanded.insert(name, Err(Flaw::Recursive(name.clone(), Span::default())));
        let result = self.expand(site, self.program.patterns_of(site)[0], depth);
        self.expanded.insert(name, result.clone());
        result
    }

    fn expand(&mut self, site: Site, written: &'a PatternExpression, depth: u32) -> Result<Pattern, Flaw> {
        if depth > limits::DEFINITION_DEPTH {
            return Err(Flaw::TooDeep);
        }
        let parts: Vec<_> = written.parts().iter().map(|part| self.expand(site, part, depth + 1)).collect();
        let mut parts = parts.into_iter().collect::<Result<Vec<_>, _>>()?;
        let pattern = Pattern::new(match &written.kind {
            Form::Reading(Some(set), text) => PatternKind::Reading(self.set(site, set)?, text.clone()),
            Form::Reading(None, text) => PatternKind::Reading(any_reading(), text.clone()),
            Form::Start => PatternKind::Start,
            Form::End => PatternKind::End,
            Form::Name(name) => PatternKind::Named(self.named(&name.text, depth + 1).map_err(|flaw| match flaw {
                Flaw::Recursive(recursive, _) => Flaw::Recursive(recursive, name.span),
                other => other,
            })?),
            Form::Sequence(_) => PatternKind::Sequence(parts),
            Form::Choice(_) => PatternKind::Choice(parts),
            Form::Repeat(_, count) => PatternKind::Repeat(parts.remove(0), *count),
            Form::Tag(_) => return Err(Flaw::Reported),
        });
        if pattern.depth() > limits::DEFINITION_DEPTH { Err(Flaw::TooDeep) } else { Ok(pattern) }
    }

    fn set(&mut self, site: Site, written: &SetExpression) -> Result<Set, Flaw> {
        let set = Some(self.program.local_set(written, site.order)).filter(Set::is_known).ok_or(Flaw::Reported)?;
        let is_variable = |operand: &Operand| matches!(operand, Operand::Name(_, Some(_)));
        let on_lists = written.operands.array_windows().find(|[(_, left), (operator, right)]| {
            operator.works_on_lists() && (is_variable(left) || is_variable(right))
        });
        let message = match (set.obstacle(), on_lists) {
            (_, Some([_, (operator, _)])) => {
                format!("{} works on whole lists, so it cannot take a variable's value; use + or -", operator.sign())
            }
            (Some(obstacle), _) if obstacle.starts_with("unification") => {
                "a local rule can unify only with $$ before a plain list of tags, as in [N + $$Gender]".into()
            }
            (Some(obstacle), _) => format!("a local rule tests each reading by itself, so it cannot use {obstacle}"),
            (None, None) => return Ok(set),
        };
        self.report(Code::InvalidPattern, site, written.span, message);
        Err(Flaw::Reported)
    }
}
