use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::*;

const APERTIUM: Format = Format::Apertium(SubreadingOrder::RightToLeft);

fn read(text: &str, format: Format) -> Vec<Item> {
    Reader::new(text.as_bytes(), format).map(Result::unwrap).collect()
}

fn cohorts(text: &str, format: Format) -> Vec<Cohort> {
    let cohort = |item| if let Item::Cohort(cohort) = item { Some(cohort) } else { None };
    read(text, format).into_iter().filter_map(cohort).collect()
}

fn written(cohorts: &[Cohort], format: Format) -> String {
    let mut out = Vec::new();
    format.write_window(cohorts, ApertiumStyle::default(), &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

#[test]
fn cg_text_moves_behind_the_readings_and_spacing_is_evened_out() {
    let input = "\u{feff}\"<ice cream>\"  big\r\n  \"ice cream\"   n  sg \nnote\n  \"cream\" v\n    \"ice\" n\n\"<.>\"";
    assert_eq!(
        written(&cohorts(input, Format::Cg), Format::Cg),
        "\"<ice cream>\" big\n\t\"ice cream\" n sg\n\t\"cream\" v\n\t\t\"ice\" n\nnote\n\"<.>\"\n"
    );
}

#[test]
fn a_line_that_only_looks_like_a_reading_is_text_with_a_warning() {
    let mut reader = Reader::new("\"<a>\"\n\t\"a\" n\n\t\"lost v\n".as_bytes(), Format::Cg);
    let Some(Ok(Item::Cohort(cohort))) = reader.next() else { panic!("no cohort") };
    assert_eq!((cohort.readings.len(), &*cohort.text), (1, "\t\"lost v\n"));
    assert_eq!(reader.take_warnings()[0].line, 3);
}

#[test]
fn tags_with_no_lemma_among_the_readings_get_a_warning() {
    let warned_lines = |text: &str| {
        let mut reader = Reader::new(text.as_bytes(), Format::Cg);
        reader.by_ref().for_each(drop);
        Vec::from_iter(reader.take_warnings().iter().map(|warning| warning.line))
    };
    assert_eq!(warned_lines("\"<a>\"\n\tn pl\n\t\"a\" v\n\t\tadv\n\"<b>\"\n  <W:0> n\n"), [2, 4, 6]);
    assert!(warned_lines("\"<a>\"\n\t\"a\" v\n\t# note\n\t</s>\n\n\tindented prose\n").is_empty());
    assert!(warned_lines("\tindented prose\n\"<a>\"\n\t\"a\" v\n  <s id=\"2\">\n »\n km\n\t--\n \n").is_empty());
}

#[test]
fn commands_flush_ignore_and_exit() {
    let input = "\"<a>\"\n<STREAMCMD:FLUSH>\n<STREAMCMD:IGNORE>\n\"<b>\"\n<STREAMCMD:RESUME>\n\"<c>\"\n<STREAMCMD:EXIT>\n\"<d>\"\n";
    assert_eq!(cohorts(input, Format::Cg), [Cohort::new("a"), Cohort::new("c")]);
    assert_eq!(read(input, Format::Cg)[1], Item::Flush("<STREAMCMD:FLUSH>\n".into()));
}

#[test]
fn apertium_parts_follow_the_subreading_order() {
    let unit = "^can't/can<vaux>+not<adv>$";
    assert_eq!(cohorts(unit, APERTIUM)[0].readings[0].lemma, "\"not\"");
    let left_to_right = Format::Apertium(SubreadingOrder::LeftToRight);
    assert_eq!(cohorts(unit, left_to_right)[0].readings[0].lemma, "\"can\"");
    assert_eq!(written(&cohorts(unit, left_to_right), left_to_right), unit);
}

#[test]
fn apertium_blanks_hide_carets_and_a_null_flushes() {
    let items = read("[a^b\\]] \\^^gave up/give<v># up$ x\0", APERTIUM);
    let cohort = Cohort {
        readings: vec![Reading::new("give# up", vec!["v".into()])],
        text: " x".into(),
        ..Cohort::new("gave up")
    };
    assert_eq!(items, [Item::Text("[a^b\\]] \\^".into()), Item::Cohort(cohort), Item::Flush("\0".into())]);
}

#[test]
fn errors_name_their_line() {
    let error = |bytes: &[u8], format| Reader::new(bytes, format).find_map(Result::err).unwrap().to_string();
    assert_eq!(error(b"^a/a<n>$\n^b/b<n> ^c/c<n>$", APERTIUM), "line 2: the word ^b/b<n>  has no closing $");
    assert!(error(b"\"<a>\"\n\t\"\xe5\" n\n", Format::Cg).starts_with("line 2: this is not UTF-8"));
}

#[test]
fn the_first_cohort_tells_the_format() {
    let detect = |text: &str| Format::detect(text.as_bytes(), SubreadingOrder::default());
    assert_eq!(detect("x^2 costs $3\n\"<^a/b$>\"\n"), Some(Format::Cg));
    assert_eq!(detect("[\n]\"^a/a<n>$"), Some(APERTIUM));
    assert_eq!(detect("plain\n"), None);
}

fn any_cohort() -> impl Strategy<Value = Cohort> {
    let part =
        || ("([aå^$/<>@] ?){0,4}a", vec("[nv@</]{1,3}", 1..3)).prop_map(|(lemma, tags)| Reading::new(&lemma, tags));
    let reading = (part(), vec(part(), 0..3)).prop_map(|(main, subreadings)| Reading { subreadings, ..main });
    ("([aå^$/+] ?){1,4}", vec(reading, 0..3)).prop_map(|(word, readings)| Cohort { readings, ..Cohort::new(&word) })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_is_written_reads_back(window in vec(any_cohort(), 0..4)) {
        for format in [Format::Cg, APERTIUM] {
            prop_assert_eq!(&cohorts(&written(&window, format), format), &window);
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn sharing_changes_nothing_that_is_read(
        pieces in vec(prop::sample::select(&[
            "\"<a>\"\n", "\"<a>\"\n\t\"a\" n\n", "\"<b>\" s\n", "\t\"a\" n\n", "\t\t\"b\" v\n", " \"c\" n\r\n", ";\t\"d\" n\n", "\t\"lost\n", "\tnote\n", "\n",
            "\"<odd\n", "<STREAMCMD:FLUSH>\n", "<STREAMCMD:SETVAR:x>\n", "^a/a<n>/a<v>+b<x>$", "^b/b<n>$ ", "[[b]]",
        ][..]), 0..60),
        buffer in 1..200usize,
        is_cg: bool,
    ) {
        let text = pieces.concat();
        let all = |shares: bool| {
            let mut reader = Reader::new(io::BufReader::with_capacity(buffer, text.as_bytes()), if is_cg { Format::Cg } else { APERTIUM });
            reader.read_deleted();
            let items = Vec::from_iter(std::iter::from_fn(|| reader.read(shares).unwrap().map(Item::from)));
            (items, reader.take_warnings())
        };
        prop_assert_eq!(all(true), all(false));
    }
}
