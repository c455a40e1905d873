//! Writes a grammar with local rules as plain CG-3, with which vislcg3 and cg-proc give the same result.
//!
//! The local rules become rules at the top of `BEFORE-SECTIONS`, and the grammar's own CG-3 follows as it is written.
//! `lattice` has the general method, and `pair` a short one for the simplest grammars.

mod lattice;
mod pair;
mod refusals;
mod script;

use phigram_automata::BitAutomaton;
use phigram_db::Program;
use phigram_files::file_name;
use phigram_grammar::local::Compiled;
use phigram_pipeline::CompiledGrammar;

pub use self::refusals::Refusal;
use self::script::Script;

/// `grammar` is what `program` compiles to.
pub fn export(program: &Program, grammar: &CompiledGrammar) -> Result<String, Refusal> {
    let source = file_name(&program.files[0].path).replace(char::is_control, " ");
    let mut text =
        format!("# Generated from {source} by `phigram export`. Do not edit it; edit {source} and export again.\n");
    let own = String::from_iter(program.plain_statements.iter().map(|&site| program.text(site) + "\n"));
    if !grammar.rules.is_empty() {
        refusals::check(grammar, &own)?;
        let compiled = &Compiled::unnumbered(grammar.rules.iter().map(|named| &named.rule));
        let mut automaton = BitAutomaton::new(&compiled.nfa);
        let pair = automaton.as_forbidden_pair();
        let mut script =
            Script::new(compiled, &automaton, grammar.run_options().unwrap_or_default().mapping_prefix(&grammar.cg));
        match pair {
            Some(pair) => pair::write(&mut script, &pair),
            None => lattice::write(&mut script, &automaton),
        }
        text += &script.finish();
    }
    Ok(if own.is_empty() { text } else { format!("{text}\n# The grammar's own CG-3.\n{own}") })
}
