//! `impossible-suggestion`: a rule that suggests only readings which the generator has no form for.
//!
//! The rules of one error type are run without their tests, on readings of the lexicon that can get its alarm. A rule
//! is reported if it acts on some, and none of those ends with a suggestion that the lexicon has.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use phigram_checker::tags::{is_generated, is_special, of_set, raised_by, related_type, written_by};
use phigram_db::{ConfiguredGrammar, OpenGrammar};
use phigram_diagnostics::{Code, Diagnostic};
use phigram_engine::{Engine, Host, Limits, Options, Output, Plan};
use phigram_grammar::cg::{CgGrammar, Rule, RuleId, Section};
use phigram_grammar::{Classifier, Fingerprint, RuleTraits, RuleType, SetTable, Tag, TagKind};
use phigram_lexicon::{Lemma, Lexicon};
use phigram_project::LexiconFiles;
use phigram_stream::{Cohort, Item, Reading};
use rustc_hash::FxHashMap;
use salsa::Database;

use crate::common::Linter;

/// It stands for every lemma that no rule names.
const ANY_LEMMA: &str = "\"…\"";
const MOST_LEMMAS: usize = 40;
/// How many readings are listed of one lemma, and of the whole lexicon.
const MOST_READINGS: [usize; 2] = [400, 4000];
/// GiellaLT's generators take these or leave them.
const OPTIONAL: [&str; 8] = ["IV", "TV", "G3", "G7", "NomAg", "Allegro", "Largo", "MWE"];

#[salsa::interned]
struct Language<'db> {
    lexicon: Arc<LexiconFiles>,
}

/// For each rule of a group that has acted: None if it can work, and else why it does not.
type Judgements = Arc<[(usize, Option<String>)]>;

#[derive(Default)]
struct Memory {
    /// By what the rules of a group say, apart from their tests.
    groups: Mutex<FxHashMap<Fingerprint, Judgements>>,
    rows: OnceLock<Vec<Vec<String>>>,
}

#[salsa::tracked(no_eq)]
fn memory<'db>(db: &'db dyn Database, language: Language<'db>) -> Memory {
    let _ = language.lexicon(db);
    Memory::default()
}

pub(crate) fn check(open_grammar: OpenGrammar<'_>) -> &[Diagnostic] {
    let OpenGrammar { db, grammar_config: config, .. } = open_grammar;
    match &config.lexicon {
        Some((files, layout)) if layout.gaps.is_empty() => {
            find(db, open_grammar.configured(), Language::new(db, files.clone()))
        }
        _ => &[],
    }
}

#[salsa::tracked(no_eq)]
fn find<'db>(db: &'db dyn Database, configured: ConfiguredGrammar<'db>, language: Language<'db>) -> Vec<Diagnostic> {
    let linter = &Linter::new(db, configured);
    let Linter { program, grammar, .. } = *linter;
    if program.has_errors() || !grammar.rules.iter().any(|rule| suggests(grammar, rule)) {
        return Vec::new();
    }
    let loaded = language.lexicon(db).get(&|| linter.interrupt());
    let memory = memory(db, language);
    let known = || memory.groups.lock().unwrap_or_else(PoisonError::into_inner);
    let mut verdicts = BTreeMap::<RuleId, Option<String>>::new();
    for group in groups(grammar).into_iter().filter(|_| loaded.is_whole()) {
        linter.interrupt();
        let sets = |id: &RuleId| {
            (
                grammar[*id].kind as u8,
                grammar[*id].flags,
                Vec::from_iter(grammar[*id].own_sets().map(|set| &grammar[set])),
                grammar[*id].except.is_some(),
            )
        };
        let key = Fingerprint::of(&(Vec::from_iter(group.iter().map(sets)), grammar.mapping_prefix));
        let kept = known().get(&key).cloned();
        let judgements = kept.unwrap_or_else(|| Trial { lexicon: &loaded.lexicon, memory }.judge(grammar, &group));
        for (index, fault) in judgements.iter() {
            let verdict = verdicts.entry(group[*index]).or_insert(fault.clone());
            verdict.take_if(|_| fault.is_none());
        }
        known().insert(key, judgements);
    }
    let report = |(id, fault): (RuleId, Option<String>)| {
        Some(Diagnostic::new(Code::ImpossibleSuggestion, program.rule_head(&grammar[id]), fault?))
    };
    verdicts.into_iter().filter_map(report).collect()
}

