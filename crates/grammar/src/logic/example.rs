//! Real tags for a reading that a search has found.

use fancy_regex::Expr;

use super::reading::ExampleReading;
use crate::{Comparison, Tag, TagKind};

impl ExampleReading {
    /// Its word form and lemma are among them if they matter. A regular expression gets a tag that
    /// is likely to match it; run the example to be sure.
    pub fn tags(&self) -> Vec<String> {
        let mut made = Self::default();
        let (plain, others): (Vec<_>, Vec<_>) = self.atoms.iter().partition(|atom| atom.tag.kind == TagKind::Plain);
        made.atoms.extend(plain.into_iter().cloned());
        for atom in others {
            let text = (!made.has(atom)).then(|| atom.tag.example()).flatten();
            made.atoms.extend(Self::of(text.as_deref()).atoms);
        }
        made.atoms.iter().map(|atom| atom.tag.text.to_string()).collect()
    }
}

impl Tag {
    /// A plain tag that is likely to satisfy this one.
    pub(crate) fn example(&self) -> Option<String> {
        match self.kind {
            TagKind::Plain => Some(self.text.to_string()),
            TagKind::Regex { .. } => spell(&Expr::parse_tree(&self.regex_source().ok()?).ok()?.expr),
            TagKind::Numeric => {
                let wanted = Comparison::parse(&self.text)?;
                let near = [0.0, 1.0, -1.0].map(|step| format!("<{}:{}>", wanted.name, wanted.number + step));
                near.into_iter().find(|text| Tag::plain(text).satisfies(self))
            }
            _ => Some(self.text.trim_matches('/').into()),
        }
    }
}

fn spell(expression: &Expr) -> Option<String> {
    const LONGEST: usize = 200;
    let text = match expression {
        Expr::Literal { val, .. } => val.clone(),
        Expr::Any { .. } => "x".into(),
        Expr::Concat(parts) => parts.iter().map(spell).collect::<Option<_>>()?,
        Expr::Alt(parts) => parts.iter().find_map(spell)?,
        Expr::Group(inner) => spell(inner)?,
        Expr::Repeat { child, lo, hi, .. } => spell(child)?.repeat((*lo).max(1).min(*hi).min(LONGEST)),
        Expr::Delegate { inner, .. } => {
            let class = fancy_regex::Regex::new(inner).ok()?;
            let mut letters = "xaeA1".chars().chain(inner.chars()).map(String::from);
            letters.find(|letter| class.is_match(letter).unwrap_or(false))?
        }
        _ => String::new(),
    };
    (text.len() <= LONGEST).then_some(text)
}
