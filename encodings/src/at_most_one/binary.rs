//! Each input spells its own index on log2(n) shared bits, so two inputs disagree on some bit.
//!
//! Frisch, Peugniez, Doggett and Nightingale, Solving non-Boolean satisfiability problems with
//! stochastic local search, JAR 2005.

use crate::{ClauseSink, Lit};

pub(super) fn encode(sink: &mut dyn ClauseSink, inputs: &[Lit]) {
    for position in 0..inputs.len().next_power_of_two().trailing_zeros() {
        let bit = sink.new_lit();
        for (index, &input) in inputs.iter().enumerate() {
            sink.add_clause(&[!input, if index >> position & 1 == 1 { bit } else { !bit }]);
        }
    }
}
