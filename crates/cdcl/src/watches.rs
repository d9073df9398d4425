//! The watch lists of all literals, in one array.
//!
//! There are millions of lists with two or three entries, which a vector each would triple in size.
//! A list has a block whose size is a power of two, and moves to a larger one when that is full.

use super::clauses::ClauseRef;
use mapf_sat_encodings::Lit;

#[derive(Clone, Copy)]
pub(crate) struct Watcher {
    /// Another literal of the clause. While it is true, the clause needs no look.
    pub blocker: Lit,
    pub clause: ClauseRef,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct List {
    pub start: u32,
    pub len: u32,
    capacity: u32,
}

#[derive(Default)]
pub(crate) struct Watches {
    /// For each literal, the clauses to look at when it becomes false.
    pub lists: Vec<List>,
    pub pool: Vec<Watcher>,
    /// The starts of unused blocks, by the logarithm of their size.
    spare: [Vec<u32>; 32],
    /// The formula has outgrown 32-bit positions.
    pub is_full: bool,
}

impl Watches {
    #[inline]
    pub fn add_variable(&mut self) {
        self.lists.extend([List::default(); 2]);
    }

    /// What the binary clauses make true once `lit` is.
    #[inline]
    pub fn implied_by(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        let list = self.lists[(!lit).index()];
        let watchers = self.pool[list.start as usize..][..list.len as usize].iter();
        watchers.filter(|it| it.clause == ClauseRef::BINARY).map(|it| it.blocker)
    }

    #[inline]
    pub fn attach(&mut self, a: Lit, b: Lit, clause: ClauseRef) {
        self.push(a, Watcher { blocker: b, clause });
        self.push(b, Watcher { blocker: a, clause });
    }

    #[inline]
    pub fn push(&mut self, lit: Lit, watcher: Watcher) {
        let list = self.lists[lit.index()];
        if list.len < list.capacity || self.enlarge(lit, watcher) {
            let list = &mut self.lists[lit.index()];
            self.pool[(list.start + list.len) as usize] = watcher;
            list.len += 1;
        }
    }

    fn enlarge(&mut self, lit: Lit, filler: Watcher) -> bool {
        let old = self.lists[lit.index()];
        let capacity = (old.capacity * 2).max(2);
        self.is_full |= self.pool.len() + capacity as usize > i32::MAX as usize;
        if self.is_full {
            return false;
        }
        let start = self.spare[capacity.ilog2() as usize].pop().unwrap_or_else(|| {
            self.pool.resize(self.pool.len() + capacity as usize, filler);
            self.pool.len() as u32 - capacity
        });
        if old.capacity > 0 {
            self.pool
                .copy_within(old.start as usize..(old.start + old.len) as usize, start as usize);
            self.spare[old.capacity.ilog2() as usize].push(old.start);
        }
        self.lists[lit.index()] = List { start, len: old.len, capacity };
        true
    }

    pub fn detach_learnt(&mut self, lit: Lit) {
        let list = &mut self.lists[lit.index()];
        let watchers = &mut self.pool[list.start as usize..][..list.len as usize];
        list.len = 0;
        for index in 0..watchers.len() {
            watchers[list.len as usize] = watchers[index];
            list.len += u32::from(!watchers[index].clause.is_learnt());
        }
    }
}
