//! An engine that records a trace and watches a rule sifts no rules, passes over no attempt, and visits each word of a
//! scan in full. One that takes those shortcuts must give the same.

use phigram_engine::{Engine, Host, Output, Plan};
use phigram_project::OptionSources;
use phigram_stream::{Format, Reader};
use proptest::sample::select;

use super::threads::{any_line, any_rule};
use super::*;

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
