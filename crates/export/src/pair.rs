//! Plain removals, for a grammar that only forbids some readings, or one kind of reading after another.
//!
//! A path must take a *first* reading at a word that has no other. It then cannot take a *second* one at the next word,
//! so if that has nothing but those two kinds, it must take a first one there too. The window is rejected if such a
//! chain gets to a word with only second readings, and otherwise the chains tell all that is to be removed.
//!
//! Each is a `SELECT` of the other readings. A `REMOVE` would change their order, which later rules and the order of
//! merged mapping tags depend on.

use phigram_automata::{Condition, ForbiddenPair};

use crate::script::{READING, Script};

pub(crate) fn write(script: &mut Script<'_>, pair: &ForbiddenPair) {
    if pair.second == Condition::FALSE {
        return;
    }
    script.with_static_tags(|script| {
        script.comment(
            "These remove the forbidden readings, and unlike REMOVE keep the others in order.\n\
             Each NEGATE leaves a window as it is if no path through it would survive.",
        );
        let mut guards = String::new();
        let mut rules = Vec::new();
        if pair.anywhere != Condition::FALSE {
            let anywhere = script.readings(pair.anywhere);
            guards += &format!(" (NEGATE *-1 (>>>) LINK **1C {anywhere})");
            rules.push(format!("SELECT (*) - {anywhere} IF"));
        }
        if pair.first != pair.anywhere {
            let [first, second] = [pair.first, pair.second].map(|own| script.readings(own));
            let other = script.define("SET", &format!("(*) - {first} - {second}"));
            let barrier = format!("CBARRIER {other} BARRIER {other} + {READING}");
            guards += &format!(" (NEGATE *-1 (>>>) LINK **1C {first} LINK **1C {second} {barrier})");
            rules.push(format!("SELECT (*) - {second} IF (**-1C {first} - (>>>) {barrier})"));
            rules.push(format!("SELECT (*) - {first} IF (**1C {second} {barrier})"));
        }
        rules.into_iter().for_each(|rule| script.rule(rule + &guards));
    });
}
