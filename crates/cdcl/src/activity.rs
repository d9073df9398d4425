//! The variables of recent conflicts, most active first (VSIDS).
//!
//! Decisions only ever make a variable true. One that was false, or whose activity has faded, is left
//! to be assigned on demand.
//!
//! Moskewicz, Madigan, Zhao, Zhang and Malik, Chaff: engineering an efficient SAT solver, DAC 2001.

use super::trail::Trail;
use mapf_sat_encodings::Lit;

const DECAY: f32 = 0.99;
/// The share of one fresh bump below which a variable has faded.
const FADED: f32 = 0.03;
const RESCALE_AT: f32 = 1e30;
const ABSENT: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Entry {
    score: f32,
    place: u32,
}

pub(crate) struct Activity {
    entries: Vec<Entry>,
    heap: Vec<u32>,
    /// The variables whose score is not zero.
    scored: Vec<u32>,
    bump: f32,
}

impl Default for Activity {
    fn default() -> Self {
        Self { entries: Vec::new(), heap: Vec::new(), scored: Vec::new(), bump: 1.0 }
    }
}

impl Activity {
    #[inline]
    pub fn add_variable(&mut self) {
        self.entries.push(Entry { score: 0.0, place: ABSENT });
    }

    #[inline]
    pub fn bump(&mut self, variable: u32) {
        let entry = &mut self.entries[variable as usize];
        if entry.score == 0.0 {
            self.scored.push(variable);
        }
        entry.score += self.bump;
        if entry.place != ABSENT {
            let place = entry.place;
            self.sift_up(variable, place as usize);
        }
    }

    /// After each conflict.
    pub fn decay(&mut self) {
        self.age(1.0 / DECAY)
    }

    /// Before each call, since it may be about other agents than the last.
    pub fn fade_all(&mut self) {
        self.age(1e5)
    }

    fn age(&mut self, factor: f32) {
        self.bump *= factor;
        if self.bump > RESCALE_AT {
            self.scored.retain(|&variable| {
                let score = &mut self.entries[variable as usize].score;
                *score = if *score < 1.0 { 0.0 } else { *score / self.bump };
                *score > 0.0
            });
            self.bump = 1.0;
        }
    }

    /// Call it when `variable` stops being true.
    #[inline]
    pub fn release(&mut self, variable: u32) {
        let Entry { score, place } = self.entries[variable as usize];
        if score > self.bump * FADED && place == ABSENT {
            self.heap.push(variable);
            self.sift_up(variable, self.heap.len() - 1);
        }
    }

    /// The most active unassigned variable that has lately been true.
    pub fn next(&mut self, trail: &Trail) -> Option<Lit> {
        while let Some(last) = self.heap.pop() {
            let top = self.heap.first().copied().unwrap_or(last);
            if top != last {
                self.sift_down(last);
            }
            let (entry, lit) = (&mut self.entries[top as usize], Lit::positive(top));
            entry.place = ABSENT;
            if trail.is_open(lit) && entry.score > self.bump * FADED {
                return Some(lit);
            }
        }
        None
    }

    #[inline]
    fn score_at(&self, place: usize) -> f32 {
        self.entries[self.heap[place] as usize].score
    }

    #[inline]
    fn put(&mut self, variable: u32, place: usize) {
        self.heap[place] = variable;
        self.entries[variable as usize].place = place as u32;
    }

    fn sift_up(&mut self, variable: u32, mut place: usize) {
        let score = self.entries[variable as usize].score;
        while place > 0 && self.score_at((place - 1) / 2) < score {
            self.put(self.heap[(place - 1) / 2], place);
            place = (place - 1) / 2;
        }
        self.put(variable, place);
    }

    fn sift_down(&mut self, variable: u32) {
        let (score, mut place) = (self.entries[variable as usize].score, 0);
        while 2 * place + 1 < self.heap.len() {
            let left = 2 * place + 1;
            let child = left
                + usize::from(
                    left + 1 < self.heap.len() && self.score_at(left + 1) > self.score_at(left),
                );
            if self.score_at(child) <= score {
                break;
            }
            self.put(self.heap[child], place);
            place = child;
        }
        self.put(variable, place);
    }
}
