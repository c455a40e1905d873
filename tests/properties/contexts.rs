use std::collections::BTreeMap;

use phigram_diagnostics::Code;
use phigram_driver::SlowPart;
use phigram_engine::Filter;
use phigram_stream::{Cohort, Reading};

use super::*;

/// A bit for each of the tags `t0` to `t2`.
type Tags = u8;
/// Classes by their tag's number; `^` is 8 and `$` is 9.
type Run = Vec<u8>;

fn text(named: &[Pattern<u8>], k: usize) -> String {
    format!("{}APPROXIMATE P0 {k} ;\n", definitions(named, &|tag| format!("(t{tag})")))
}

fn filter(named: &[Pattern<u8>], k: usize) -> impl FnMut(&[Tags]) -> bool + use<> {
    let mut filter = Filter::new(grammar(&text(named, k)).compiled());
    move |path| {
        let reading = |tags: Tags| (0..3).filter(|tag| tags >> tag & 1 == 1).map(|tag| format!("t{tag}")).collect();
        let word = |&tags: &Tags| Cohort { readings: vec![Reading::new("w", reading(tags))], ..Cohort::new("w") };
        filter.apply(&Vec::from_iter(path.iter().map(word)), &|| ()).unwrap().rejected.is_none()
    }
}

fn is_sentence(named: &[Pattern<u8>], path: &[Tags]) -> bool {
    let holds = |tag: &u8, index: usize| path[index] >> tag & 1 == 1;
    let table = Evaluator::new(named, path.len(), &holds).table;
    table[0][..2].iter().flatten().any(|&end| end > path.len())
}

fn paths(symbols: &[Tags], longest: usize) -> Vec<Vec<Tags>> {
    let longer = |paths: &Vec<Vec<Tags>>| {
        Some(paths.iter().flat_map(|path| symbols.iter().map(|&last| [&path[..], &[last]].concat())).collect())
    };
    std::iter::successors(Some(vec![Vec::new()]), longer).skip(1).take(longest).flatten().collect()
}

/// Each thing that a pattern derives, as its first and last `n` symbols and whether those are all of it;
/// with the runs of `n` inside any such.
type Summaries = BTreeMap<(Run, Run, bool), BTreeSet<Run>>;

fn whole(symbols: &[u8], n: usize) -> Summaries {
    let runs = symbols.windows(n).map(Vec::from).collect();
    let (first, last) = (&symbols[..symbols.len().min(n)], &symbols[symbols.len().saturating_sub(n)..]);
    [((first.into(), last.into(), symbols.len() <= n), runs)].into()
}

fn unite(all: impl IntoIterator<Item = Summaries>) -> Summaries {
    let mut united = Summaries::new();
    all.into_iter().flatten().for_each(|(key, runs)| united.entry(key).or_default().extend(runs));
    united
}

fn join(heads: &Summaries, tails: &Summaries, n: usize) -> Summaries {
    let pairs = heads.iter().flat_map(|head| tails.iter().map(move |tail| (head, tail)));
    unite(pairs.filter_map(|((head, before), (tail, after))| {
        if (head.1.last() == Some(&9) && !tail.0.is_empty()) || (tail.0.first() == Some(&8) && !head.0.is_empty()) {
            return None;
        }
        let ((first, last, is_all), mut runs) = whole(&[&head.1[..], &tail.0].concat(), n).pop_first()?;
        runs.extend(before.iter().chain(after).cloned());
        let (first, last) = (if head.2 { first } else { head.0.clone() }, if tail.2 { last } else { tail.1.clone() });
        Some([((first, last, is_all && head.2 && tail.2), runs)].into())
    }))
}

fn summaries(pattern: &Pattern<u8>, named: &[Summaries], n: usize) -> Summaries {
    match pattern {
        Pattern::Word(tag) => whole(&[*tag], n),
        Pattern::Start => whole(&[8], n),
        Pattern::End => whole(&[9], n),
        Pattern::Name(number) => named[*number].clone(),
        Pattern::Sequence(parts) => {
            parts.iter().fold(whole(&[], n), |all, part| join(&all, &summaries(part, named, n), n))
        }
        Pattern::Choice(parts) => unite(parts.iter().map(|part| summaries(part, named, n))),
        Pattern::Repeat(inner, least, most) => {
            let inner = summaries(inner, named, n);
            let rounds = std::iter::successors(Some(whole(&[], n)), |all| Some(join(all, &inner, n)));
            unite(rounds.take(1 + most.unwrap_or(least + 3 * n)).skip(*least))
        }
    }
}

