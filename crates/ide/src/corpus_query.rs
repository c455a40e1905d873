//! What to look for in a corpus: a query that is typed, or the statement at the cursor.

use std::path::Path;

use indexmap::IndexSet;
use phigram_db::{PhraseBuilder, Program, Snapshot, SourceFile, queries};
use phigram_grammar::ast::{Local, Operand, SetExpression, StatementKind};
use phigram_grammar::cg::RuleId;
use phigram_grammar::local::{Pattern, Quantifier, Query};
use phigram_grammar::{Set, Use, did_you_mean, nearest};
use phigram_syntax::Span;

/// A query is parsed as the end of this.
const HEAD: &str = "PATTERN Query = ";

/// What to search a corpus for.
pub enum SearchTarget {
    Pattern(Query),
    /// The words that a rule acts on.
    Rule(RuleId),
    /// What the local rule with this index rejects and removes, and then the other matches of its first pattern.
    Local(u32, Option<Query>),
}

#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct QueryError {
    /// In the query.
    pub span: Span,
    pub message: String,
}

/// It can name the sets and patterns of an open file's grammar.
pub fn query(snapshot: &Snapshot, path: Option<&Path>, text: &str) -> Result<Query, QueryError> {
    match path.and_then(|path| snapshot.open_file(path)) {
        Some((program, _)) => parse(program, text),
        None => parse(&Program::default(), text),
    }
}

/// The rule, pattern or set at `offset`, with its title. A rule's number is that in [`whole_grammar`].
pub fn search_target(snapshot: &Snapshot, path: &Path, offset: u32) -> Option<(String, SearchTarget)> {
    let root = snapshot.open_grammar(path)?.root;
    let program = queries::program(snapshot.db(), root);
    let grammar = queries::cg_grammar(snapshot.db(), root);
    let site = program.site_before(path, offset).filter(|&site| !program.statement(site).is_broken())?;
    let mut builder = PhraseBuilder::new(program, some);
    let (title, start) = match &program.statement(site).kind {
        StatementKind::Local(Local::Pattern { name, .. }) => {
            let variables = variables_of(program, [&*name.text]).ok()?;
            (name.text.to_string(), builder.for_any_values(variables, |builder| builder.name(&name.text)))
        }
        StatementKind::List { name, .. } | StatementKind::Set { name, .. } => {
            let set = Some(program.sets.at(&name.text, site.order + 1)?.set.clone());
            let set = set.filter(|set| set.is_known() && set.obstacle().is_none());
            (name.text.to_string(), builder.symbol(set.map(some), &name.text))
        }
        StatementKind::Local(_) => {
            let index = program.rule_at(site)?;
            let rule = &program.rules[index].rule;
            let start = rule
                .approximation()
                .is_none()
                .then(|| builder.for_any_values(rule.pattern.variables(), |own| own.statement(site)));
            return Some((
                program.title(site),
                SearchTarget::Local(index as u32, start.and_then(|start| builder.sound(start))),
            ));
        }
        _ => {
            let id = program.cg_rule_at(grammar, path, offset).or(program.cg_rule_before(grammar, path, offset))?;
            return Some((program.rule_title(&grammar[id]), SearchTarget::Rule(id)));
        }
    };
    Some((title, SearchTarget::Pattern(builder.sound(start)?)))
}

/// Those of these patterns, or why they are too many.
fn variables_of<'a, 'n>(
    program: &'a Program,
    names: impl IntoIterator<Item = &'n str>,
) -> Result<IndexSet<&'a Set>, String> {
    let patterns = names.into_iter().filter_map(|name| program.expanded_patterns.get(name));
    let variables = IndexSet::from_iter(patterns.flat_map(Pattern::variables));
    phigram_db::too_many_combinations(variables.iter().copied()).map_or(Ok(variables), Err)
}

fn some(set: Set) -> Vec<(Quantifier, Set)> {
    vec![(Quantifier::Some, set)]
}

fn parse(program: &Program, text: &str) -> Result<Query, QueryError> {
    let (plain, keywords) = without_keywords(text);
    let source = SourceFile::of(&format!("{HEAD}{plain}\n;"));
    let error = |span: Span, message: String| {
        let [start, end] = [span.start, span.end].map(|at| (at as usize).saturating_sub(HEAD.len()).min(text.len()));
        QueryError { span: Span::new(start, end), message }
    };
    let statement = &source.items[0].statement;
    let whole = Span::new(0, HEAD.len() + text.len());
    let written = match (&statement.kind, statement.problems.first(), source.items.get(1)) {
        // The parser's message would be about the `=` of the head.
        (StatementKind::Local(Local::Pattern { value, .. }), ..) if value.span == Span::default() => {
            return Err(error(whole, "a query is a pattern, such as [(det)] [(n)]".into()));
        }
        (_, Some(problem), _) => return Err(error(problem.span, problem.message.clone())),
        (StatementKind::Local(Local::Pattern { value, .. }), _, None) => value,
        (.., more) => return Err(error(more.map_or(whole, |more| more.span), "a query is one pattern".into())),
    };
    let mut errors = Vec::new();
    let mut names = Vec::new();
    statement.visit_uses(&mut |used| {
        names.extend(if let Use::Pattern(name) = &used { Some(&*name.text) } else { None });
        errors.extend(mistake(program, used).map(|(span, message)| error(span, message)));
    });
    if let Some(first) = errors.into_iter().next() {
        return Err(first);
    }
    let mut builder = PhraseBuilder::new(program, some);
    let variables = variables_of(program, names).map_err(|why| error(whole, why))?;
    let start = builder.for_any_values(variables, |builder| {
        builder.pattern(written, &|set| Some(set.map(|set| terms(program, set, &keywords)).unwrap_or_default()))
    });
    match builder.sound(start) {
        None => Err(error(whole, "a pattern that this query names has an error".into())),
        Some(query) if query.classes.is_empty() => {
            Err(error(whole, "this query matches no word; it needs a [ ]".into()))
        }
        Some(query) => Ok(query),
    }
}

