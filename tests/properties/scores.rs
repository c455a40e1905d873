//! Scores that are kept through edits must be those of a full run, and those must be what `apply` leaves.

use std::sync::Arc;

use phigram_corpus::Analyser;
use phigram_engine::Output;
use phigram_gold::{Gold, Loader, Scorer, Scores};
use phigram_pipeline::{CompiledGrammar, InputStream, StreamRunner};
use phigram_project::GoldFile;
use proptest::sample::{Index, select, subsequence};

use super::*;

/// The rare tags keep most rules out of most sentences.
fn any_statement() -> impl Strategy<Value = String> {
    let set = || {
        select(
            &[
                "(a)",
                "(b)",
                "(r)",
                "(s)",
                "(a r)",
                "(@m)",
                "(n)",
                "(r) - (a)",
                "(\"X\"i)",
                "(\"y.*\"r)",
                "$$AB",
                "(s) OR (>>>)",
                "(r <<<)",
            ][..],
        )
    };
    let position = prop_oneof![
        12 => select(&["-1", "1", "0", "2", "-1C", "*1", "*-1", "NOT 1", "NOT *-1", "NEGATE -1"][..]),
        2 => select(&["0/1", "1/1", "-1/*", "NOT 0/1"][..]),
        1 => select(&["*-1W", "-2W", "NOT *1W", "*-1CW"][..]),
    ];
    let test = (position, set(), prop::option::weighted(0.2, set())).prop_map(|(at, set, next)| {
        format!(" ({at} {set}{})", next.map(|next| format!(" LINK 1 {next}")).unwrap_or_default())
    });
    let action = prop_oneof![
        5 => select(&["REMOVE", "SELECT"][..]),
        2 => select(&["MAP (@m)", "ADD (@k)", "SUBSTITUTE (a) (n)", "SUBSTITUTE (b) (r)", "REPLACE (n)", "IFF", "REMOVE SUB:1"][..]),
    ];
    let others = [
        "SECTION",
        "FORBID [(r)] [(s)] ;",
        "DELIMIT (a r s) ;",
        "REMCOHORT (b r s) ;",
        "COPY (n) (s) - (n) IF (NOT 0 (n)) ;",
        "RESTORE (r) (a) IF (NOT 0 (n)) (1 (s)) ;",
        "APPEND (\"z\" n r) (s) IF (NOT 0 (\"z\")) ;",
        "WITH (r) IF (1 (a)) { REMOVE (b) ; ADD (n) _C1_ - (n) ; } ;",
        "SETVARIABLE (v) (*) (r s) ;",
        "PROTECT (s) ;",
    ];
    prop_oneof![
        8 => (action, set(), vec(test, 0..3)).prop_map(|(action, target, tests)| format!("{action} {target}{} ;\n", tests.concat())),
        1 => select(others.to_vec()).prop_map(|statement| format!("{statement}\n")),
    ]
}

/// Each reading has a tag of its own that no rule asks for, so that none is like another.
fn any_word() -> impl Strategy<Value = String> {
    let tags = || {
        (subsequence(&["a", "b"][..], 1..3), select(&["", "", "", "", "", "", "", "", "", " r", " s"][..]))
            .prop_map(|(common, rare)| common.join(" ") + rare)
    };
    let reading =
        (select(&["w", "w", "w", "w", "w", "x", "yy"][..]), tags(), prop::option::weighted(0.1, tags()), any::<bool>());
    (select(&["w", "w", "w", "."][..]), vec(reading, 1..4)).prop_map(|(form, readings)| {
        let lines = readings.iter().zip(0..).map(|((lemma, own, deeper, is_right), number)| {
            let (mark, verdict) = if *is_right { ("", "RIGHT") } else { (";", "WRONG") };
            let deeper = deeper.as_ref().map(|tags| format!("{mark}\t\t\"s\" {tags}\n"));
            format!("{mark}\t\"{lemma}\" {own} {verdict}{number}\n{}", deeper.unwrap_or_default())
        });
        format!("\"<{form}>\"\n{}", String::from_iter(lines))
    })
}

fn compile(statements: &[String]) -> CompiledGrammar {
    grammar(&format!(
        "DELIMITERS = \"<.>\" ;\nCMDARGS += --max-runs 3 ;\nLIST AB = a b ;\nSECTION\n{}",
        statements.concat()
    ))
}