fn suggests(grammar: &CgGrammar, rule: &Rule) -> bool {
    rule.kind == RuleType::Copy && written_by(grammar, rule).any(|tag| is_generated(&tag.text))
}

/// For each error type, the rules that raise it, suggest for it or can change such a suggestion, in order.
fn groups(grammar: &CgGrammar) -> Vec<Vec<RuleId>> {
    let mut by_type = BTreeMap::<&str, BTreeSet<RuleId>>::new();
    let mut general = Vec::new();
    for id in grammar
        .rule_ids()
        .filter(|&id| grammar[id].kind.has(RuleTraits::WRITES_TAGS) && grammar[id].section != Section::Null)
    {
        let rule = &grammar[id];
        let target = || of_set(grammar, rule.target).map(|tag| &*tag.text);
        let mut types = raised_by(grammar, rule);
        if types.is_empty() && rule.kind.has(RuleTraits::KEEPS_WORDS) {
            types.extend(target().filter_map(related_type));
            general.extend((types.is_empty() && target().any(is_generated)).then_some(id));
        }
        types.into_iter().for_each(|kind| _ = by_type.entry(kind).or_default().insert(id));
    }
    // What these write depends on their tests, or on the rule around them.
    let is_unclear = |&id: &RuleId| {
        let rule = &grammar[id];
        matches!(rule.section, Section::Within(_))
            || rule
                .arguments
                .iter()
                .chain(&rule.except)
                .any(|&set| grammar[set].is_unified() || grammar[set].has_variable_tags())
    };
    let is_judged =
        |own: &BTreeSet<RuleId>| own.iter().any(|&id| suggests(grammar, &grammar[id])) && !own.iter().any(is_unclear);
    general.retain(|id| !is_unclear(id));
    by_type
        .into_values()
        .filter(is_judged)
        .map(|own| Vec::from_iter(&own | &general.iter().copied().collect()))
        .collect()
}

/// The generator needs it, and in its place. divvun-suggest takes off tags such as `@SUBJ` and `<W:1>` itself.
fn is_needed(tag: &str) -> bool {
    let is_numbered = |start: &str| tag.strip_prefix(start).is_some_and(|number| number.parse::<u8>().is_ok());
    tag.starts_with(char::is_alphanumeric)
        && !(tag.contains(['/', ':', '&'])
            || is_special(tag)
            || OPTIONAL.contains(&tag)
            || ["v", "Hom", "Der"].into_iter().any(is_numbered))
}

fn unquoted(lemma: &str) -> Option<Lemma<'_>> {
    Some(Lemma::new(lemma.strip_prefix('"')?.strip_suffix('"')?)).filter(|_| lemma != ANY_LEMMA)
}

struct Trial<'a> {
    lexicon: &'a Lexicon,
    memory: &'a Memory,
}

