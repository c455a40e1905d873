//! `state-blowup`: a rule, or a group of rules, whose automaton is out of all proportion to its length.

mod remedies;

use phigram_grammar::Set;
use phigram_grammar::local::known::{
    Attestation, Evidence, GroupBlowup, KnownReadings, Provenance, Remedy, RuleBlowup,
};
use phigram_grammar::logic::Reading;
use phigram_proof::{ScanBlowup, Schedule, Sentence};
use salsa::Database;

use super::common::Linter;
use crate::db::ConfiguredGrammar;
use crate::known::{self, Observations};
use crate::program::{Program, RuleEntry, Site};
use crate::wording::listed;
use crate::{Code, Diagnostic};

#[salsa::tracked(no_eq)]
pub(super) fn check<'db>(
    db: &'db dyn Database,
    configured: ConfiguredGrammar<'db>,
    observations: Observations<'db>,
) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let (program, mut found) =
        (linter.program, of_cg_rules(linter, |sets| observations.evidence(db, configured, sets, &[])));
    let rules: Vec<_> = known::checked_rules(db, configured.root(db)).collect();
    if !rules.is_empty() {
        let evidence = known::evidence_about(db, configured, observations, rules.iter().map(|rule| rule.1));
        for &(index, key) in rules.iter().filter(|rule| !rule.1.rule(db).is_literal()) {
            let (readings, measurement) = known::measured(db, key, evidence);
            found.extend(
                measurement.blowup.iter().map(|blowup| of_rule(program, &program.rules[index], blowup, readings)),
            );
        }
        found.extend(
            known::group_blowup(db, configured.root(db), evidence).iter().filter_map(|group| of_group(program, group)),
        );
    }
    found
}

fn sentence(words: &[Reading]) -> Sentence {
    Sentence::new(&Vec::from_iter(words.iter().map(|word| vec![word.clone()])))
}

/// The last line of a message. `starts` tells at which of the words a match began that is still open.
fn example(words: &[Reading], starts: &[usize]) -> String {
    let numbers = listed(starts.iter().map(|start| (start + 1).to_string()).collect(), usize::MAX);
    match starts.len() {
        0 | 1 => {
            format!("For example, one of those states is only for sentences that begin like this: {}", sentence(words))
        }
        _ => format!(
            "For example, the matches that begin at words {numbers} are all still open after: {}",
            sentence(words)
        ),
    }
}

fn of_rule(program: &Program, entry: &RuleEntry, blowup: &RuleBlowup, readings: &KnownReadings) -> Diagnostic {
    let inside = if blowup.culprit.is_some() { "this repetition" } else { "an earlier one" };
    let mut sentences = vec![
        format!("this rule's search automaton has {}.", blowup.size),
        format!("A new match can begin inside {inside}, so the search must remember each word at which one did."),
    ];
    let overlap = blowup.overlap.as_ref().and_then(|(class, sets)| Some((readings.attestation(*class)?, sets)));
    sentences.extend(overlap.map(|(attestation, sets)| {
        format!("That is because a reading can be in {} at once: {}.", listed(sets.clone(), 3), attested(attestation))
    }));
    let remedies: Vec<_> =
        blowup.remedies.iter().filter_map(|remedy| remedies::advice(program, entry, blowup, remedy)).collect();
    let mut ways_out: Vec<String> = remedies.iter().map(|advice| advice.words.clone()).collect();
    if blowup.remedies.iter().all(|remedy| *remedy == Remedy::Anchor) {
        let way = if blowup.culprit.is_some() {
            "lower this count and the rule's other counts"
        } else {
            "shorten the pattern"
        };
        ways_out.insert(0, way.into());
    }
    if let [_, .., last] = &mut ways_out[..] {
        last.insert_str(0, "or ");
    }
    sentences.push(format!("To mend it, {}.", ways_out.join("; ")));
    let message = format!(
        "{}\n{}",
        sentences.join(" "),
        example(&readings.examples(&blowup.example.words), &blowup.example.starts)
    );

    // A repetition inside a PATTERN is reported where the rule uses that pattern.
    let trail = blowup.culprit.as_ref().map(|place| program.follow(entry.site, place)).unwrap_or_default();
    let location = trail.first().map_or(program.head(entry.site), |&(site, part)| program.locate(site, part.span));
    let diagnostic = Diagnostic::new(Code::StateBlowup, location, message)
        .fixed_by(remedies.into_iter().filter_map(|advice| advice.fix));
    match trail[..] {
        [_, .., (site, part)] => diagnostic.with(program.locate(site, part.span), "the repetition"),
        _ => diagnostic,
    }
}

fn attested(Attestation { provenance, tags, words }: &Attestation) -> String {
    let shown = tags.iter().filter(|tag| words.is_empty() || !tag.starts_with("\"<")).map(|tag| &**tag);
    let (reading, word) = (format!("({})", Vec::from_iter(shown).join(" ")), words.first().map_or("", |word| word));
    match provenance {
        Provenance::Sample => format!("in a sample, '{word}' has the reading {reading}"),
        Provenance::WordEntry => format!("the WORD entry for '{word}' has the reading {reading}"),
        Provenance::Corpus(file) => format!("in {file}, '{word}' has the reading {reading}"),
        Provenance::Tagset => format!("the tagset admits {reading}"),
        Provenance::NamedSet(name) => format!("the set {name} has {reading}"),
        Provenance::Rule => format!("a rule tests for {reading}"),
    }
}

fn of_group(program: &Program, group: &GroupBlowup) -> Option<Diagnostic> {
    const RELATED: usize = 20;
    let sites: Vec<Site> = group.rules.iter().map(|&index| program.rules[index].site).collect();
    let (&last, others) = sites.split_last()?;
    let message = format!(
        "this rule is harmless alone, but together with {} its search automaton has {}. The open matches of each \
         rule must be remembered in every combination with those of the others. To mend it, shorten the gaps and \
         repetitions in these rules, let the gaps match fewer readings, or merge the rules that begin or end alike.\n{}",
        listed(others.iter().map(|&site| program.title(site)).collect(), 3),
        group.size,
        example(&group.example, &group.starts),
    );
    let diagnostic = Diagnostic::new(Code::StateBlowup, program.head(last), message);
    Some(
        others
            .iter()
            .take(RELATED)
            .fold(diagnostic, |all, &site| all.with(program.head(site), "this rule multiplies the states")),
    )
}

fn of_cg_rules(linter: &Linter<'_>, evidence: impl Fn(&[Set]) -> Evidence) -> Vec<Diagnostic> {
    let Linter { program, grammar, proof_inputs, .. } = *linter;
    let of_rule = |id| {
        let (model, rule) = (linter.model(id), &grammar[id]);
        let ScanBlowup { size, scans, readings } =
            ScanBlowup::find(model, || evidence(&model.tested_sets()), &|| linter.interrupt())?;
        let message = format!(
            "this rule's context automaton has {size}. {} of its scans go in one direction and can be met in any order, \
             so it must remember each combination of them. The rule runs as fast as any other, but phigram may be \
             unable to tell whether it is dead or shadowed. To mend it, join the scans with LINK where you know their \
             order.\nFor example, each of these words meets just one of the scans: {}",
            scans.len(),
            sentence(&readings),
        );
        let diagnostic = Diagnostic::new(Code::StateBlowup, program.rule_start(rule), message);
        Some(
            diagnostic
                .with(program.test_of(rule, *scans.last()?), "this scan, like each of the others, doubles the states"),
        )
    };
    Schedule::new(grammar, &proof_inputs.options).rules.into_iter().filter_map(of_rule).collect()
}