fn mistake(program: &Program, used: Use<'_>) -> Option<(Span, String)> {
    let undefined = |kind: &str, name: &str, known: Vec<&std::sync::Arc<str>>, tag: String| {
        let misuse = match kind {
            "pattern" => program.misuse_as_pattern(name),
            // A query often has a tag as Apertium writes it, and the advice below takes its signs off.
            _ => program.misuse_as_set(name).filter(|_| !name.starts_with('<')),
        };
        let hint = match nearest(name, known.iter().map(|known| &***known)) {
            _ if let Some(misuse) = misuse => format!("; {misuse}"),
            None if program.files.is_empty() => format!("; a tag is written {tag}, and a name needs a grammar"),
            None => format!("; a tag is written {tag}"),
            guess => did_you_mean(guess),
        };
        format!("there is no {kind} named {name}{hint}")
    };
    match used {
        Use::Pattern(name) if !program.patterns.contains_key(&name.text) => Some((
            name.span,
            undefined("pattern", &name.text, program.patterns.keys().collect(), format!("[({})]", name.text)),
        )),
        Use::Set(expression, _) => expression.operands.iter().find_map(|(_, operand)| {
            let set = program.sets.operand(operand, u32::MAX);
            let message = match operand {
                Operand::Name(name, _) if program.sets.latest(&name.text).is_none() => undefined(
                    "set",
                    &name.text,
                    program.sets.names(u32::MAX).collect(),
                    format!("({})", name.text.trim_matches(['<', '>'])),
                ),
                _ if !set.is_known() => "this set has an error".into(),
                _ => format!("a query tests each reading by itself, so it cannot use {}", set.obstacle()?),
            };
            Some((operand.span(), message))
        }),
        _ => None,
    }
}

/// Where each term of a bracket begins, counting the [`HEAD`], and what it asks.
type Keywords = Vec<(u32, Quantifier)>;

fn terms(program: &Program, written: &SetExpression, keywords: &Keywords) -> Vec<(Quantifier, Set)> {
    let term = |operand: &Operand| keywords.partition_point(|keyword| keyword.0 <= operand.span().start).max(1) - 1;
    let terms = written.operands.chunk_by(|a, b| term(&a.1) == term(&b.1)).map(|operands| {
        let set = |operand: &Operand| program.sets.operand(operand, u32::MAX);
        let rest = operands[1..].iter().map(|(operator, operand)| (*operator, set(operand)));
        let quantifier = keywords.get(term(&operands[0].1)).map_or(Quantifier::Some, |keyword| keyword.1);
        (quantifier, Set::combine(set(&operands[0].1), rest.collect()))
    });
    terms.collect()
}

/// Makes each bracket an ordinary set expression of the same length: `AND` becomes `+`, and the quantifiers spaces.
fn without_keywords(text: &str) -> (String, Keywords) {
    let mut plain = text.to_owned();
    let mut keywords = Keywords::new();
    let words = bracketed_words(text);
    for (index, &(start, word)) in words.iter().enumerate() {
        let is_first = index > 0 && matches!(words[index - 1].1, "[" | "AND" | "and");
        // A set may have one of these names, and is then followed by an operator or the end.
        let has_set = words.get(index + 1).is_some_and(|next| {
            let mut others = phigram_grammar::Operator::SIGNS.iter().map(|sign| sign.0).chain(["]", "AND"]);
            !others.any(|other| other.eq_ignore_ascii_case(next.1))
        });
        let (quantifier, blank) = match word {
            "[" => (Quantifier::Some, "["),
            "AND" | "and" => (Quantifier::Some, " + "),
            "SOME" | "some" if is_first && has_set => (Quantifier::Some, "    "),
            "ALL" | "all" if is_first && has_set => (Quantifier::All, "   "),
            "NO" | "no" if is_first && has_set => (Quantifier::No, "  "),
            _ => continue,
        };
        plain.replace_range(start..start + word.len(), blank);
        keywords.push(((HEAD.len() + start) as u32, quantifier));
    }
    (plain, keywords)
}

/// The brackets and what stands in them, with offsets. A set in parentheses is one word.
fn bracketed_words(text: &str) -> Vec<(usize, &str)> {
    let mut words = Vec::new();
    let mut start = 0;
    let mut is_inside = false;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let length = match first {
            '(' if is_inside => tags_length(rest),
            _ if !is_inside || first.is_whitespace() || first == ']' => first.len_utf8(),
            _ => rest.find(|next: char| next.is_whitespace() || "(]".contains(next)).unwrap_or(rest.len()),
        };
        is_inside |= first == '[';
        words.extend((is_inside && !first.is_whitespace()).then_some((start, &rest[..length])));
        is_inside &= first != ']';
        start += length;
    }
    words
}

/// Up to and with the `)` that ends the tags at the start of `text`.
fn tags_length(text: &str) -> usize {
    let mut is_quoted = false;
    let mut is_escaped = false;
    let mut previous = '(';
    for (index, character) in text.char_indices() {
        match character {
            _ if std::mem::take(&mut is_escaped) => {}
            '\\' => is_escaped = true,
            '"' => is_quoted = !is_quoted && (previous.is_whitespace() || "(^".contains(previous)),
            ')' if !is_quoted => return index + 1,
            _ => {}
        }
        previous = character;
    }
    text.len()
}
