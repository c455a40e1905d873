//! The table of the rule types' properties, against what a rule of each type does to a text.

use phigram_grammar::{RuleTraits, RuleType};

use crate::Folder;

const TEXT: &str = "^a/a<det>$ ^b/b<n><sg>/b<v><@x>$ ^c/c<adv>$ ^d/d<adv>$\n";

/// One that acts on the second word of the text.
fn example(kind: RuleType) -> Option<String> {
    use RuleType::*;
    let rest = match kind {
        Select | Remove | Iff | Protect | Unprotect | Delimit | RemCohort | RemParent | SwitchParent => "(n)",
        Add | Map | Replace | Copy | RemVariable => "(new) (n)",
        Unmap => "UNSAFE (v)",
        Substitute | SetVariable => "(sg) (pl) (n)",
        Append => r#"("b" new) (n)"#,
        Restore => "(*) (n)",
        SetParent | SetChild => "(n) TO (1 (adv))",
        AddRelation | SetRelation | RemRelation => "(r) (n) TO (1 (adv))",
        AddRelations | SetRelations | RemRelations => "(r) (s) (n) TO (1 (adv))",
        AddCohort => r#"("<e>" "e" new) AFTER (n)"#,
        SplitCohort => r#"("<e>" "e" new "<f>" "f" new) (n)"#,
        MergeCohorts => r#"("<e>" "e" new) (n) WITH (1 (adv))"#,
        CopyCohort => "(new) (n) TO BEFORE (-1 (det))",
        Move => r#"(n) AFTER (1 ("c"))"#,
        Switch => r#"(n) WITH (1 ("c"))"#,
        Jump => "(END) (n)",
        With => "(n) { REMOVE (v) ; }",
        // The first does nothing, and what the second does is up to its program.
        Execute | External => return None,
    };
    Some(format!("{} {rest} ;", kind.keyword()))
}

#[test]
fn each_rule_type_does_what_the_table_says() {
    for (kind, rule) in RuleType::ALL.iter().filter_map(|&kind| Some((kind, example(kind)?))) {
        let folder = Folder::with(&[("g.cg3", &rule), ("in.txt", TEXT)]);
        let apply = |options: &str| {
            let run = folder.phigram(format!("apply -g g.cg3 -I in.txt {options}").trim());
            assert_eq!(run.status, 0, "{rule}\n{}", run.errors);
            run.out
        };
        let forms = |text: &str| Vec::from_iter(text.split('^').skip(1).map(|word| word[..1].to_owned()));
        let result = apply("");
        // The words on both sides of a cut are still written in a row.
        let keeps_words = forms(&result) == forms(TEXT) && kind != RuleType::Delimit;
        assert_eq!(kind.has(RuleTraits::KEEPS_WORDS), keeps_words, "{rule}\n{result}");
        let writes = result.contains("<new>") || result.contains("<pl>");
        assert_eq!(kind.has(RuleTraits::WRITES_TAGS), writes, "{rule}\n{result}");
        if kind.only_removes() {
            assert!(result.len() < TEXT.len() && result.split(['/', '$']).all(|part| TEXT.contains(part)), "{result}");
        }
    }
}
