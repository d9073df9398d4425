//! Semi-cardinal conflicts found by mutex propagation (MS): every path of one agent, up to some
//! cost, collides with the other's present path, because of one goal visit, node or edge of it.
//!
//! Zhang et al., Multi-agent path finding with mutex propagation, AIJ 2022, section 4.2.

use super::mutex::bans_on;
use super::{Pair, Split, SplitKind};
use crate::mdd::Mutexes;
use crate::pathfinding::Constraint;
use crate::problem::{Stopped, Time};

impl Pair<'_, '_> {
    pub(super) fn semi_cardinal(&mut self) -> Result<Option<Split>, Stopped> {
        let mut best: Option<Split> = None;
        for blocked in 0..2 {
            let split = match self.goal_is_passed(blocked) {
                Some(split) => split,
                None => match self.level_is_blocked(blocked, 0)? {
                    Some(split) => {
                        self.grow(split, |pair, more| pair.level_is_blocked(blocked, more))?.1
                    }
                    None => continue,
                },
            };
            best = best.into_iter().chain([split]).max_by_key(|split| split.priority(true, None));
        }
        Ok(best)
    }

    /// Case 1.
    fn goal_is_passed(&self, blocked: usize) -> Option<Split> {
        let (cost, passer) = (self.routes[blocked].cost(), 1 - blocked);
        let mut later =
            (cost + 1..=self.routes[passer].cost()).filter(|_| self.journey(blocked).stays);
        let time = later.rfind(|&time| self.site_at(passer, time) == self.goal_site(blocked))?;
        let mut split =
            Split { kind: SplitKind::SemiCardinalMutex, ..self.target_at(blocked, time) };
        split.gains[blocked] = time + 1 - cost;
        Some(split)
    }

    /// Cases 2 and 3. Forbidding all edges into a level is the same as forbidding its nodes.
    fn level_is_blocked(&mut self, blocked: usize, more: Time) -> Result<Option<Split>, Stopped> {
        let Some(mdds) =
            self.deeper_mdds([0, 1].map(|side| if side == blocked { more } else { 0 }))
        else {
            return Ok(None);
        };
        let (graph, own, other) = (self.tools.world.graph(), &*mdds[blocked], &*mdds[1 - blocked]);
        let mutexes = Mutexes::propagate(graph, [own, other], self.tools.watch)?;
        for time in (1..=mutexes.depth()).filter(|&time| {
            mutexes.any_at(time - 1) || mutexes.any_at(time) || own.edges_into(time).len() == 1
        }) {
            let mut bans = bans_on(graph, other, time, &mutexes.pruned(time, 1));
            if !self.breaks(1 - blocked, &bans) {
                let moves = mutexes.pruned_moves(graph, time);
                bans = moves.map(|[from, to]| Constraint::NoMove { from, to, time }).collect();
            }
            if self.breaks(1 - blocked, &bans) {
                let mut branches =
                    [bans_on(graph, own, time, &vec![true; own.level(time).len()]), bans];
                branches.rotate_left(blocked);
                let mut split =
                    Split { time, ..Split::either(SplitKind::SemiCardinalMutex, branches) };
                split.gains[blocked] = more + 1;
                return Ok(Some(split));
            }
        }
        Ok(None)
    }
}
