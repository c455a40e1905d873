//! vislcg3's run options. Each has the name of its flag, and `phigram apply --help` describes it.

use std::ops::RangeInclusive;

use fancy_regex::Regex;
use phigram_stream::{ApertiumStyle, Format};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub trace: Option<Ranges>,
    pub trace_name_only: bool,
    pub trace_no_removed: bool,
    pub trace_encl: bool,
    pub sections: Option<Ranges>,
    pub rules: Option<Ranges>,
    pub rule: Option<String>,
    pub nrules: Option<Regex>,
    pub nrules_v: Option<Regex>,
    pub no_mappings: bool,
    pub no_corrections: bool,
    pub no_before_sections: bool,
    pub no_sections: bool,
    pub no_after_sections: bool,
    pub single_run: bool,
    pub max_runs: u32,
    pub unsafe_removal: bool,
    pub vislcg_compat: bool,
    pub no_pass_origin: bool,
    pub always_span: bool,
    pub no_magic_readings: bool,
    pub prefix: Option<char>,
    pub windows: WindowOptions,
    pub text_delimit: Option<Regex>,
    pub dep_delimit: Option<u32>,
    pub dep_absolute: bool,
    pub dep_original: bool,
    pub dep_allow_loops: bool,
    pub dep_no_crossing: bool,
    pub print_dep: bool,
    pub print_ids: bool,
    pub deleted: bool,
    pub unicode_tags: bool,
    pub unique_tags: bool,
    pub split_mappings: bool,
    pub show_end_tags: bool,
    pub ordered: bool,
    pub quiet: bool,
    pub surface_case: bool,
    /// See [`ApertiumStyle::has_old_case`].
    pub has_old_case: Option<fn() -> bool>,
    pub no_word_forms: bool,
    pub first: bool,
    pub generation: bool,
    /// The rules run as in cg-proc, which cuts windows and sets variables in its own way.
    pub(crate) for_apertium: bool,
    /// The readings come back as cg-proc writes them.
    pub(crate) writes_apertium: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct WindowOptions {
    /// `--num-windows`
    pub visible: usize,
    pub soft_limit: usize,
    pub hard_limit: usize,
}

impl Default for WindowOptions {
    fn default() -> Self {
        Self { visible: 2, soft_limit: 300, hard_limit: 500 }
    }
}

pub(crate) struct WindowLimits {
    pub soft: usize,
    pub hard: usize,
}

impl Options {
    /// The soft and the hard limit on a window's words. Unlike vislcg3, cg-proc counts `>>>` against them.
    pub(crate) fn window_limits(&self) -> WindowLimits {
        let [soft, hard] = [self.windows.soft_limit, self.windows.hard_limit]
            .map(|limit| limit.saturating_sub(self.for_apertium.into()));
        WindowLimits { soft, hard }
    }

    /// A stream in the Apertium format runs as in cg-proc, and one in the CG format as in vislcg3.
    pub fn set_format(&mut self, format: Format) {
        self.for_apertium = format != Format::Cg;
        self.writes_apertium = self.for_apertium;
    }

    /// Gives the readings back as the CG format has them. Unlike the Apertium format, that shows every relation.
    pub fn show_as_cg(&mut self) {
        self.writes_apertium = false;
    }

    pub fn traces(&self) -> bool {
        self.trace.is_some() || self.trace_name_only || self.trace_no_removed || self.trace_encl
    }

    /// For when the result is to be looked at, and not written.
    pub fn without_trace(self) -> Self {
        Self { trace: None, trace_name_only: false, trace_no_removed: false, trace_encl: false, ..self }
    }

    pub fn apertium_style(&self) -> ApertiumStyle {
        ApertiumStyle {
            surface_case: self.surface_case,
            has_old_case: self.has_old_case,
            no_word_forms: self.no_word_forms,
            first_reading_only: self.first,
            generation: self.generation,
            no_tags: self.generation && !self.traces(),
        }
    }
}

/// Numbers as in `1,4-6,3`, in that order.
#[derive(Clone, Debug)]
pub struct Ranges {
    ranges: Vec<RangeInclusive<u32>>,
    is_one_number: bool,
}

impl Ranges {
    pub(crate) fn contains(&self, number: u32) -> bool {
        self.ranges.iter().any(|range| range.contains(&number))
    }

    /// None above `most`. One number alone stands for all up to it, and 0 for all.
    pub(crate) fn sections(&self, most: u32) -> Vec<u32> {
        if self.is_one_number && self.contains(0) {
            return (1..=most).collect();
        }
        let first = |range: &RangeInclusive<u32>| if self.is_one_number { 1 } else { *range.start() };
        self.ranges.iter().flat_map(|range| first(range)..=most.min(*range.end())).collect()
    }
}

impl std::str::FromStr for Ranges {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let range = |part: &str| {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            Some(first.parse().ok()?..=last.parse().ok()?)
        };
        let ranges = text.split_terminator(',').map(range).collect::<Option<_>>();
        ranges
            .map(|ranges| Self { ranges, is_one_number: !text.contains([',', '-']) })
            .ok_or("it takes numbers and ranges, as in 1,4-6")
    }
}
