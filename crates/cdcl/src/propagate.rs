//! Unit propagation with two watched literals.

use super::{Cdcl, clauses::ClauseRef, trail::Reason, watches::Watcher};
use mapf_sat_encodings::Lit;

/// Something that should hold and is false.
#[derive(Clone, Copy)]
pub(crate) enum Conflict {
    Binary([Lit; 2]),
    Clause(ClauseRef),
    Assumption(Lit),
}

impl Cdcl {
    pub(crate) fn propagate(&mut self) -> Option<Conflict> {
        while let Some(&lit) = self.trail.lits.get(self.trail.propagated) {
            self.trail.propagated += 1;
            self.propagations += 1;
            if let Some(conflict) = self.visit_watchers(!lit) {
                return Some(conflict);
            }
        }
        None
    }

    #[inline]
    fn visit_watchers(&mut self, falsified: Lit) -> Option<Conflict> {
        let Self { trail, clauses, watches, .. } = self;
        let list = watches.lists[falsified.index()];
        let (start, end) = (list.start as usize, (list.start + list.len) as usize);
        let (mut read, mut kept, mut conflict) = (start, start, None);
        while read < end {
            let Watcher { blocker, clause } = watches.pool[read];
            watches.pool[kept] = Watcher { blocker, clause };
            (read, kept) = (read + 1, kept + 1);
            if trail.is_true(blocker) {
                continue;
            } else if clause == ClauseRef::BINARY {
                if trail.is_false(blocker) {
                    conflict = Some(Conflict::Binary([falsified, blocker]));
                    break;
                }
                trail.assign(blocker, Reason::Binary(falsified));
                continue;
            }
            let lits = clauses.lits_mut(clause);
            let other = if lits[0] == falsified { lits[1] } else { lits[0] };
            if trail.is_true(other) {
                watches.pool[kept - 1].blocker = other;
            } else if let Some(place) = lits[2..].iter().position(|&lit| !trail.is_false(lit)) {
                let replacement = std::mem::replace(&mut lits[place + 2], falsified);
                (lits[0], lits[1]) = (other, replacement);
                watches.push(replacement, Watcher { blocker: other, clause });
                kept -= 1;
            } else if trail.is_false(other) {
                conflict = Some(Conflict::Clause(clause));
                break;
            } else {
                trail.assign(other, Reason::Clause(clause));
            }
        }
        if kept < read {
            watches.pool.copy_within(read..end, kept);
            watches.lists[falsified.index()].len -= (read - kept) as u32;
        }
        conflict
    }
}
