//! The library, as a program that embeds phigram uses it.

use std::io::{self, Write};
use std::path::Path;
use std::process::Command;

use phigram::{Code, Cohort, Error, Grammar, GrammarSource, NoticeKind, OptionError, PlanError, Reading, Unreadable};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/grammars-examples");
const AMBIGUOUS: &str = "^the/the<det>$ ^fly/fly<n>/fly<v>$";

fn apply(grammar: &Grammar, text: &str) -> String {
    grammar.applier().unwrap().apply_to_text(text).unwrap().output
}

fn phigram(arguments: &[&str]) -> String {
    let done = Command::new(env!("CARGO_BIN_EXE_phigram")).args(arguments).current_dir(EXAMPLES).output().unwrap();
    String::from_utf8(done.stdout).unwrap()
}

#[test]
fn it_gives_the_results_of_the_command() {
    let folder = Path::new(EXAMPLES);
    let grammar = Grammar::from_path(folder.join("english-this.lg")).unwrap();
    let text = std::fs::read_to_string(folder.join("english-this.txt")).unwrap();
    assert_ne!(apply(&grammar, &text), text);
    assert_eq!(apply(&grammar, &text), phigram(&["apply", "-g", "english-this.lg", "-I", "english-this.txt"]));

    let printed: serde_json::Value =
        serde_json::from_str(&phigram(&["check", "--format", "json", "blow-up.lg"])).unwrap();
    let [found] = &GrammarSource::from_path(folder.join("blow-up.lg")).unwrap().lint()[..] else { panic!() };
    let own = serde_json::json!([found.code.name(), found.message, found.location.line, found.location.column]);
    assert_eq!(
        own,
        serde_json::Value::from_iter(["code", "message", "line", "column"].map(|key| printed[0][key].clone()))
    );
}

#[test]
fn only_a_grammar_with_a_path_has_includes_and_a_configuration() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("sets.cg3"), "LIST V = v ;").unwrap();
    std::fs::write(folder.path().join("phigram.toml"), "options = [\"--unsafe\"]").unwrap();
    let source =
        GrammarSource::from_text(format!("INCLUDE {} ;\nREMOVE V ;", folder.path().join("sets.cg3").display()));
    let Err(Error::Invalid(errors)) = Grammar::new(&source) else { panic!("it has read a file") };
    assert_eq!(Vec::from_iter(errors.iter().map(|error| error.code)), [Code::MissingInclude]);
    assert!(errors[0].message.ends_with("cannot be read: this grammar has no path to count from"), "{errors:?}");

    let grammar = Grammar::new(&source.with_path(folder.path().join("unsaved.cg3"))).unwrap();
    assert_eq!(apply(&grammar, "^go/go<v>$"), "^go$");
}

#[test]
fn a_fix_can_be_applied_to_the_text() {
    let source = GrammarSource::from_text("\u{feff}LIST Å = å ;\nSELECT Å IF (1 (å OR b)) ;");
    let found = source.lint().into_iter().find(|found| found.code == Code::SuspiciousTag).unwrap();
    assert_eq!((found.location.line, found.location.column, found.location.path), (2, 19, None));
    let mut text = source.text().to_owned();
    found.fixes[0].edits.iter().rev().for_each(|edit| text.replace_range(edit.location.bytes.clone(), &edit.text));
    assert_eq!(text, "LIST Å = å ;\nSELECT Å IF (1 (å) OR (b)) ;");
}

