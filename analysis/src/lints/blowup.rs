//! `state-blowup`.

use phigram_grammar::local::{Blowup, Culprit};

use super::Linter;
use crate::diagnostic::listed;
use crate::program::{Program, Site};
use crate::{Code, Diagnostic, db, survey};

pub(super) fn find(linter: &Linter<'_>, found: &mut Vec<Diagnostic>) {
    let (db, root, program) = (linter.db, linter.setup.root(linter.db), linter.program);
    let alone = db::gauged_rules(db, root).filter_map(|(index, (_, analysis))| {
        Some(of_rule(program, program.rules[index].site, analysis?.blowup.as_ref()?))
    });
    let together = db::combination(db, root).as_ref().and_then(|combination| {
        let sites: Vec<Site> = combination.rules.iter().map(|&index| program.rules[index].site).collect();
        let (&last, others) = sites.split_last()?;
        let message = format!(
            "this rule is harmless alone, but together with {} its search automaton has {}: each rule's open matches \
             must be remembered in every combination with the others'. Shorten the gaps and repetitions in these rules, \
             let them match fewer readings, or merge the rules that begin or end alike",
            listed(others.iter().map(|&site| program.title(site)).collect(), 3),
            combination.size,
        );
        let diagnostic = Diagnostic::new(Code::StateBlowup, program.head(last), message);
        Some(others.iter().take(20).fold(diagnostic, |diagnostic, &site| diagnostic.with(program.head(site), "multiplies the states")))
    });
    found.extend(alone.chain(together));
    found.extend(linter.schedule.rules.iter().filter_map(|&id| {
        let ((size, worst), rule) = ((*survey::blowup(db, linter.survey.key(id)))?, &linter.grammar[id]);
        let message = format!(
            "this rule's context automaton has {size}: its scans and alternatives can be met in any order, and each \
             combination must be remembered. The rule still runs, but phigram may prove nothing about it. To mend it, \
             join scans with LINK where their order is known, or split the rule"
        );
        let diagnostic = Diagnostic::new(Code::StateBlowup, linter.head(rule), message);
        Some(diagnostic.with(linter.test(rule, worst), "this test multiplies the states most"))
    }));
}

fn of_rule(program: &Program, site: Site, blowup: &Blowup) -> Diagnostic {
    let trail = blowup.culprit.as_ref().map(|culprit| program.follow(site, &culprit.place)).unwrap_or_default();
    let cause = match (&blowup.culprit, blowup.needs_overlap) {
        (_, true) => "one reading could be in many of its sets at once, so many matches can be open together",
        (Some(_), _) => {
            "a new match can begin inside this repetition, so the search must remember each word at which one did"
        }
        (None, _) => {
            "a new match can begin inside an earlier one, so the search must remember each word at which one did"
        }
    };
    let mut ways_out = Vec::new();
    match blowup.culprit {
        Some(Culprit { harmless_count: Some(count), harmless_loop, .. }) => {
            ways_out.push(format!("lower the count to {count} or less"));
            ways_out.extend(harmless_loop.map(|sign| format!("use {sign} if the exact number does not matter")));
        }
        Some(_) => ways_out.push("lower this count and the rule's other counts".into()),
        None => ways_out.push("shorten the pattern".into()),
    }
    ways_out.extend(blowup.anchoring_helps.then(|| "anchor the rule with ^".into()));
    ways_out.push("take the set that begins the match out of the later ones with -".into());
    let last = ways_out.pop().unwrap_or_default();
    let message = format!(
        "this rule's search automaton has {}: {cause}. To mend it, {}, or {last}",
        blowup.size,
        ways_out.join(", ")
    );

    // A repetition inside a PATTERN is reported where the rule uses that pattern.
    let location = trail.first().map_or(program.head(site), |&(site, part)| program.locate(site, part.span));
    let diagnostic = Diagnostic::new(Code::StateBlowup, location, message);
    match trail[..] {
        [_, .., (site, part)] => diagnostic.with(program.locate(site, part.span), "the repetition"),
        _ => diagnostic,
    }
}
