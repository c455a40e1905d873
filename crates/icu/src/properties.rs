//! The names in `\p{…}` and `[:…:]`.

use unicode_blocks::find_unicode_block;

use super::cursor::Error;

/// The characters that have a property, as a class in fancy-regex's syntax.
pub(super) fn class(name: &str) -> Result<String, Error> {
    let unknown = || {
        Error::Unsupported(format!("this regular expression has \\\\p{{{name}}}, and phigram knows no such property"))
    };
    let key = loose(name);
    match key.split_once('=') {
        Some(("block" | "blk", value)) => block(value).ok_or_else(unknown),
        Some((property, "yes" | "y" | "true" | "t")) if let Some(class) = named(property) => Ok(class),
        Some((property, "no" | "n" | "false" | "f")) if let Some(class) = named(property) => Ok(format!("[^{class}]")),
        _ => named(&key).or_else(|| block(key.strip_prefix("in")?)).ok_or_else(unknown),
    }
}

/// Names are compared without their case, spaces, hyphens and underscores.
fn loose(name: &str) -> String {
    name.replace([' ', '-', '_'], "").to_lowercase()
}

fn named(key: &str) -> Option<String> {
    let members = match key.strip_prefix("is").unwrap_or(key) {
        "alnum" => r"\p{Alphabetic}\p{Nd}",
        "blank" => r"\t\p{Zs}",
        "xdigit" => r"\p{Hex_Digit}\p{Nd}",
        "graph" => r"^\p{White_Space}\p{Cc}\p{Cn}",
        "print" => r"^\p{Zl}\p{Zp}\p{Cc}\p{Cn}",
        "word" => r"\w",
        "all" => r"\p{Any}",
        "javalowercase" => r"\p{Ll}",
        "javauppercase" => r"\p{Lu}",
        "javatitlecase" => r"\p{Lt}",
        "javaletter" => r"\p{L}",
        "javadigit" => r"\p{Nd}",
        "javaletterordigit" => r"\p{L}\p{Nd}",
        "javaspacechar" => r"\p{Z}",
        _ => {
            let class = format!(r"\p{{{key}}}");
            let is_name = key.chars().all(|letter| letter.is_ascii_alphanumeric() || "=.".contains(letter));
            return (is_name && regex_syntax::parse(&class).is_ok()).then_some(class);
        }
    };
    Some(format!("[{members}]"))
}

fn block(key: &str) -> Option<String> {
    let key = match key {
        "ascii" => "basiclatin",
        "latin1" => "latin1supplement",
        "greek" => "greekandcoptic",
        "cyrillicsupplementary" => "cyrillicsupplement",
        _ => key,
    };
    // Every block begins at a multiple of 16.
    let starts = (0..=u32::from(char::MAX)).step_by(16).filter_map(char::from_u32);
    let mut blocks =
        starts.filter_map(|start| find_unicode_block(start).filter(|block| block.start() == u32::from(start)));
    let block = blocks.find(|block| loose(block.name()) == key)?;
    Some(format!(r"[\x{{{:x}}}-\x{{{:x}}}]", block.start(), block.end()))
}