#[test]
fn each_failure_has_its_own_error() {
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let grammar: Grammar = "REMOVE (v) ;".parse().unwrap();
    assert!(matches!(Grammar::from_path("absent.cg3"), Err(Error::Unreadable { cause: Unreadable::Absent, .. })));
    assert!(matches!(grammar.applier_with_options(&["--dry-run"]), Err(Error::Options(OptionError::Unsupported(_)))));
    assert!(matches!(grammar.applier_with_options(&["--rule", "x"]), Err(Error::Unrunnable(PlanError::NoRuleChosen))));
    let mut applier = grammar.applier().unwrap();
    assert!(matches!(applier.apply(AMBIGUOUS.as_bytes(), Full, drop), Err(Error::Output(_))));
    let error = applier.apply_to_text("^a/a<n>$\n^b/b<n>").unwrap_err();
    assert!(matches!(&error, Error::Input(message) if message.contains("line 2")), "{error}");
    assert_eq!(applier.apply_to_text(AMBIGUOUS).unwrap().output, "^the/the<det>$ ^fly/fly<n>$");
}

#[test]
#[cfg(unix)]
fn programs_start_only_where_that_is_allowed() {
    let external = GrammarSource::from_text("EXTERNAL ONCE cat (v) ;");
    assert!(matches!(Grammar::new(&external).unwrap().applier(), Err(Error::CommandsNotAllowed)));
    assert!(Grammar::new(&external.allow_commands()).unwrap().applier().is_ok());

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("phigram.toml"), "analyser = \"echo '^fly/fly<v>$'\"").unwrap();
    let source = GrammarSource::from_text("# sample: fly\n# expect: fly (n)").with_path(folder.path().join("g.cg3"));
    assert_eq!(source.lint(), []);
    assert_eq!(source.allow_commands().lint()[0].code, Code::SampleFailed);
}

#[test]
fn what_does_not_end_a_run_is_a_notice() {
    let kinds = |grammar: &str, text: &str| {
        let applied = grammar.parse::<Grammar>().unwrap().applier().unwrap().apply_to_text(text).unwrap();
        Vec::from_iter(applied.notices.iter().map(|notice| notice.kind))
    };
    assert_eq!(kinds("FORBID [(det)] [(v)] ;", AMBIGUOUS), []);
    assert_eq!(kinds("FORBID [(det)] [] ;", AMBIGUOUS), [NoticeKind::Rejected]);
    assert_eq!(kinds("ADDCOHORT (\"<x>\" \"x\" n) AFTER (n) ;", AMBIGUOUS), [NoticeKind::GivenUp]);
    assert_eq!(kinds("REMOVE (v) ;", "plain text"), [NoticeKind::DoubtfulInput]);
}

#[test]
fn cohorts_come_back_in_windows_and_lose_no_text() {
    let word = |form: &str| Cohort {
        readings: vec![Reading::new(form, Vec::new())],
        text: format!("[{form}]"),
        ..Cohort::new(form)
    };
    let grammar: Grammar = "DELIMITERS = \"<.>\" ;\nREMCOHORT (\"b\") ;".parse().unwrap();
    let windows = grammar.applier().unwrap().apply_to_cohorts(["a", "b", ".", "b", "c"].map(word)).output;
    let show = |window: &Vec<Cohort>| String::from_iter(window.iter().flat_map(|word| [word.word(), &word.text]));
    assert_eq!(Vec::from_iter(windows.iter().map(show)), ["a[a][b].[.][b]", "c[c]"]);
}

#[test]
fn deep_grammars_do_not_overflow_a_small_stack() {
    let sets: String = (0..480).map(|n| format!("SET S{} = S{n} + (n) ;\n", n + 1)).collect();
    let brackets = format!("FORBID {}[(x)]{} ;\n", "(".repeat(90), ")".repeat(90));
    let text = format!("LIST S0 = n ;\n{sets}{brackets}TEMPLATE t = 0 (*) LINK T:t ;\nREMOVE S480 IF (T:t) ;");
    let work = move || {
        let source = GrammarSource::from_text(text);
        source.lint();
        Grammar::new(&source).unwrap().applier().unwrap().apply_to_text(AMBIGUOUS).unwrap().notices
    };
    let notices = std::thread::Builder::new().stack_size(512 << 10).spawn(work).unwrap().join().unwrap();
    assert!(notices[0].message.contains("a test goes 2,000 links deep"), "{notices:?}");
}