fn load(text: &str, grammar: &CompiledGrammar) -> Arc<Gold> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    let analyser =
        Analyser { preprocessor: &Default::default(), allows_commands: false, progress: &|_| (), is_wanted: &|| true };
    Loader { files: &[GoldFile { path: file.path().into(), input: None }], grammar, places: &[], analyser }
        .load()
        .unwrap()
        .into()
}

fn score(gold: &Arc<Gold>, grammar: &CompiledGrammar, earlier: Option<&Scores>) -> Scores {
    Scorer { gold, path: Path::new(FILE), allows_commands: false, threads: 2, is_wanted: &|| true }
        .score(grammar, earlier)
        .unwrap()
}

fn everything(scores: &Scores, words: usize) -> impl PartialEq + use<> {
    (
        scores.totals(),
        scores.rules(),
        scores.errors(None),
        Vec::from_iter((0..words).map(|word| scores.example(word).left)),
    )
}

/// The words that are lost and the wrong readings that are left, by the tags in the output of a plain run.
fn plain_count(text: &str, grammar: &CompiledGrammar) -> (usize, usize) {
    let runner = StreamRunner::new(Path::new(FILE), grammar, false, &|_| ());
    let input = text.replace(';', "");
    let scored = Vec::from_iter(text.split("\"<").map(|word| word.contains("RIGHT")));
    let mut plan = runner.plan(grammar.run_options().unwrap()).unwrap();
    let mut counts = (0, 0);
    let mut left = BTreeSet::new();
    let mut count = |output| {
        let Output::Window(words) = output else { return Ok(()) };
        for word in words.iter().filter(|word| scored[word.serial] && !word.deleted) {
            left.insert(word.serial);
            let tags = BTreeSet::from_iter(word.all_tags());
            counts.0 += usize::from(!tags.iter().any(|tag| tag.starts_with("RIGHT")));
            counts.1 += tags.iter().filter(|tag| tag.starts_with("WRONG")).count();
        }
        Ok(())
    };
    runner
        .run(
            &mut plan,
            InputStream::new(Path::new("text"), input.as_bytes(), None, runner.order()).unwrap(),
            &mut count,
        )
        .unwrap();
    let is_left = |&word: &usize| left.contains(&word);
    (counts.0 + (0..scored.len()).filter(|word| scored[*word] && !is_left(word)).count(), counts.1)
}

fn any_parser_rule() -> impl Strategy<Value = String> {
    let set = || select(&["(a)", "(b)", "(r)", "(s)", "(*)", "(k)"][..]);
    let test = select(&["", "", "(p (a))", "(NONE p (*))", "(c (b))", "(s (s))", "(NOT 1 (a))", "(pp (r))"][..]);
    let search = select(&["*1", "*-1", "1", "-1", "*0", "p", "**1"][..]);
    (select(&["SETPARENT", "SETPARENT", "SETCHILD", "ADD"][..]), set(), test, search, set()).prop_map(
        |(keyword, target, test, search, head)| match keyword {
            "ADD" => format!("ADD (k) {target} - (k) {test} ;\n"),
            _ => format!("{keyword} {target} {test} TO ({search} {head}) ;\n"),
        },
    )
}

/// It ends in a stop, and its heads need not make a tree.
fn any_tree() -> impl Strategy<Value = String> {
    vec((select(&["a", "a", "a", "b", "b", "b", "r", "s"][..]), any::<Index>()), 1..7).prop_map(|words| {
        let count = words.len();
        String::from_iter(words.iter().zip(1..).map(|((tag, head), number)| {
            let form = if number == count { "." } else { "w" };
            format!("\"<{form}>\"\n\t\"w\" {tag} #{number}->{}\n", head.index(count + 1))
        }))
    })
}

/// The words to which a plain run on the text without its heads gives the same head.
fn plain_heads(text: &str, grammar: &CompiledGrammar) -> usize {
    let runner = StreamRunner::new(Path::new(FILE), grammar, false, &|_| ());
    let input = String::from_iter(text.lines().map(|line| format!("{}\n", line.split(" #").next().unwrap())));
    let mut given = Vec::new();
    let mut note = |output| {
        if let Output::Window(words) = output {
            given.extend(words.iter().zip(1..).map(|(word, number)| word.dependency().map_or(number, |own| own.head)));
        }
        Ok(())
    };
    let stream = InputStream::new(Path::new("text"), input.as_bytes(), None, runner.order()).unwrap();
    runner.run(&mut runner.plan(grammar.run_options().unwrap()).unwrap(), stream, &mut note).unwrap();
    let right = text.lines().filter_map(|line| line.split_once("->")).map(|own| own.1.parse::<u32>().unwrap());
    right.zip(given).filter(|(right, given)| right == given).count()
}

