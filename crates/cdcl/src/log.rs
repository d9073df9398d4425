//! A proof: clauses that were given, and clauses that follow from earlier ones by unit propagation.
//!
//! Invariant: a derived step's hints are earlier steps. With its own literals false, each hint in
//! turn has at most one literal that is not false, and the last has none.
//!
//! Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp, Efficient certified RAT verification,
//! CADE 2017; trimming: Heule, Hunt and Wetzler, Trimming while checking clausal proofs, FMCAD 2013.

use mapf_sat_encodings::Lit;

/// A step's place in its log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct StepId(u32);

impl StepId {
    /// Steps are numbered from 0 in the order in which they were logged.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The steps of a proof.
///
/// Most of a long log is hints, and most hints are near the one before, so all numbers are stored
/// as differences, seven bits to a byte.
#[derive(Default)]
pub struct Log {
    /// For each step: the number of literals, the literals and the hints.
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Log {
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    /// A step without hints is a given clause.
    pub(crate) fn push(&mut self, clause: &[Lit], hints: &[StepId]) -> StepId {
        let numbers =
            clause.iter().map(|lit| lit.index() as u32).chain(hints.iter().map(|it| it.0));
        let mut last = 0u32;
        for number in std::iter::once(clause.len() as u32).chain(numbers) {
            let difference = number.wrapping_sub(std::mem::replace(&mut last, number)) as i32;
            let mut rest = (difference << 1 ^ difference >> 31) as u32;
            while rest >= 0x80 {
                self.bytes.push(rest as u8 | 0x80);
                rest >>= 7;
            }
            self.bytes.push(rest as u8);
        }
        self.ends.push(self.bytes.len());
        StepId(self.ends.len() as u32 - 1)
    }

    fn numbers(&self, step: StepId) -> impl Iterator<Item = u32> {
        let start = step.index().checked_sub(1).map_or(0, |before| self.ends[before]);
        let groups =
            self.bytes[start..self.ends[step.index()]].split_inclusive(|&byte| byte < 0x80);
        groups.scan(0u32, |last, bytes| {
            let folded =
                bytes.iter().rev().fold(0, |high, &byte| high << 7 | u32::from(byte & 0x7F));
            *last = last.wrapping_add(folded >> 1 ^ (folded & 1).wrapping_neg());
            Some(*last)
        })
    }

    /// The clause that `step` gives or derives.
    pub fn clause(&self, step: StepId) -> impl Iterator<Item = Lit> {
        let mut numbers = self.numbers(step);
        let length = numbers.next().unwrap_or(0) as usize;
        numbers.take(length).map(|index| match Lit::positive(index >> 1) {
            lit if index & 1 == 0 => lit,
            lit => !lit,
        })
    }

    /// The earlier steps that `step` follows from. A given clause has none.
    pub fn hints(&self, step: StepId) -> impl Iterator<Item = StepId> {
        let mut numbers = self.numbers(step);
        let length = numbers.next().unwrap_or(0) as usize;
        numbers.skip(length).map(StepId)
    }

    /// The steps that `goals` rest on, themselves included, in order.
    pub fn trimmed(&self, goals: impl IntoIterator<Item = StepId>) -> Vec<StepId> {
        let mut is_needed = vec![false; self.len()];
        goals.into_iter().for_each(|goal| is_needed[goal.index()] = true);
        let mut needed = Vec::new();
        for step in (0..self.len() as u32).rev().map(StepId) {
            if is_needed[step.index()] {
                needed.push(step);
                self.hints(step).for_each(|hint| is_needed[hint.index()] = true);
            }
        }
        needed.reverse();
        needed
    }
}