impl Trial<'_> {
    fn judge(&self, grammar: &CgGrammar, group: &[RuleId]) -> Judgements {
        const BATCH: usize = 20;
        let mut excerpt = grammar.excerpt(group);
        excerpt.rules.iter_mut().for_each(|rule| rule.tests.clear());
        // In a trace, two suggestions that differ only in the order of their tags are kept apart.
        let mut options = Options::default();
        options.trace = "".parse().ok();
        let Ok(mut plan) = Plan::build(&excerpt, options, &|| ()) else { return Arc::default() };
        plan.limits = Limits::FOR_A_FEW_WORDS;
        let judged = Vec::from_iter((0..group.len()).filter(|&index| suggests(&excerpt, &excerpt.rules[index])));
        // For each of those that has acted: None if it can work, and else its first suggestion.
        let mut found = BTreeMap::<usize, Option<Reading>>::new();
        let mut generable = FxHashMap::default();
        let mut engine = Engine::new(&plan, Host { follows_firings: true, ..Host::default() });
        for batch in self.words(&excerpt).chunks(BATCH) {
            for word in batch {
                let outputs = [engine.push(Item::Cohort(word.clone())), engine.push(Item::Flush(String::new()))];
                let (mut fired, mut readings) = (Vec::new(), Vec::new());
                for output in outputs.into_iter().flatten() {
                    match output {
                        Output::Fired(firings) => {
                            fired.extend(firings.iter().map(|own| own.0.index()).filter(|own| judged.contains(own)))
                        }
                        Output::Window(words) => readings.extend(words.into_iter().flat_map(|own| own.readings)),
                        // Only their tests keep these rules from feeding themselves.
                        Output::Halted(_) => return Arc::default(),
                        _ => {}
                    }
                }
                readings.retain(|reading| reading.tags.iter().any(|tag| is_generated(tag)));
                // A new lemma takes the place of one that the rule names, and this word's is not that.
                if readings.is_empty() || readings.iter().any(|own| own.tags.iter().any(|tag| tag.starts_with('"'))) {
                    continue;
                }
                let works =
                    readings.iter().any(|own| *generable.entry(own.clone()).or_insert_with(|| self.may_generate(own)));
                for (turn, index) in fired.into_iter().enumerate() {
                    let own = readings.get(turn).unwrap_or(&readings[0]);
                    found.entry(index).or_insert(Some(own.clone())).take_if(|_| works);
                }
            }
            if judged.iter().all(|index| found.get(index).is_some_and(Option::is_none)) {
                break;
            }
        }
        found.into_iter().map(|(index, reading)| (index, reading.map(|own| self.describe(&own)))).collect()
    }

    /// A word for each reading that one of these rules would flag: first those of the lemmas that they name.
    fn words(&self, excerpt: &CgGrammar) -> Vec<Cohort> {
        let tags = || {
            excerpt
                .rules
                .iter()
                .flat_map(|rule| [rule.target].into_iter().chain(rule.except))
                .flat_map(|set| of_set(excerpt, set))
        };
        let plain = || tags().filter(|tag: &&Tag| tag.kind == TagKind::Plain);
        let named = BTreeSet::from_iter(plain().map(|tag| &*tag.text));
        let lemmas = indexmap::IndexSet::<_>::from_iter(plain().filter(|tag| tag.is_lemma()).map(|tag| &*tag.text));
        let rows = |lemma: &str, keep: &dyn Fn(&str) -> bool, most: usize| {
            let rows = self.lexicon.readings(unquoted(lemma), keep, most).into_iter();
            Vec::from_iter(rows.map(|row| Vec::from_iter(row.into_iter().map(String::from))))
        };
        let raisers = excerpt.rules.iter().filter(|rule| !raised_by(excerpt, rule).is_empty());
        let mut classifier =
            Classifier::new(SetTable::of(raisers.clone().map(|rule| excerpt[rule.target].upper())).into());
        let mut words = Vec::new();
        let mut add = |lemma: &str, rows: &[Vec<String>]| {
            let is_flagged =
                |row: &&Vec<String>| !classifier.sets(row.iter().map(String::as_str).chain([lemma])).is_empty();
            words.extend(rows.iter().filter(is_flagged).take(MOST_READINGS[0]).map(|row| Cohort {
                readings: vec![Reading { lemma: lemma.into(), tags: row.clone(), ..Reading::default() }],
                serial: 1,
                ..Cohort::new("…")
            }));
        };
        for lemma in lemmas.into_iter().take(MOST_LEMMAS) {
            add(lemma, &rows(lemma, &|tag| is_needed(tag) || named.contains(tag), MOST_READINGS[0]));
        }
        add(ANY_LEMMA, self.memory.rows.get_or_init(|| rows(ANY_LEMMA, &is_needed, MOST_READINGS[1])));
        words
    }

    /// The build renames the part of speech before a derivation, so the sources cannot tell of a derived word.
    fn may_generate(&self, reading: &Reading) -> bool {
        let tags = Vec::from_iter(reading.tags.iter().map(String::as_str).filter(|tag| is_needed(tag)));
        reading.tags.iter().any(|tag| tag.starts_with("Der/") || tag.starts_with("Ex/"))
            || self.lexicon.may_generate(unquoted(&reading.lemma), &tags, |tag| !is_needed(tag))
    }

    fn describe(&self, reading: &Reading) -> String {
        let tags = Vec::from_iter(reading.tags.iter().map(String::as_str).filter(|tag| is_needed(tag)));
        let lemma = unquoted(&reading.lemma);
        let rows = self.lexicon.readings(lemma, is_needed, MOST_READINGS[1]);
        let distance = |row: &Vec<&str>| {
            row.iter().filter(|tag| !tags.contains(tag)).count() + tags.iter().filter(|tag| !row.contains(tag)).count()
        };
        let advice = match rows.iter().min_by_key(|row| distance(row)) {
            None => "the lexicon has no such lemma".into(),
            Some(row) if distance(row) == 0 && row.len() == tags.len() => {
                format!("the lexicon has these tags as ({}), and BEFORE or AFTER can place them", row.join(" "))
            }
            Some(row) => format!("the nearest in the lexicon is ({})", row.join(" ")),
        };
        let asked = Vec::from_iter(lemma.map(|_| &*reading.lemma).into_iter().chain(tags.iter().copied())).join(" ");
        format!("this rule suggests readings such as ({asked}), which cannot be generated; {advice}")
    }
}