const WORDS: usize = 150;

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 300, ..seeded(60) })]

    #[test]
    fn kept_scores_of_a_parser_are_those_of_a_full_run_and_of_its_output(
        mut statements in vec(any_parser_rule(), 2..7),
        edits in vec((any::<Index>(), any_parser_rule()), 4),
        sentences in vec(any_tree(), 25).no_shrink(),
    ) {
        statements.push("SETPARENT (r) TO (@0 (*)) ;\n".into());
        let text = sentences.concat();
        let gold = load(&text, &compile(&statements));
        let mut kept = score(&gold, &compile(&statements), None);
        for (place, statement) in edits {
            let index = place.index(statements.len() - 1);
            statements[index] = statement;
            let grammar = compile(&statements);
            kept = score(&gold, &grammar, Some(&kept));
            let words = kept.totals().scored;
            prop_assert!(everything(&kept, words) == everything(&score(&gold, &grammar, None), words), "{}", statements.concat());
            prop_assert_eq!(kept.totals().right_heads, plain_heads(&text, &grammar), "{}", statements.concat());
        }
    }

    #[test]
    fn kept_scores_are_those_of_a_full_run(
        mut statements in vec(any_statement(), 2..9),
        edits in vec((0..4, any::<Index>(), any_statement()), 5),
        words in vec(any_word(), WORDS).no_shrink(),
    ) {
        let text = words.concat();
        let gold = load(&text, &compile(&statements));
        let mut kept = score(&gold, &compile(&statements), None);
        for (kind, place, statement) in edits {
            let index = place.index(statements.len());
            match kind {
                0 if statements.len() > 1 => drop(statements.remove(index)),
                1 => statements[index] = statement,
                2 => statements[..=index].rotate_left(1),
                _ => statements.insert(index, statement),
            }
            let grammar = compile(&statements);
            kept = score(&gold, &grammar, Some(&kept));
            prop_assert!(everything(&kept, WORDS) == everything(&score(&gold, &grammar, None), WORDS), "{}", statements.concat());
            // These two make readings that have no such tag.
            if !statements.iter().any(|own| own.starts_with("REPLACE") || own.starts_with("APPEND")) {
                prop_assert_eq!((kept.totals().lost, kept.totals().wrong_left), plain_count(&text, &grammar), "{}", statements.concat());
            }
        }
    }
}

#[test]
fn an_edit_runs_only_the_sentences_that_it_can_affect() {
    let sentence = |before: &str| format!("\"<w>\"\n\t\"w\" {before}\n\"<.>\"\n\t\"w\" a\n;\t\"w\" b\n");
    let text = ["c", "r", "c", "s", "r", "c"].map(sentence).concat();
    let first = compile(&["REMOVE (b) IF (-1 (s)) ;".into()]);
    let gold = load(&text, &first);
    let scores = score(&gold, &first, None);
    let run = |statement: &str| score(&gold, &compile(&[statement.into()]), Some(&scores)).sentences_run;
    assert_eq!(scores.sentences_run, 6);
    assert_eq!(run("# A comment.\nREMOVE:named (b) IF (-1 (s)) ;"), 0);
    assert_eq!(run("REMOVE (b) IF (-1 (s)) ; SELECT (a) IF (-1 (r)) ;"), 2);
    assert_eq!(run("REMOVE (b) IF (-1 (r)) ;"), 3);
}

#[test]
fn an_edit_of_a_parser_runs_only_the_sentences_that_it_can_affect() {
    let sentence = |tag: &str| format!("\"<w>\"\n\t\"w\" {tag} #1->2\n\"<.>\"\n\t\"w\" a #2->0\n");
    let text = ["c", "r", "c", "s", "r", "c"].map(sentence).concat();
    let rule = |target: &str| compile(&[format!("SETPARENT (a) TO (@0 (*)) ;\nSETPARENT ({target}) TO (1 (a)) ;")]);
    let gold = load(&text, &rule("s"));
    let edited = score(&gold, &rule("r"), Some(&score(&gold, &rule("s"), None)));
    assert_eq!((edited.sentences_run, edited.totals().right_heads), (3, 8));
}
