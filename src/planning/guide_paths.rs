//! Guide paths: routes that spread a crowd over the map, for PIBT to follow.
//!
//! Each agent in turn takes its cheapest route. A step has a toll for each other route that comes the other way or
//! enters the same vertex, and a high toll if it is onto a goal whose agent has probably arrived. So narrow aisles
//! become one-way streets.
//!
//! Invariant: from any vertex with a way to the goal, an agent's best steps lead there.
//!
//! Chen, Harabor, Li and Stuckey, Traffic flow optimisation for lifelong multi-agent path finding,
//! AAAI 2024; Okumura, Engineering LaCAM*, AAMAS 2024.

use crate::pathfinding::World;
use crate::problem::{AgentId, FOREVER, Path, Stopped, Time, Vertex, Watch};

/// What a step costs without tolls.
pub(super) const STEP: u32 = 8;
/// The size of the bucket queue. The cost of a step is capped below it.
const BUCKETS: usize = 256;
/// Tolls in steps: for each route that comes the other way, for each that enters the same vertex, and for
/// a goal that is taken.
const ONCOMING_TOLL: f32 = 0.1;
const SHARING_TOLL: f32 = 0.01;
const PARKED_TOLL: f32 = 4.0;
/// Outside corridors agents can pass each other, so only this share of the tolls is due there.
const OPEN_SHARE: f32 = 0.3;

/// A round of rerouting visits every vertex once for each agent. There are as many rounds as fit in about this many
/// visits, up to `MOST_ROUTINGS`.
const ROUTING_WORK: usize = 12_000_000;
const MOST_ROUTINGS: usize = 8;

/// A signpost for one agent on one vertex: where its best route goes next, and what the rest of that route costs.
#[derive(Clone, Copy)]
pub(super) struct Sign {
    /// The cost of the best route from here; [`FOREVER`] if there is none.
    pub left: u32,
    pub next: Vertex,
}

pub(super) struct GuidePaths<'a> {
    world: &'a World,
    /// By agent, then vertex.
    signs: Vec<Vec<Sign>>,
    routes: Vec<Path>,
    /// By vertex, the index in `users` at which the moves out of that vertex begin.
    firsts: Vec<u32>,
    /// How many routes make each move, and enter each vertex.
    users: Vec<i32>,
    visitors: Vec<i32>,
    parking_times: Vec<Time>,
    buckets: Vec<Vec<Vertex>>,
}

impl<'a> GuidePaths<'a> {
    /// How many rounds of [`Self::reroute`] are affordable. It is 0 unless the graph is undirected, with one vertex
    /// for each site, and every agent has one goal.
    pub fn rounds(world: &World, most_bytes: u64) -> usize {
        let (graph, signs) =
            (world.graph(), (world.agent_count() * world.graph().vertex_count()).max(1));
        let applies = graph.is_undirected()
            && !graph.has_shared_sites()
            && !world.instance.has_choice_of_goals();
        let fits = (signs * size_of::<Sign>()) as u64 <= most_bytes;
        if applies && fits { ((ROUTING_WORK + signs / 2) / signs).min(MOST_ROUTINGS) } else { 0 }
    }

    pub fn new(world: &'a World) -> Self {
        let (graph, mut moves) = (world.graph(), 0);
        let firsts = graph.vertices().map(|vertex| {
            moves += graph.successors(vertex).len();
            (moves - graph.successors(vertex).len()) as u32
        });
        Self {
            world,
            signs: vec![Vec::new(); world.agent_count()],
            routes: vec![Path::new(); world.agent_count()],
            firsts: firsts.collect(),
            users: vec![0; moves],
            visitors: vec![0; graph.vertex_count()],
            parking_times: super::parking_times(world),
            buckets: vec![Vec::new(); BUCKETS],
        }
    }

    /// [`Self::reroute`] must have run first, since there are no signs before that.
    #[inline]
    pub fn sign(&self, agent: AgentId, vertex: Vertex) -> Sign {
        self.signs[agent.index()][vertex.index()]
    }

    /// Gives each agent its best route among the others' present ones.
    pub fn reroute(&mut self, rng: &mut fastrand::Rng, watch: &Watch) -> Result<(), Stopped> {
        let mut agents: Vec<AgentId> = self.world.instance.agent_ids().collect();
        rng.shuffle(&mut agents);
        for agent in agents {
            watch.check()?;
            self.count(agent, -1);
            self.signpost(agent);
            let signs = &self.signs[agent.index()];
            let onward = |here: &Vertex| Some(signs[here.index()].next).filter(|next| next != here);
            self.routes[agent.index()] =
                std::iter::successors(Some(self.world.journey(agent).start), onward).collect();
            self.count(agent, 1);
        }
        Ok(())
    }

    fn count(&mut self, agent: AgentId, change: i32) {
        for step in self.routes[agent.index()].windows(2) {
            let slot = self.world.graph().successors(step[0]).iter().position(|&to| to == step[1]);
            self.users[self.firsts[step[0].index()] as usize + slot.unwrap_or(0)] += change;
            self.visitors[step[1].index()] += change;
        }
    }

    /// Dijkstra's search from the goal, with a ring of buckets for its queue.
    fn signpost(&mut self, agent: AgentId) {
        let (journey, signs) = (self.world.journey(agent), &mut self.signs[agent.index()]);
        signs.clear();
        signs.extend(journey.graph.vertices().map(|next| Sign { left: FOREVER, next }));
        let goal = journey.ends()[0];
        signs[goal.index()].left = 0;
        self.buckets[0].push(goal);
        let (mut left, mut queued) = (0, 1);
        let shortest = journey.shortest();
        while queued > 0 {
            while let Some(to) = self.buckets[left as usize % BUCKETS].pop() {
                queued -= 1;
                if signs[to.index()].left != left {
                    continue;
                }
                // We guess that the crowd makes the agent a fifth slower.
                let passes_at = shortest.saturating_sub(journey.left(to)) * 6 / 5;
                let parked =
                    if self.parking_times[to.index()] < passes_at { PARKED_TOLL } else { 0.0 };
                let entry_toll = parked + SHARING_TOLL * self.visitors[to.index()] as f32;
                let neighbours = journey.graph.successors(to);
                let scale = STEP as f32 * if neighbours.len() > 2 { OPEN_SHARE } else { 1.0 };
                let oncoming = &self.users[self.firsts[to.index()] as usize..];
                for (&from, &oncoming) in neighbours.iter().zip(oncoming) {
                    let toll = scale * (entry_toll + ONCOMING_TOLL * oncoming as f32);
                    let left = left + (STEP + toll as u32).min(BUCKETS as u32 - 1);
                    if left < signs[from.index()].left {
                        signs[from.index()] = Sign { left, next: to };
                        self.buckets[left as usize % BUCKETS].push(from);
                        queued += 1;
                    }
                }
            }
            left += 1;
        }
    }
}
