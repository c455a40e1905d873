//! The key `examples`, which tells how a project writes sentences in its comments.

use super::*;

/// Each example is analysed text, and its word tells what should become of it.
const GRAMMAR: &str = r#"#  "^heading/a<v>/a<n>$"
REMOVE (v) #^passes/a<v>/a<n>$
(NEGATE 0 (x)) #^excepted/a<v>/a<x>$
(NEGATE 0 (y)) #^not-excepted/a<v>/a<x><z>/a<y><z>$ ^b/b<v>/b<n>$
#(NEGATE 0 (z)) #^of-a-disabled-test/a<n>$
#(-1C Det) #^of-a-disabled-test/a<n>$
#LINK 1 (z)) #^of-a-disabled-test/a<n>$
;
#  "^fails/a<n>$"
## ^as-in-giellalt/a<n>$
#  "<a>" SELECT (n) ; #^of-a-disabled-rule/a<n>$
#  "^of-a-disabled-rule/a<n>$"
REMOVE (q) ;
# sample: ^sample/a<n>$

#  "^heading/a<n>$"
LIST N = n ; #^of-a-set/a<n>$
"#;

#[test]
fn the_key_replaces_giellalts_way_and_finds_no_code() {
    let folder = Folder::with(&[("g.cg3", GRAMMAR)]);
    folder.phigram("test --examples").assert(1, "1 example: 0 passed, 1 failed");
    let patterns = r#"examples = ['NEGATE.*#(?<silent>\^.*)', '^#\s+"(.*)"', '#(\^.*)', '#(\(.*)', '# sample: (.*)']"#;
    folder.write("phigram.toml", patterns.as_bytes());
    let run = folder.phigram("test --examples");
    run.assert(1, "4 examples: 2 passed, 2 failed");
    run.assert(1, "g.cg3:4: expected REMOVE on line 2 to be silent, but it fires on 'b'");
    run.assert(1, "g.cg3:9: expected REMOVE on line 2 to fire");
}

#[test]
fn a_pattern_that_cannot_find_a_sentence_is_refused() {
    for (pattern, said) in [("#.*", "needs parentheses around the sentence"), ("#(", "cannot be read")] {
        let folder = Folder::with(&[("g.cg3", GRAMMAR), ("phigram.toml", &format!("examples = ['{pattern}']"))]);
        folder.phigram("check").assert(1, said);
    }
}