/// The runs of `n` symbols, and the shorter sentences.
fn allowed(named: &[Pattern<u8>], n: usize) -> BTreeSet<Run> {
    let mut known = vec![Summaries::new(); NAMES];
    loop {
        let next = named.iter().map(|own| summaries(own, &known, n)).collect();
        if std::mem::replace(&mut known, next) == known {
            break;
        }
    }
    let edge = |symbol: u8| unite([whole(&[], n), whole(&[symbol], n)]);
    let sentences = join(&join(&edge(8), &known[0], n), &edge(9), n);
    let sentences = sentences.into_iter().filter(|(key, _)| key.0.first() == Some(&8) && key.1.last() == Some(&9));
    sentences.flat_map(|(key, runs)| runs.into_iter().chain(key.2.then_some(key.0))).collect()
}

fn any_grammar(tags: u8) -> impl Strategy<Value = Vec<Pattern<u8>>> {
    vec(vec(any_pattern(0..tags, 14), 1..3).prop_map(Pattern::Choice), NAMES)
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn no_sentence_is_rejected_and_a_longer_context_never_accepts_more(
        named in any_grammar(3),
        overlapping in vec(vec(0..8u8, 1..9), 40),
    ) {
        let mut filters = [1, 2, 3, 4, 7].map(|k| filter(&named, k));
        for path in paths(&[1, 2, 4], 4).into_iter().chain(overlapping) {
            let accepted = filters.each_mut().map(|filter| filter(&path));
            prop_assert!(accepted.is_sorted_by(|shorter, longer| shorter >= longer), "{path:?} {accepted:?}");
            // Once a run is the whole path, the approximation is exact.
            if path.len() <= 6 || is_sentence(&named, &path) {
                prop_assert_eq!(accepted[4], is_sentence(&named, &path), "{:?}", path);
            }
        }
    }

    #[test]
    fn just_the_runs_of_sentences_are_allowed(named in any_grammar(2), k in 1..3usize) {
        let allowed = allowed(&named, k + 1);
        let mut filter = filter(&named, k);
        let contexts = grammar(&text(&named, k)).rules[0].rule.approximation().unwrap().contexts();
        prop_assert_eq!(contexts, allowed.iter().filter(|run| run.len() > k).count().into());
        for path in paths(&[0, 1, 2, 3], 4) {
            let symbols: Vec<u16> = [1 << 8].into_iter().chain(path.iter().map(|&tags| tags.into())).chain([1 << 9]).collect();
            let fits = |own: &[u16], run: &Run| own.len() == run.len() && own.iter().zip(run).all(|(tags, tag)| tags >> tag & 1 == 1);
            let is_allowed = symbols.windows(k + 1).all(|own| allowed.iter().any(|run| fits(own, run)));
            prop_assert_eq!(filter(&path), is_allowed, "{:?}", path);
        }
    }

    #[test]
    fn a_forbid_is_reported_just_if_it_leaves_no_sentence(named in any_grammar(2), tag in 0..2u8) {
        let found = phigram_driver::findings(&open(&format!("{}FORBID [(t{tag})] ;", text(&named, 1))), SlowPart::ALL_LINTS).diagnostics;
        let has_sentence = |named: &[Pattern<u8>]| allowed(named, 2).iter().flatten().any(|&symbol| symbol < 8);
        let without = Vec::from_iter(named.iter().map(|own| own.without(tag)));
        let is_reported = found.iter().any(|found| found.code == Code::ConflictingRules);
        prop_assert_eq!(is_reported, has_sentence(&named) && !has_sentence(&without));
    }
}

impl Pattern<u8> {
    fn without(&self, tag: u8) -> Self {
        let each = |parts: &[Self]| parts.iter().map(|part| part.without(tag)).collect();
        match self {
            Self::Word(own) if *own == tag => Self::Choice(Vec::new()),
            Self::Sequence(parts) => Self::Sequence(each(parts)),
            Self::Choice(parts) => Self::Choice(each(parts)),
            Self::Repeat(inner, least, most) => Self::Repeat(Box::new(inner.without(tag)), *least, *most),
            other => other.clone(),
        }
    }
}
