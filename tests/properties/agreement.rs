//! A rule with variables against the enumeration of paths, for each combination of values in turn.

use phigram_engine::Filter;
use phigram_stream::{Cohort, Reading};
use proptest::sample::{select, subsequence};

use super::*;

/// The first two lists have the same members, and are still two variables.
pub const LISTS: &str = "LIST G = m f ;\nLIST H = m f ;\nLIST K = (m s) p ;\nSET Agreeing = (a) + $$G ;\n";
const MEMBERS: [[&[&str]; 2]; 3] = [[&["m"], &["f"]], [&["m"], &["f"]], [&["m", "s"], &["p"]]];

/// A tag, and perhaps a variable whose value a reading must have or lack.
#[derive(Clone, Debug)]
pub struct Token(&'static str, Option<(usize, bool)>);

impl Token {
    fn text(&self) -> String {
        match *self {
            Self("a", Some((0, true))) => "Agreeing".into(),
            Self(tag, None) => format!("({tag})"),
            Self(tag, Some((list, has))) => {
                format!("({tag}) {} $${}", if has { "+" } else { "-" }, ["G", "H", "K"][list])
            }
        }
    }

    /// `values` has a bit for each list.
    fn holds(&self, reading: &[&str], values: usize) -> bool {
        let has_value = |list: usize| MEMBERS[list][values >> list & 1].iter().all(|tag| reading.contains(tag));
        (self.0 == "*" || reading.contains(&self.0)) && self.1.is_none_or(|(list, has)| has_value(list) == has)
    }
}

type Part = Pattern<Token>;

#[derive(Clone, Debug)]
pub enum Rule {
    Forbid(Part),
    Then(Part, Part),
    Is(Part, Token),
    Restrict([Part; 2], Vec<[Part; 2]>),
}

fn any_token(tags: &'static [&'static str]) -> impl Strategy<Value = Token> + Clone {
    let variable = (select(&[0, 0, 0, 1, 2][..]), prop::bool::weighted(0.7));
    (select(tags), prop::option::weighted(0.4, variable)).prop_map(|(tag, variable)| Token(tag, variable))
}

pub fn any_rule(tags: &'static [&'static str]) -> impl Strategy<Value = Rule> {
    let word = move || any_token(tags).prop_map(Pattern::Word);
    let part = move || prop_oneof![word(), any_pattern(any_token(tags), 0)];
    let side = move || prop_oneof![1 => Just(Pattern::Sequence(Vec::new())), 2 => part()];
    // With one word in it, a pattern is never refused for matching nothing.
    let sound = move || (side(), word(), side()).prop_map(|parts| Pattern::Sequence(<[Part; 3]>::from(parts).into()));
    let trigger = (sound(), side(), any::<bool>())
        .prop_map(|(own, other, is_left)| if is_left { [own, other] } else { [other, own] });
    prop_oneof![
        sound().prop_map(Rule::Forbid),
        (word(), word()).prop_map(|(first, second)| Rule::Forbid(Pattern::Sequence(vec![first, second]))),
        (sound(), sound()).prop_map(|(first, then)| Rule::Then(first, then)),
        (sound(), any_token(tags)).prop_map(|(first, last)| Rule::Is(first, last)),
        (trigger, vec((side(), side()).prop_map(Into::into), 1..3))
            .prop_map(|(own, allowed)| Rule::Restrict(own, allowed)),
    ]
}

fn lists_in(part: &Part) -> usize {
    match part {
        Pattern::Word(Token(_, Some((list, _)))) => 1 << list,
        Pattern::Sequence(parts) | Pattern::Choice(parts) => parts.iter().fold(0, |all, part| all | lists_in(part)),
        Pattern::Repeat(inner, ..) => lists_in(inner),
        _ => 0,
    }
}

impl Rule {
    /// The first pattern of a `REQUIRE` goes through a `PATTERN` with this number.
    pub fn text(&self, number: usize) -> String {
        let text = |part: &Part| part.text(&Token::text).replace("()", "");
        let context = |[left, right]: &[Part; 2]| format!("{} _ {}", text(left), text(right));
        match self {
            Self::Forbid(part) => format!("FORBID {} ;\n", text(part)),
            Self::Then(first, then) => {
                format!("PATTERN Q{number} = {} ;\nREQUIRE Q{number} THEN {} ;\n", text(first), text(then))
            }
            Self::Is(first, last) => format!("REQUIRE {} IS {} ;\n", text(first), last.text()),
            Self::Restrict(own, allowed) => {
                format!("RESTRICT {} TO {} ;\n", context(own), Vec::from_iter(allowed.iter().map(context)).join(" , "))
            }
        }
    }

    fn is_broken_by(&self, path: &[&Vec<&str>]) -> bool {
        let places = 0..path.len() + 3;
        let ends = |part: &Part, from: usize, values: usize| {
            Evaluator::new(&[], path.len(), &|token: &Token, word| token.holds(path[word], values)).ends(part, from)
        };
        let matches =
            |part: &Part, values| places.clone().flat_map(|from| ends(part, from, values)).collect::<BTreeSet<_>>();
        let holds_at = |[left, right]: &[Part; 2], at: usize, values| {
            matches(left, values).contains(&at) && !ends(right, at, values).is_empty()
        };
        (0..8).any(|values| match self {
            Self::Forbid(part) => !matches(part, values).is_empty(),
            Self::Then(first, then) => matches(first, values).into_iter().any(|at| ends(then, at, values).is_empty()),
            Self::Is(first, last) => {
                matches(first, values).into_iter().any(|at| !last.holds(path[at.min(path.len() + 1) - 2], values))
            }
            Self::Restrict(own, allowed) => (1..=path.len() + 1).any(|at| {
                let fixed = lists_in(&own[0]) | lists_in(&own[1]);
                let is_allowed =
                    |other: usize| allowed.iter().any(|context| holds_at(context, at, values & fixed | other & !fixed));
                holds_at(own, at, values) && !(0..8).any(is_allowed)
            }),
        })
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_rule_holds_for_each_combination_of_values(
        rules in vec(any_rule(&["a", "b", "*"]), 1..3),
        words in vec(vec(subsequence(&["a", "b", "m", "f", "s", "p"][..], 1..5), 1..3), 1..5),
    ) {
        let text = String::from_iter(rules.iter().enumerate().map(|(number, rule)| rule.text(number)));
        let reading = |tags: &Vec<&str>| Reading::new("w", tags.iter().map(|&tag| tag.into()).collect());
        let window = Vec::from_iter(words.iter().map(|own| Cohort { readings: own.iter().map(reading).collect(), ..Cohort::new("w") }));
        let outcome = Filter::new(grammar(&format!("{LISTS}{text}")).compiled()).apply(&window, &|| ()).unwrap();
        let paths = words.iter().fold(vec![Vec::new()], |paths, word| {
            paths.iter().flat_map(|path| word.iter().map(move |reading| [&path[..], &[reading]].concat())).collect()
        });
        let surviving = paths.iter().filter(|path| !rules.iter().any(|rule| rule.is_broken_by(path))).count();
        prop_assert_eq!(outcome.paths_after(), surviving.into(), "{}", text);
    }
}
