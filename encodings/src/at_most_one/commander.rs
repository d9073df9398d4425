//! Groups of three, each with a commander that its members imply; then at most one commander.
//!
//! Klieber and Kwon, Efficient CNF encoding for selecting 1 from N objects, CFV 2007.

use super::{implied_by_each, pairwise};
use crate::{ClauseSink, Lit};

const GROUP: usize = 3;

pub(super) fn encode(sink: &mut dyn ClauseSink, inputs: &[Lit]) {
    if inputs.len() <= GROUP + 1 {
        return pairwise::encode(sink, inputs);
    }
    let mut commanders = Vec::new();
    for group in inputs.chunks(GROUP) {
        pairwise::encode(sink, group);
        commanders.push(implied_by_each(sink, group));
    }
    encode(sink, &commanders);
}
