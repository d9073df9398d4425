//! Specs with parts that the caller supplies.
//!
//! Invariant: a spec prints the name of each such part, and no name but `shift` is one of ours, so no result
//! passes for that of a built-in solver.

use super::spec::Algorithm;
use super::{SolveError, SolverSpec, SpecError};
use crate::problem::options::Setting;
use crate::sat::{BackendKind, Encoding, EncodingKind, Outside, SatCommand, SatOptions, Strategy};
use mapf_sat_encodings::{at_most_one::AtMostOne, counter};

/// The solver believes these parts. One that forbids a valid plan can make a dearer plan `optimal`, and
/// no certificate is written with any.
impl SolverSpec {
    /// The same with `E` for movement and conflicts, under this name.
    ///
    /// # Errors
    /// Unless this is a SAT solver, and the name is neither `support` nor `paper`.
    pub fn with_encoding<E: Encoding + Default + 'static>(
        self,
        name: &'static str,
    ) -> Result<Self, SpecError> {
        self.with("encoding", EncodingKind::Outside(Outside::new::<E>(name)), |it| &mut it.encoding)
    }

    /// The same with this in place of the key `amo`.
    ///
    /// # Errors
    /// As for [`Self::with_encoding`].
    pub fn with_at_most_one(self, amo: AtMostOne) -> Result<Self, SpecError> {
        self.with("amo", amo, |it| &mut it.amo)
    }

    /// The same with this in place of the key `counter`.
    ///
    /// # Errors
    /// As for [`Self::with_encoding`].
    pub fn with_counter(self, counter: counter::Kind) -> Result<Self, SpecError> {
        self.with("counter", counter, |it| &mut it.counter)
    }

    /// The same with a SAT program in place of the key `backend`. Its models are checked, and its refutations are
    /// believed. The spec then prints as `mdd-sat via kissat`.
    ///
    /// # Errors
    /// Unless this is a SAT solver with `strategy=linear` and no other back end.
    pub fn with_sat_command(self, command: SatCommand) -> Result<Self, SpecError> {
        if !matches!(self.algorithm, Algorithm::Sat(it) if it.strategy == Strategy::Linear) {
            return Err(SpecError(format!(
                "{self} cannot use a SAT command; mdd-sat, mdd-sat-mutex, smt-cbs and sat:strategy=linear can"
            )));
        }
        if !matches!(self.algorithm, Algorithm::Sat(it) if it.backend == BackendKind::Sparse) {
            return Err(SpecError(format!(
                "{self} has a back end already; give that or a SAT command"
            )));
        }
        Ok(Self { sat_command: Some(command), has_outside_parts: true, ..self })
    }

    fn with<T: Setting>(
        mut self,
        key: &str,
        part: T,
        field: fn(&mut SatOptions) -> &mut T,
    ) -> Result<Self, SpecError> {
        let (name, separator) = (part.show(), if self.text.contains(':') { ',' } else { ':' });
        let Algorithm::Sat(options) = &mut self.algorithm else {
            return Err(SpecError(format!("{self} has no formula; sat has")));
        };
        // Programs have given their own encoding this name since before it was built in.
        if T::parse(&name).is_some() && name != EncodingKind::Shift.show() {
            let advice = "set it in the spec, or give yours another name";
            return Err(SpecError(format!("{key}={name} is built in; {advice}")));
        }
        *field(options) = part;
        let text = format!("{}{separator}{key}={name}", self.text);
        Ok(Self { text, has_outside_parts: true, ..self })
    }

    pub(super) fn explain_fault(&self, fault: String) -> SolveError {
        SolveError::Internal(match self.has_outside_parts {
            true if let Some(command) = &self.sat_command => {
                format!(
                    "{fault}; but first check whether `{command}` has refuted a formula that has a model"
                )
            }
            true => format!("{fault}; but first check your own parts of {self}"),
            false => fault,
        })
    }
}