#[cfg(test)]
mod tests {
    use phigram_diagnostics::Code;
    use phigram_fixture::*;

    const LEXC: &str = "Multichar_Symbols +N +V +TV +Sg +Pl +Nom +Acc +Inf +Past +Sem/Ani\nLEXICON Root\n\
                        brenk+N+Sem/Ani:brenk Noun ;\nsulvar+V+TV:sulv Verb ;\nLEXICON Noun\n+Sg+Nom:0 # ;\n+Pl+Nom:i # ;\n\
                        +Sg+Acc:a # ;\nLEXICON Verb\n+Inf:ar # ;\n+Past:i # ;";

    fn found(text: &'static str) -> String {
        let files = [("phigram.toml", "lexicon = ['words.lexc']"), ("words.lexc", LEXC), ("a.cg3", text)];
        report_if(&mut with_files(&files, "a.cg3"), |found| found.code == Code::ImpossibleSuggestion)
    }

    #[test]
    fn a_suggestion_needs_a_reading_of_the_lexicon_with_its_tags_in_order() {
        let text = "ADD (&a) (N Sg) IF (1 (V)) ;\nCOPY (Pl SUGGEST) EXCEPT (Sg) (&a) ;\n\
                    ADD (&b) (V Inf) ;\nCOPY (Past SUGGEST) (&b) ;\n\
                    ADD (&c) (\"brenk\" Acc) ;\nCOPY (\"sulvor\" V Inf SUGGEST) EXCEPT (\"brenk\" N Sg Acc) (&c) ;";
        expect![[r#"
            impossible-suggestion, line 2 «COPY»
              this rule suggests readings such as (N Nom Pl), which cannot be generated; the lexicon has these tags as (N Pl Nom), and BEFORE or AFTER can place them
            impossible-suggestion, line 4 «COPY»
              this rule suggests readings such as (V Inf Past), which cannot be generated; the nearest in the lexicon is (V Inf)
            impossible-suggestion, line 6 «COPY»
              this rule suggests readings such as ("sulvor" V Inf), which cannot be generated; the lexicon has no such lemma
        "#]].assert_eq(&found(text));
    }

    #[test]
    fn a_rule_that_works_for_some_word_or_with_the_help_of_another_is_let_be() {
        for text in [
            "ADD (&a) (N Sg) ;\nCOPY (Pl SUGGEST) EXCEPT (Sg) AFTER (N) (&a) ;",
            "ADD (&a) (N Sg) ;\nCOPY (Pl SUGGEST) EXCEPT (Sg) (&a) ;\nSUBSTITUTE (Nom Pl) (Pl Nom) (SUGGEST) ;",
            "ADD (&a) (\"brenk\") ;\nCOPY (\"sulvar\" V Inf SUGGEST) EXCEPT (\"brenk\" N Sem/Ani Sg Nom) (&a) ;",
            "LIST Number = Sg Pl ;\nADD (&a) (N) ;\nCOPY $$Number + (SUGGEST) (&a) IF (1 $$Number) ;",
        ] {
            assert_eq!(found(text), "", "{text}");
        }
    }
}
