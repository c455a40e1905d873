//! Several threads must give just what one does, whatever reaches from one window into the next.

use phigram_pipeline::{InputStream, StreamRunner};
use phigram_project::OptionSources;
use proptest::sample::select;

use super::*;

pub fn any_rule() -> impl Strategy<Value = String> {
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

pub fn any_line() -> impl Strategy<Value = String> {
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

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 200, ..seeded(200) })]

    #[test]
    fn threads_change_no_result(rules in vec(any_rule(), 1..9), text in vec(any_line(), 400), limit in select(&["6", "500", "500"][..])) {
        let grammar = grammar(&format!("DELIMITERS = \"<.>\" ;\nSECTION\n{}", rules.concat()));
        let text = text.concat();
        let [alone, together] = [1, 3].map(|threads| {
            let runner = StreamRunner { threads, batch: 10, only_writes: true, ..StreamRunner::new(Path::new(FILE), &grammar, false, &|_| ()) };
            let mut plan = runner.plan(OptionSources { step: &["-t", "--hard-limit", limit].map(String::from), ..OptionSources::default() }.resolve(&grammar.cg).unwrap()).unwrap();
            let source = || InputStream::new(Path::new("text"), text.as_bytes(), None, runner.order()).unwrap();
            let mut written = Vec::new();
            let mut notices = Vec::new();
            runner.write(&mut plan, source(), &mut written, &mut |notice| notices.push(notice)).unwrap();
            let firings = runner.run(&mut plan, source(), &mut |_| Ok(())).unwrap();
            (String::from_utf8(written).unwrap(), firings, notices)
        });
        prop_assert!(alone == together, "{}", rules.concat());
    }
}
