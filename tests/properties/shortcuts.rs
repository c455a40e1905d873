//! An engine that records a trace and watches a rule sifts no rules, passes over no attempt, and visits each word of a
//! scan in full. One that takes those shortcuts must give the same.

use phigram_engine::{Engine, Host, Output, Plan};
use phigram_project::OptionSources;
use phigram_stream::{Format, Reader};
use proptest::sample::select;

use super::*;

fn any_rule() -> impl Strategy<Value = String> {
    let set = || select(&["(a)", "(b)", "(c)", "(a b)", "(@m)"][..]);
    let position = prop_oneof![
        4 => select(&["-1", "1", "0", "-1C", "*1", "NOT 1", "NOT *-1"][..]),
        2 => select(&["0/1", "1/1", "-1/*", "NOT 0/1"][..]),
    ];
    let local = (position, set()).prop_map(|(at, set)| format!(" ({at} {set})"));
    let wide = select(
        &[" (*-1W (d))", " (*-1CW (d) BARRIER (e))", " (NOT *1W (d) - (e))", " (-2W (e) LINK *-1W (>>>) LINK -1W (d))"]
            [..],
    );
    let action = select(&["REMOVE", "SELECT", "REMOVE", "ADD (@m)", "SUBSTITUTE (a) (c)"][..]);
    prop_oneof![
        12 => (action, set(), vec(local, 1..4)).prop_map(|(action, target, tests)| format!("{action} {target}{} ;\n", tests.concat())),
        4 => (select(&["REMOVE (d)", "SELECT (d)", "REMOVE (e)"][..]), wide).prop_map(|(rule, test)| format!("{rule}{test} ;\n")),
        1 => select(&["FORBID [(a)] [(d)] ;\n", "DELIMIT (a b c) ;\n", "REMCOHORT (a b d) ;\n"][..]).prop_map(String::from),
    ]
}

fn any_line() -> impl Strategy<Value = String> {
    let tags = || prop::sample::subsequence(&["a", "b", "c", "d", "e"][..], 1..4).prop_map(|tags| tags.join(" "));
    let reading = (tags(), prop::option::weighted(0.3, tags())).prop_map(|(own, deeper)| {
        format!("\t\"w\" {own}\n{}", deeper.map(|tags| format!("\t\t\"s\" {tags}\n")).unwrap_or_default())
    });
    prop_oneof![
        3000 => (select(&["w", "w", "w", "."][..]), vec(reading, 1..4)).prop_map(|(form, readings)| format!("\"<{form}>\"\n{}", readings.concat())),
        20 => Just("<p>\n".to_owned()),
        6 => Just("<STREAMCMD:FLUSH>\n".to_owned()),
        1 => select(&["<STREAMCMD:SETVAR:v>\n", "<STREAMCMD:IGNORE>\nx\n<STREAMCMD:RESUME>\n", "<STREAMCMD:EXIT>\n"][..]).prop_map(String::from),
    ]
}

fn any_scan() -> impl Strategy<Value = String> {
    let set = || select(&["(a)", "(b)", "(d)", "(a b)", "(@m)"][..]);
    let position =
        select(&["*1", "*-1", "*1C", "**1", "*0", "NOT *1", "NOT *-1C", "NEGATE *1", "*1X", "-1 (*) LINK *1O"][..]);
    let rest = select(&["", "", " BARRIER (c)", " CBARRIER (e)", " LINK 1 (c)", " BARRIER (e) LINK NOT *-1 (c)"][..]);
    (set(), position, set(), rest).prop_map(|(target, at, set, rest)| format!("REMOVE {target} ({at} {set}{rest}) ;\n"))
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 200, ..seeded(300) })]

    #[test]
    fn shortcuts_change_no_result(rules in vec(prop_oneof![3 => any_rule(), 1 => any_scan()], 1..12), text in vec(any_line(), 100)) {
        let grammar = grammar(&format!("DELIMITERS = \"<.>\" ;\nSECTION\nREMOVE (z) ;\n{}", rules.concat()));
        let text = text.concat();
        let [quick, plain] = [false, true].map(|records| {
            let plan = Plan::build(&grammar.cg, OptionSources { step: &["-t".into()], ..OptionSources::default() }.resolve(&grammar.cg).unwrap(), &|| ()).unwrap();
            let mut engine = Engine::new(&plan, Host::default());
            let mut written = Vec::new();
            if records {
                engine.record(grammar.cg.rule_ids().next());
            }
            let mut outputs = Vec::from_iter(Reader::new(text.as_bytes(), Format::Cg).flat_map(|item| engine.push(item.unwrap())));
            outputs.extend(engine.finish());
            for output in outputs {
                if let Output::Window(words) = output {
                    Format::Cg.write_window(&words, Default::default(), &mut written).unwrap();
                }
            }
            (String::from_utf8(written).unwrap(), engine.firings().to_vec())
        });
        prop_assert!(quick == plain, "{}", rules.concat());
    }
}
