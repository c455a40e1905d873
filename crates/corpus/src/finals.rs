//! What becomes of a difference between two versions of a grammar by the end of their pipeline.

use std::sync::Arc;

use phigram_engine::Options;
use phigram_pipeline::programs::{ProgramPool, as_installed};
use phigram_pipeline::{Error, Route, preferences};
use phigram_stream::{Cohort, Format, SubreadingOrder};

use crate::Difference;

/// The old and the new final output of each sentence. The route's place is that of the grammar.
pub fn final_outputs(
    differences: &[&Difference],
    route: &Route,
    order: SubreadingOrder,
    pool: &ProgramPool,
) -> Result<Vec<[String; 2]>, Error> {
    let place = &route.upstream.place;
    let format = place.own().and_then(|step| step.format(order)).unwrap_or(Format::Apertium(order));
    let mut options = as_installed(Options::default());
    place.apply_own_flags(&mut options);
    let written = |words: &Vec<Cohort>| {
        let mut stream = preferences(&place.pipeline).into_bytes();
        format.write_window(words, options.apertium_style(), &mut stream).map_err(Error::Output)?;
        stream.push(b'\n');
        Ok(Ok(Arc::from(stream)))
    };
    let streams = differences.iter().flat_map(|own| &own.results).map(written).collect::<Result<_, Error>>()?;
    let outputs = route.finish(place.index + 1, streams, pool).into_iter();
    let outputs = outputs.collect::<Result<Vec<_>, _>>().map_err(Error::Input)?;
    Ok(outputs.chunks(2).map(|pair| [0, 1].map(|side| pair[side].trim().to_owned())).collect())
}
