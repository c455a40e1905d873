//! The fuzz targets, on seeded changes to the examples. What a fuzzer finds becomes a test here.

mod targets;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

const GRAMMARS: [&str; 3] = [
    include_str!("../../grammars-examples/english-nouns.cg3"),
    include_str!("../../grammars-examples/english-phrases.lg"),
    include_str!("../../grammars-examples/english-this.lg"),
];
const STREAMS: [&str; 2] = [
    "\"<é>\" x\n\t\"a b\" n #1->0\n\t\t\"c\" v\n;\t\"a\" v\ntext\n\"<.>\"\n\t\".\" sent\n",
    "[x]^é/a<n>+b<v># c/*d$ [[t:b]]^\\$/\\$<sent>$\0",
];
const SAMPLE: &str = "a b c ^é/é<a>/é<b>$ .\na (a)\nfires r\nrejected";

fn changed(texts: &'static [&'static str]) -> impl Strategy<Value = Vec<u8>> {
    let signs = select(&b" \n\t\0;#\"\\()[]{}<>^$/*+-1\xc3"[..]);
    (select(texts), vec((any::<Index>(), 0..3usize, vec(signs, 0..3)), 1..5)).prop_map(|(text, edits)| {
        let mut bytes = text.as_bytes().to_vec();
        for (place, length, new) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + length), new);
        }
        bytes
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_grammar_is_checked(bytes in changed(&GRAMMARS)) {
        targets::lowering(&bytes);
        targets::grammar(&bytes);
    }

    #[test]
    fn a_damaged_sample_is_checked(bytes in changed(&[SAMPLE])) {
        targets::sample(&bytes);
    }

    #[test]
    fn a_damaged_stream_is_read_and_written(bytes in changed(&STREAMS)) {
        targets::stream(&bytes);
    }
}
