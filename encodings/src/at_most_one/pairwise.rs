//! No two inputs together: n(n-1)/2 binary clauses. The smallest encoding up to five inputs.

use crate::{ClauseSink, Lit};

pub(super) fn encode(sink: &mut dyn ClauseSink, inputs: &[Lit]) {
    for (index, &input) in inputs.iter().enumerate() {
        exclude(sink, input, &inputs[..index]);
    }
}

pub(super) fn exclude(sink: &mut dyn ClauseSink, input: Lit, others: &[Lit]) {
    for &other in others {
        sink.add_clause(&[!other, !input]);
    }
}
