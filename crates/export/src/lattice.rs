//! Rules that make vislcg3 build the product of a window and a [`BitAutomaton`], as phigram's own filter does.
//!
//! An *arc* of that product is a copy of a reading with three tags: the reading's class, and the states before and after
//! it, as in `lg:class,c2,c5, lg:from,b0, lg:to,b3,b7,`. A state is spelt out only when a text leads to it, so the
//! rules are exact for any reading and still few. The loops are jumps, since a section would be run again with the
//! grammar's own.
//!
//! Three faults of vislcg3 1.3.9 shape the rules:
//!
//! - Its cache of regular expressions confuses two matches now and then, and the more often the more expressions there
//!   are. So each part of a class or a state is also a plain tag, such as `lg:b0`, and the rules test those.
//! - It mixes up what the targets of a rule capture if they are copies of one reading. So `SUBSTITUTE` captures in the
//!   tag that it takes away.
//! - It gives up a rule with an expression in its target for any word on which it has once found no target, until that
//!   word gains the tag `*`. So each new arc has that tag, and the rule that closes arcs also aims at the new ones.

use phigram_automata::{BitAutomaton, Choice, Condition, Input, SetId};

use crate::script::{Script, Side};

pub(crate) fn write(script: &mut Script<'_>, automaton: &BitAutomaton) {
    for (name, tag) in [("Class", "class"), ("From", "from"), ("To", "to")] {
        script.list(&format!("lg-{name}"), &format!(r"/^lg:{tag}\(.*\)$/r"));
    }
    script.list("lg-Packed", r"/^lg:packed,\([^,]+\)\(,.*\)$/r");
    let used = automaton.used_inputs().into_iter();
    let mut sets = Vec::from_iter(used.filter_map(|input| if let Input::Set(id) = input { Some(id) } else { None }));
    sets.sort_unstable();
    script.with_static_tags(|script| {
        classify(script, &sets);
        begin_arcs(script, automaton);
        take_a_step(script, automaton);
        pass_states_on(script);
        select(script, automaton, &sets);
    });
}

fn classify(script: &mut Script<'_>, sets: &[SetId]) {
    script.comment(
        "Each reading gets its class, which lists the sets that it is in. A word with no reading gets a stand-in.",
    );
    script.mark("lg:real", " lg:class,", "");
    script.rule("COPY (lg:real lg:stand-in lg:class,) TARGET (*) IF (NOT 0 (lg:real))");
    for &id in sets {
        let number = id.0;
        let set = script.compiled.set(id);
        let name = script.set(set);
        // An expression in the set would otherwise take the place of $1.
        let first = if set.has_special_tags() { "lg-Class + " } else { "" };
        script.rule(format!("SUBSTITUTE lg-Class (VSTR:lg:class$1c{number}, lg:c{number}) TARGET {first}{name}"));
    }
}

/// `from` are the tags of the state that the arcs come from.
fn copy(from: &str, test: &str) -> String {
    format!("COPY (lg:arc lg:new {from} lg:to, *) EXCEPT (lg:real) TARGET (lg:real) IF ({test})")
}

fn begin_arcs(script: &mut Script<'_>, automaton: &BitAutomaton) {
    script.comment(
        "An arc is a copy of a reading, with the states of a search before and after it.\n\
         Most words follow a state in which no match is open, so all begin with that.",
    );
    script.rule(copy("lg:from,", "NOT -1 (>>>)"));
    for start in &automaton.starts {
        let state = String::from_iter(start.iter().map(|bit| format!("b{bit},")));
        script.rule(copy(&format!("lg:from,{state} lg:packed,{state}"), "-1 (>>>)"));
    }
}

