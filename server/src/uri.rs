//! Between paths and `file:` URIs.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use tower_lsp_server::ls_types::Uri;
use url::Url;

pub(crate) fn of_path(path: &Path) -> Option<Uri> {
    mended(Url::from_file_path(path).ok()?.as_str()).parse().ok()
}

/// None if it names no file.
pub(crate) fn to_path(uri: &Uri) -> Option<PathBuf> {
    path_in(uri, &["file"])
}

/// Where a document is saved. VS Code opens a file that does not exist yet as `untitled:/its/path`.
pub(crate) fn document_path(uri: &Uri) -> Option<PathBuf> {
    path_in(uri, &["file", "untitled"])
}

fn path_in(uri: &Uri, schemes: &[&str]) -> Option<PathBuf> {
    Url::parse(uri.as_str()).ok().filter(|url| schemes.contains(&url.scheme()))?.to_file_path().ok()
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

#[test]
#[cfg(unix)]
fn a_path_survives_its_uri() {
    let path = Path::new("/a b/[å]#%41?|.cg3");
    let uri = of_path(path).unwrap();
    assert_eq!(uri.as_str(), "file:///a%20b/%5B%C3%A5%5D%23%2541%3F%7C.cg3");
    assert_eq!(to_path(&uri).unwrap(), path);
    assert_eq!(document_path(&"untitled:Untitled-1".parse().unwrap()), None);
}
