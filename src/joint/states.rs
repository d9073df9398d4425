//! A set of joint states, each a number for every agent, packed into as few words as they need.
//!
//! Invariant: states are numbered in the order in which they were added. A slot of the table holds
//! the top of a state's hash beside its number, so most misses, and growth, never read a state.

/// A state's place in its set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct StateId(pub u32);

impl StateId {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

const EMPTY: u64 = 0;
const FIRST_SLOTS: usize = 64;

pub(crate) struct States {
    /// Each agent's word and its shift in it.
    fields: Vec<(usize, u32)>,
    bits: u32,
    packed: Vec<u64>,
    /// The state that is being looked up.
    sought: Vec<u64>,
    /// Open addressing, at most half full. Numbers are stored from 1.
    slots: Vec<u64>,
    len: u32,
}

impl States {
    /// For states whose numbers are at most `greatest`.
    pub fn new(agents: usize, greatest: u32) -> Self {
        let bits = greatest.max(1).ilog2() + 1;
        let per_word = (u64::BITS / bits) as usize;
        Self {
            fields: (0..agents).map(|at| (at / per_word, (at % per_word) as u32 * bits)).collect(),
            bits,
            packed: Vec::new(),
            sought: vec![0; agents.div_ceil(per_word)],
            slots: vec![EMPTY; FIRST_SLOTS],
            len: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    pub fn bytes(&self) -> usize {
        (self.packed.len() + self.slots.len()) * size_of::<u64>()
    }

    #[inline]
    pub fn get(&self, state: StateId, agent: usize) -> u32 {
        let (word, shift) = self.fields[agent];
        let word = self.packed[state.index() * self.sought.len() + word];
        (word >> shift & ((1 << self.bits) - 1)) as u32
    }

    /// The state with these numbers, and whether it is new.
    #[inline]
    pub fn add(&mut self, numbers: impl Iterator<Item = u32>) -> (StateId, bool) {
        let mut packed = 0;
        for (&(word, shift), number) in self.fields.iter().zip(numbers) {
            debug_assert!(u64::from(number) >> self.bits == 0);
            packed = if shift == 0 { 0 } else { packed } | u64::from(number) << shift;
            self.sought[word] = packed;
        }
        let mix = |hash: u64, word: &u64| {
            let hash = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (hash ^ hash >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
        };
        let tag = self.sought.iter().fold(0, mix) >> 32;
        let mut place = self.home(tag);
        while self.slots[place] != EMPTY {
            let state = StateId(self.slots[place] as u32 - 1);
            if self.slots[place] >> 32 == tag {
                let known = &self.packed[state.index() * self.sought.len()..];
                if self.sought.iter().zip(known).all(|(a, b)| a == b) {
                    return (state, false);
                }
            }
            place = (place + 1) & (self.slots.len() - 1);
        }
        self.len += 1;
        self.slots[place] = tag << 32 | u64::from(self.len);
        self.packed.extend_from_slice(&self.sought);
        if self.len() * 2 > self.slots.len() {
            self.grow();
        }
        (StateId(self.len - 1), true)
    }

    #[inline]
    fn home(&self, tag: u64) -> usize {
        ((tag * self.slots.len() as u64) >> 32) as usize
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![EMPTY; self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, larger) {
            if slot != EMPTY {
                let mut place = self.home(slot >> 32);
                while self.slots[place] != EMPTY {
                    place = (place + 1) & (self.slots.len() - 1);
                }
                self.slots[place] = slot;
            }
        }
    }
}
