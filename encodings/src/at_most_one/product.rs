//! Inputs in a square: each implies its row and column, and at most one of either is true.
//! About 2n clauses and 2 sqrt(n) variables.
//!
//! Chen, A new SAT encoding of the at-most-one constraint, ModRef 2010.

use super::{implied_by_each, pairwise};
use crate::{ClauseSink, Lit};

pub(super) fn encode(sink: &mut dyn ClauseSink, inputs: &[Lit]) {
    if inputs.len() <= 4 {
        return pairwise::encode(sink, inputs);
    }
    let width = (inputs.len() - 1).isqrt() + 1;
    let rows: Vec<Lit> = inputs.chunks(width).map(|row| implied_by_each(sink, row)).collect();
    let columns: Vec<Lit> = (0..width)
        .map(|x| {
            let column: Vec<Lit> = inputs[x..].iter().step_by(width).copied().collect();
            implied_by_each(sink, &column)
        })
        .collect();
    encode(sink, &rows);
    encode(sink, &columns);
}
