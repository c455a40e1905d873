//! What the server's own requests answer, which docs/protocol.md describes. The VS Code extension's protocol.ts is
//! generated from these types. Lines count from 0.

use serde::{Deserialize, Serialize};
use tower_lsp_server::ls_types as lsp;

macro_rules! messages {
    ($($(#[$($attribute:tt)*])* $kind:ident $name:ident $body:tt)*) => {
        $(
            #[derive(Clone, PartialEq, Serialize)]
            #[cfg_attr(test, derive(ts_rs::TS))]
            #[serde(rename_all = "camelCase")]
            $(#[$($attribute)*])*
            pub(crate) $kind $name $body
        )*

        #[cfg(test)]
        fn declarations(config: &ts_rs::Config) -> Vec<String> {
            vec![<Location as ts_rs::TS>::decl(config), $(<$name as ts_rs::TS>::decl(config)),*]
        }
    };
}

#[derive(Clone, PartialEq, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(type = "lsp.Location"))]
pub(crate) struct Location(pub lsp::Location);

messages! {
    struct Word { pub id: u32, pub form: String }
    struct Rule { pub title: String, pub location: Location }
    struct Failure { pub error: String }

    #[serde(untagged)]
    enum TraceAnswer { Trace(Box<Trace>), Failure(Failure) }

    struct Trace {
        pub summary: String,
        pub words: Vec<InputWord>,
        pub result: Vec<LinkedWord>,
        pub tree: Vec<Node>,
        pub tree_lines: Vec<TreeLine>,
        pub steps: Vec<Firing>,
        pub misses: Vec<Miss>,
        pub explanation: Option<Explanation>,
        pub chances: Vec<Chance>,
        pub stages: Vec<Stage>,
        pub later_stages: Vec<String>,
        pub removed_earlier: Vec<EarlierRemoval>,
        pub sample: String,
        pub expectations: Vec<String>,
        pub notices: Vec<String>,
        pub unfinished: bool,
        pub verdicts: Vec<Verdict>,
        pub output: Option<FinalOutput>,
        pub checked: Option<Checked>,
    }
    struct Checked { pub pieces: Vec<Piece>, pub alarms: Vec<Alarm>, pub failures: Option<Vec<TestFailure>> }
    struct Piece { pub text: String, pub is_flagged: bool }
    struct Alarm {
        pub form: String,
        pub kind: String,
        pub title: String,
        pub message: String,
        pub rules: Vec<Rule>,
        pub suggestions: Vec<Suggestion>,
        pub is_right: bool,
    }
    struct Suggestion { pub text: String, pub rules: Vec<Rule>, pub marked: String }
    #[serde(untagged)]
    enum FinalOutput { Text(Text), Failure(Failure) }
    struct Verdict { pub expectation: String, pub location: Location, pub failure: Option<String> }
    struct InputWord { pub id: u32, pub form: String, pub readings: Vec<String> }
    struct LinkedWord { pub id: u32, pub form: String, pub links: Vec<Link> }
    struct Link { pub name: String, pub id: u32 }
    struct Node {
        pub id: u32,
        pub form: String,
        pub word: Option<usize>,
        pub head: isize,
        pub function: String,
        pub rule: Option<Rule>,
        pub right_head: Option<isize>,
        pub right_function: Option<String>,
        pub has_wrong_function: bool,
        pub fault: Option<String>,
    }
    struct TreeLine { pub node: usize, pub text: String }
    #[cfg_attr(test, ts(optional_fields))]
    struct TreeMark {
        pub word: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub head: Option<isize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub function: Option<String>,
    }
    struct Firing {
        pub rule: Rule,
        pub section: String,
        pub pass: u32,
        pub word: Word,
        pub effects: Vec<Effect>,
        pub tests: Vec<Witness>,
    }
    struct Effect { pub word: Word, pub readings: Vec<ChangedReading>, pub removed: Vec<String>, pub added: Vec<String> }
    struct ChangedReading { pub id: usize, pub text: Option<String> }
    struct Witness { pub location: Location, pub text: String, pub word: Word }
    struct Miss { pub word: Word, pub reason: String, pub test: Option<FailedTest> }
    struct FailedTest { pub location: Location, pub word: Option<Word> }
    struct Explanation { pub rule: Rule, pub remarks: Vec<Remark> }
    struct Remark { pub text: String, pub token: Option<Location>, pub words: Vec<WordOnPath> }
    struct WordOnPath { pub id: u32, pub reading: Option<usize> }
    struct Chance { pub word: Word, pub rule: Rule, pub after: Option<usize>, pub sure: bool }
    struct Stage { pub name: String, pub uri: Option<String>, pub removed: Option<usize> }
    struct EarlierRemoval { pub word: Word, pub reading: String, pub rule: Rule }

    struct Automaton { pub rule: Rule, #[serde(flatten)] pub picture: PictureAnswer }
    #[serde(untagged)]
    enum PictureAnswer { Picture(Picture), Failure(Failure) }
    struct Picture { pub svg: String, pub states: usize, pub shown_states: usize, pub tokens: Vec<ArcToken> }
    struct ArcToken { pub source: u32, pub target: u32, pub failure: bool, pub location: Location }

    struct Text { pub text: String }
    struct Rows { pub rows: Vec<Row>, pub unfinished: bool, pub edited: Option<Location> }
    #[cfg_attr(test, ts(optional_fields))]
    struct Row {
        pub text: String,
        pub words: Vec<RowWord>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub digest: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub error: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub output: Option<String>,
    }
    struct RowWord { pub form: String, pub readings: usize }
    struct Kept {
        pub uri: String,
        pub line: usize,
        #[cfg_attr(test, ts(type = "lsp.TextEdit[]"))]
        pub edits: Vec<lsp::TextEdit>,
        pub message: String,
        pub choices: Vec<String>,
    }

    struct Tests { pub tests: Vec<Test>, pub notices: Vec<String> }
    struct Test {
        #[cfg_attr(test, ts(type = r#""sample" | "example" | "regtest" | "translation" | "checker""#))]
        pub kind: &'static str,
        pub uri: String,
        pub line: usize,
        pub label: String,
        pub text: String,
        pub status: Option<TestStatus>,
        pub reason: Option<String>,
        pub may_fail: bool,
        pub failures: Vec<TestFailure>,
    }
    enum TestStatus { Passed, Failed, Skipped }
    struct TestFailure {
        pub line: usize,
        pub message: String,
        pub expected: Option<String>,
        pub actual: Option<String>,
        pub rules: Vec<BlamedRule>,
    }
    struct BlamedRule { pub location: Location, pub message: String }

    struct Sentences { pub title: String, pub sentences: Vec<Sentence>, pub complete: bool, pub notices: Vec<String> }
    #[cfg_attr(test, ts(optional_fields))]
    struct Sentence {
        pub uri: String,
        pub line: usize,
        pub words: Vec<String>,
        pub marked: Vec<usize>,
        pub note: String,
        pub text: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub right: Option<Vec<Vec<u32>>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub tree_marks: Option<Vec<TreeMark>>,
    }

    #[derive(Deserialize)]
    struct Score { pub text_document: VersionedDocument, #[serde(flatten)] pub status: Status }
    #[derive(Deserialize)]
    struct VersionedDocument { pub uri: String, pub version: i32 }
    #[derive(Default, Deserialize)]
    #[cfg_attr(test, ts(optional_fields))]
    struct Status {
        #[cfg_attr(test, ts(optional = false))]
        pub text: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub detail: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub accuracy: Option<f64>,
        #[cfg_attr(test, ts(optional = false))]
        pub change: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub scored: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub lost: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub stale: Option<bool>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub precision: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub recall: Option<f64>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub mended: Option<usize>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub broken: Option<usize>,
    }

    struct Configuration { pub text: String, pub uri: String, pub exists: bool }
}

#[test]
fn the_extension_has_the_same_types() {
    let mut text = "// Generated from server/src/protocol.rs by `UPDATE_EXPECT=1 cargo test -p phigram-server`.\n\n\
                    import type * as lsp from \"vscode-languageclient\";\n\n"
        .to_owned();
    text.extend(declarations(&ts_rs::Config::new()).iter().map(|declaration| format!("export {declaration}\n")));
    expect_test::expect_file!["../../editors/vscode/src/protocol.ts"].assert_eq(&text);
}
