//! A chain of "some earlier input is true" literals: about 3n clauses and n variables.
//!
//! Sinz, Towards an optimal CNF encoding of Boolean cardinality constraints, CP 2005.

use super::implied_by_each;
use crate::{ClauseSink, Lit};

pub(super) fn encode(sink: &mut dyn ClauseSink, inputs: &[Lit]) {
    let [first, middle @ .., last] = inputs else { return };
    let mut earlier = *first;
    for &input in middle {
        sink.add_clause(&[!earlier, !input]);
        earlier = implied_by_each(sink, &[earlier, input]);
    }
    sink.add_clause(&[!earlier, !*last]);
}
