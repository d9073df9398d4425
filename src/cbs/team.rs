//! The routes of the node in hand, with their conflict avoidance table.
//!
//! Invariant: the table holds exactly these routes' paths, each under its slot. Going to another
//! node touches only the paths that differ.

use super::route::Route;
use crate::pathfinding::{Collision, ConflictAvoidanceTable, World};
use crate::problem::{AgentId, Path};
use std::rc::Rc;

/// A route's place in its team. In a team of all agents it is the agent's number.
pub(super) type Slot = AgentId;

pub(super) struct Team<'a> {
    routes: Vec<Rc<Route>>,
    pub table: ConflictAvoidanceTable<'a>,
}

impl<'a> Team<'a> {
    pub fn new(world: &'a World) -> Self {
        Self { routes: Vec::new(), table: ConflictAvoidanceTable::new(world) }
    }

    pub fn route(&self, slot: Slot) -> &Rc<Route> {
        &self.routes[slot.index()]
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.routes.len()).map(Slot::new)
    }

    pub fn paths(&self) -> Vec<Path> {
        self.routes.iter().map(|route| route.path.to_vec()).collect()
    }

    pub fn clear(&mut self) {
        for (slot, route) in self.routes.drain(..).enumerate() {
            self.table.remove(Slot::new(slot), &route.path);
        }
    }

    /// `slot` may be the first unused one.
    pub fn set(&mut self, slot: Slot, route: &Rc<Route>) {
        let Some(old) = self.routes.get_mut(slot.index()) else {
            self.table.insert(slot, &route.path);
            return self.routes.push(Rc::clone(route));
        };
        if !Rc::ptr_eq(old, route) {
            if !Rc::ptr_eq(&old.path, &route.path) {
                self.table.remove(slot, &old.path);
                self.table.insert(slot, &route.path);
            }
            *old = Rc::clone(route);
        }
    }

    /// Replaces the route in `slot` with what `plan` makes in the table of the others, if anything.
    pub fn replan(
        &mut self,
        slot: Slot,
        plan: impl FnOnce(&ConflictAvoidanceTable<'a>) -> Option<Route>,
    ) -> Option<()> {
        self.table.remove(slot, &self.routes[slot.index()].path);
        let replaced = plan(&self.table).map(|new| self.routes[slot.index()] = Rc::new(new));
        self.table.insert(slot, &self.routes[slot.index()].path);
        replaced
    }

    pub fn collisions(&self, slot: Slot) -> Vec<Collision> {
        let mut found = Vec::new();
        self.table.collisions(slot, &self.route(slot).path, |collision| found.push(collision));
        found
    }
}