fn take_a_step(script: &mut Script<'_>, automaton: &BitAutomaton) {
    script.comment("Each part of the state before a new arc becomes a tag.");
    script.rule("ANCHOR lg-step");
    script
        .rule("SUBSTITUTE REPEAT lg-Packed (VSTR:lg:$1 VSTR:lg:packed$2) TARGET (lg:new) - (lg:from,) - (lg:packed,)");
    // vislcg3 tries a rule on each word that gains a tag of its target, so only those that need to name lg:new.
    let new_arcs = |script: &mut Script<'_>, condition: Condition| {
        script.within(Some("(lg:new)").filter(|_| !automaton.needs_bit_or_way(condition)), condition, Side::From)
    };
    for (number, Choice { when, ways }) in automaton.choices.iter().enumerate() {
        script.comment("Each way to meet a demand gets an arc of its own.");
        let choice = format!("lg:choice{number}");
        let target = new_arcs(script, *when);
        script.rule(format!("SUBSTITUTE (lg:arc) (lg:arc {choice}) TARGET {target}"));
        for (condition, way) in ways {
            let target = script.within(Some(&format!("({choice})")), *condition, Side::From);
            script.rule(format!("COPY (lg:way{way}) EXCEPT ({choice}) TARGET {target}"));
        }
        script.rule(format!("REMOVE ({choice})"));
    }
    script.comment("An arc goes if it breaks a rule, and else gets the state that it leads to.");
    if automaton.rejects != Condition::FALSE {
        let target = new_arcs(script, automaton.rejects);
        script.rule(format!("REMOVE {target}"));
    }
    let at_end = automaton.inputs_of([automaton.rejects_at_end]);
    for (bit, &condition) in automaton.bits.iter().enumerate().filter(|own| *own.1 != Condition::FALSE) {
        let target = new_arcs(script, condition);
        let plain = if at_end.contains(&Input::Bit(bit)) { format!(" lg:then{bit}") } else { String::new() };
        script.rule(format!("SUBSTITUTE lg-To (VSTR:lg:to$1b{bit},{plain}) TARGET {target}"));
    }
    let used = String::from_iter(automaton.used_inputs().into_iter().map(|input| match input {
        Input::Bit(bit) => format!(" lg:b{bit}"),
        Input::Way(way) => format!(" lg:way{way}"),
        Input::Set(_) => String::new(),
    }));
    script.rule(format!("SUBSTITUTE (lg:packed,{used}) (*) TARGET (lg:new)"));
}

fn pass_states_on(script: &mut Script<'_>) {
    script.comment("The next word gets arcs from each state that is new to it.");
    script.rule("SUBSTITUTE (lg:new) (lg:open) TARGET (lg:new)");
    script.rule("ANCHOR lg-pass");
    script.rule("SUBSTITUTE (lg:open) (*) TARGET (lg:open) + lg-To OR (lg:new) + lg-To IF (1 (VSTR:lg:from$1))");
    script.rule(copy("VSTR:lg:from$1 VSTR:lg:packed$1", "-1 (lg:open) + lg-To"));
    script.rule("JUMP (lg-pass) TARGET (lg:open) - (<<<)");
    script.rule("JUMP (lg-step) TARGET (lg:new)");
}

fn select(script: &mut Script<'_>, automaton: &BitAutomaton, sets: &[SetId]) {
    script.comment(
        "Only the arcs of whole paths stay. If there is no such path, no reading is selected, and so all stay.",
    );
    if automaton.rejects_at_end != Condition::FALSE {
        let target = script.within(Some("(lg:arc <<<)"), automaton.rejects_at_end, Side::To);
        script.rule(format!("REMOVE {target}"));
    }
    script.rule("REMOVE (lg:arc) + lg-From IF (NOT -1 (>>>)) (NOT -1 (VSTR:lg:to$1))");
    script.rule("REMOVE REPEAT (lg:arc) - (<<<) + lg-To IF (NOT 1 (VSTR:lg:from$1))");
    script.rule("SELECT (lg:real) - (lg:stand-in) + lg-Class IF (0 (lg:arc) + (VSTR:lg:class$1))");
    script.rule("SELECT (*) - (lg:arc) - (lg:stand-in)");
    script.rule("SUBSTITUTE lg-Class (*) TARGET (lg:real)");
    let parts = String::from_iter(sets.iter().map(|id| format!(" lg:c{}", id.0)));
    script.rule(format!("SUBSTITUTE (lg:real{parts}) (*) TARGET (lg:real)"));
}
