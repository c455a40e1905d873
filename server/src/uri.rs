//! Between paths and `file:` URIs.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tower_lsp_server::ls_types::Uri;

#[derive(Clone, Copy, PartialEq)]
enum System {
    Unix,
    Windows,
}

const THIS_SYSTEM: System = if cfg!(windows) { System::Windows } else { System::Unix };

pub(crate) fn of_path(path: &Path) -> Option<Uri> {
    path.is_absolute().then(|| spell(&path.to_string_lossy(), THIS_SYSTEM).parse().ok())?
}

/// None if it names no file.
pub(crate) fn to_path(uri: &Uri) -> Option<PathBuf> {
    read(uri.as_str(), THIS_SYSTEM).map(PathBuf::from)
}

/// Where a document is saved. VS Code opens a file that does not exist yet as `untitled:/its/path`.
pub(crate) fn document_path(uri: &Uri) -> Option<PathBuf> {
    let as_file = uri.as_str().strip_prefix("untitled:/").map(|rest| format!("file:/{rest}"));
    read(as_file.as_deref().unwrap_or(uri.as_str()), THIS_SYSTEM).map(PathBuf::from)
}

fn spell(path: &str, system: System) -> String {
    const IN_PATHS: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let path = if system == System::Windows { path.replace('\\', "/") } else { path.into() };
    let encoded = utf8_percent_encode(&path, IN_PATHS);
    match system {
        System::Windows if path.starts_with("//") => format!("file:{encoded}"),
        System::Windows => format!("file:///{encoded}"),
        System::Unix => format!("file://{encoded}"),
    }
}

fn read(uri: &str, system: System) -> Option<String> {
    let rest = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?.1;
    let rest = rest.split(['?', '#']).next()?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let path = percent_decode_str(path).decode_utf8_lossy();
    Some(match (system, host) {
        (System::Unix, _) => path.into(),
        (System::Windows, "" | "localhost") if path.starts_with("//") => path.replace('/', "\\"),
        (System::Windows, "" | "localhost") => path.trim_start_matches('/').replace('/', "\\"),
        (System::Windows, _) => format!(r"\\{host}{}", path.replace('/', "\\")),
    })
}

/// Escapes what some clients leave as it is in a `file:` URI, such as `[`, and the protocol's types refuse.
pub(crate) fn mended(uri: &str) -> String {
    const REFUSED: &AsciiSet = &CONTROLS
        .add(b' ')
        .add(b'"')
        .add(b'<')
        .add(b'>')
        .add(b'[')
        .add(b']')
        .add(b'\\')
        .add(b'^')
        .add(b'`')
        .add(b'{')
        .add(b'|')
        .add(b'}');
    if uri.starts_with("file:") { utf8_percent_encode(uri, REFUSED).to_string() } else { uri.into() }
}

#[cfg(test)]
mod tests {
    use super::System::*;
    use super::*;

    #[test]
    fn paths_and_uris_of_both_systems() {
        for (system, path, uri) in [
            (Unix, "/a b/[å]#.cg3", "file:///a%20b/%5B%C3%A5%5D%23.cg3"),
            (Windows, r"C:\a b\g.cg3", "file:///C%3A/a%20b/g.cg3"),
            (Windows, r"\\host\share\g.cg3", "file://host/share/g.cg3"),
        ] {
            assert_eq!((spell(path, system), read(uri, system)), (uri.into(), Some(path.into())));
        }
        assert_eq!(read("file://localhost/c:/g.cg3", Windows).unwrap(), r"c:\g.cg3");
        assert_eq!(read("file:////host/share/g.cg3", Windows).unwrap(), r"\\host\share\g.cg3");
        assert_eq!(read("FILE:/a/g.cg3", Unix).unwrap(), "/a/g.cg3");
        assert_eq!(read("untitled:Untitled-1", Unix), None);
    }
}
