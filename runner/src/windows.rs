//! What Windows spells otherwise. These are plain functions on text, so that every system can test them.

use std::borrow::Cow;

/// A canonical path there begins with `\\?\`, which neither a URI nor `cmd` can take.
pub fn ordinary_path(path: &str) -> Cow<'_, str> {
    match path.strip_prefix(r"\\?\UNC\") {
        Some(shared) => format!(r"\\{shared}").into(),
        None => path.strip_prefix(r"\\?\").unwrap_or(path).into(),
    }
}

/// The arguments with which `cmd` runs a line as it is written. With `/S` it takes off the outer
/// quotation marks and leaves all others, so they must not be escaped.
#[cfg(any(windows, test))]
pub(crate) fn cmd_arguments(line: &str) -> String {
    format!("/D /S /C \"{line}\"")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn canonical_paths_lose_their_prefix() {
        let paths = [r"\\?\C:\g\a.cg3", r"\\?\UNC\host\share\a.cg3", r"\\host\share\a.cg3", r"C:\a.cg3"];
        assert_eq!(
            paths.map(ordinary_path),
            [r"C:\g\a.cg3", r"\\host\share\a.cg3", r"\\host\share\a.cg3", r"C:\a.cg3"]
        );
    }

    #[test]
    fn cmd_gets_the_quotation_marks_as_they_are() {
        assert_eq!(
            cmd_arguments(r#""C:\My Tools\lt-proc" "a b.bin""#),
            r#"/D /S /C ""C:\My Tools\lt-proc" "a b.bin"""#
        );
    }
}
