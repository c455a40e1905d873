//! The results of tests as JUnit XML, which most CI systems can show.

use phigram_analysis::{Findings, TestCase};

use crate::report::{self, escaped};

/// A suite for each file. An error in a grammar is a test of its own, so that it cannot go unseen.
pub fn of(tests: &[&TestCase], errors: &Findings) -> String {
    let attribute = |text: &str| escaped(text).replace('\n', "&#10;");
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"phigram\">\n");
    for suite in tests.chunk_by(|one, next| one.path == next.path) {
        let (file, failures) =
            (attribute(&report::name(&suite[0].path)), suite.iter().filter(|test| !test.failures.is_empty()).count());
        let skipped = suite.iter().filter(|test| test.failures.is_empty() && test.skipped.is_some()).count();
        xml += &format!(
            "  <testsuite name=\"{file}\" tests=\"{}\" failures=\"{failures}\" errors=\"0\" skipped=\"{skipped}\">\n",
            suite.len()
        );
        for test in suite {
            let lines =
                test.failures.iter().flat_map(|failure| [&failure.message].into_iter().chain(&failure.difference));
            let verdict = match (test.failures.first(), &test.skipped) {
                (Some(first), _) => format!(
                    "<failure message=\"{}\">{}</failure>",
                    attribute(&first.message),
                    escaped(&Vec::from_iter(lines.map(String::as_str)).join("\n"))
                ),
                (None, Some(why)) => format!("<skipped message=\"{}\"/>", attribute(why)),
                (None, None) => String::new(),
            };
            xml += &format!(
                "    <testcase name=\"{}\" classname=\"{file}\" file=\"{file}\" line=\"{}\">{verdict}</testcase>\n",
                attribute(&test.label()),
                test.line
            );
        }
        xml += "  </testsuite>\n";
    }
    for error in &errors.diagnostics {
        let (file, line) =
            (attribute(&report::name(&error.location.path)), report::lines_and_columns(errors, &error.location)[0].0);
        xml += &format!(
            "  <testsuite name=\"{file}\" tests=\"1\" failures=\"0\" errors=\"1\">\n    <testcase name=\"{}\" classname=\"{file}\" file=\"{file}\" line=\"{line}\"><error message=\"{}\"/></testcase>\n  </testsuite>\n",
            error.code.name(),
            attribute(&error.message)
        );
    }
    xml + "</testsuites>\n"
}
