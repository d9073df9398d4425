//! The costs that a bidirectional search has found for each state: from the start, and to the goal.
//!
//! Nearly all of that search's time goes into looking these up. So if the states are few enough, each has its own
//! place in an array. That needs no hashing, and keeps the successors of one state close together.

use rustc_hash::FxHashMap;

/// A joint state, numbered from 0.
pub(super) type State = u64;
pub(super) type Cost = u16;
pub(super) const UNSEEN: Cost = Cost::MAX;

/// The array has at most this many places. It replaces the hash map once that has this share of them, so that a short
/// search never pays for it.
const MOST_PLACES: u64 = 30 << 20;
const PLACES_PER_ENTRY: u64 = 256;
/// What an entry of the hash map takes while that is growing.
const ENTRY_BYTES: usize = 48;

pub(super) struct MeetingCosts {
    states: u64,
    /// One of the two is empty.
    map: FxHashMap<State, [Cost; 2]>,
    array: Vec<[Cost; 2]>,
}

impl MeetingCosts {
    /// Every state is less than `states`.
    pub fn new(states: u64) -> Self {
        Self { states, map: FxHashMap::default(), array: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.map.len() * ENTRY_BYTES + size_of_val(&self.array[..])
    }

    pub fn get(&self, state: State) -> [Cost; 2] {
        let in_array = (!self.array.is_empty()).then(|| &self.array[state as usize]);
        in_array.or_else(|| self.map.get(&state)).copied().unwrap_or([UNSEEN; 2])
    }

    #[inline]
    pub fn get_mut(&mut self, state: State) -> &mut [Cost; 2] {
        match self.array.is_empty() {
            true => self.map.entry(state).or_insert([UNSEEN; 2]),
            false => &mut self.array[state as usize],
        }
    }

    /// Changes to the array, if that pays by now.
    pub fn adapt(&mut self) {
        if self.states <= MOST_PLACES.min(self.map.len() as u64 * PLACES_PER_ENTRY) {
            self.array = vec![[UNSEEN; 2]; self.states as usize];
            std::mem::take(&mut self.map)
                .into_iter()
                .for_each(|(state, costs)| self.array[state as usize] = costs);
        }
    }
}
