//! The formula, written a layer and a pair of agents at a time. A *layer* is not a time step: layer `k` holds the
//! nodes that an agent's MDD gains when its allowed delay rises to `k`.
//!
//! Invariant: every valid plan, of any cost, satisfies every clause when each variable is given its
//! plain meaning. So a refutation is a true lower bound however little has been written, and
//! nothing is ever taken back. In the other direction, a model holds a path for each agent that
//! arrives within its layers, free of collisions with every agent that it forms an encoded pair with.

mod agent;
mod conflicts;
mod edges;
mod encoding;
mod meaning;
mod mutexes;
mod shift;
mod tally;

pub(crate) use encoding::Outside;
pub use encoding::{Encoding, Node};
pub(crate) use meaning::Meaning;
pub(crate) use tally::{Family, Tally};

use super::options::{Conflicts, EncodingKind, MutexClauses, SatOptions};
use crate::pathfinding::{Pair, World};
use crate::problem::{AgentId, Path, Site, Stopped, Time, Vertex, Watch};
use agent::AgentVariables;
use mapf_sat_encodings::{ClauseSink, Lit, counter::Counter};
use rustc_hash::FxHashSet;

/// Two agents whose collisions are forbidden, in their present layers and in any that are added later.
struct EncodedPair {
    agents: Pair,
    /// How many layers of each the conflict clauses cover.
    conflict_layers: [u32; 2],
    /// How many layers of each the mutex clauses cover.
    mutex_layers: [u32; 2],
}

pub(crate) struct Formula<'a, S> {
    pub sink: Tally<S>,
    pub world: &'a World,
    pub options: SatOptions,
    pub watch: &'a Watch,
    agents: Vec<Option<AgentVariables<'a>>>,
    pairs: Vec<EncodedPair>,
    pair_set: FxHashSet<Pair>,
    /// The agents of each lemma that has exactly two.
    lemma_pairs: Vec<Pair>,
    /// Present if vertex conflicts are one constraint for each site and time, rather than clauses for each pair.
    sites: Option<conflicts::SiteTable>,
    mutexes: mutexes::MutexWriter,
    /// The clauses of movement and conflicts, unless they are those of `encoding=support` or `encoding=paper`.
    encoding: Option<Box<dyn Encoding>>,
}

impl<'a, S: ClauseSink> Formula<'a, S> {
    /// `options` are as they run.
    pub fn new(sink: S, world: &'a World, options: SatOptions, watch: &'a Watch) -> Self {
        let encoding: Option<Box<dyn Encoding>> = match options.encoding {
            EncodingKind::Shift => Some(Box::new(shift::Shift::new(world, options.amo))),
            EncodingKind::Outside(outside) => Some((outside.start)()),
            EncodingKind::Support | EncodingKind::Paper => None,
        };
        let by_site = options.conflicts == Conflicts::Eager
            && world.rules().robust == 0
            && encoding.is_none();
        Self {
            sink: Tally::new(sink, watch),
            world,
            options,
            watch,
            agents: world.instance.agent_ids().map(|_| None).collect(),
            pairs: Vec::new(),
            pair_set: FxHashSet::default(),
            lemma_pairs: Vec::new(),
            sites: by_site.then(Default::default),
            mutexes: mutexes::MutexWriter::new(watch),
            encoding,
        }
    }

    pub fn has_agent(&self, agent: AgentId) -> bool {
        self.agents[agent.index()].is_some()
    }

    /// The literal "`agent` has arrived for good with at most this delay". It also adds the agent's MDD layers up
    /// to that delay, so that the literal implies a path.
    pub fn arrived(&mut self, agent: AgentId, delay: u32) -> Result<Lit, Stopped> {
        let new = || AgentVariables::new(self.world, agent, &self.options);
        let variables = self.agents[agent.index()].get_or_insert_with(new);
        while variables.layers.count() <= delay {
            self.watch.check()?;
            variables.add_layer(&mut self.sink, self.encoding.as_deref_mut());
        }
        Ok(variables.arrived(&mut self.sink, delay))
    }

    /// The same literal, without adding layers. Until they are added, it stands for a cost but implies no path.
    pub fn arrived_without_layers(&mut self, agent: AgentId, delay: u32) -> Lit {
        let new = || AgentVariables::new(self.world, agent, &self.options);
        self.agents[agent.index()].get_or_insert_with(new).arrived(&mut self.sink, delay)
    }

    /// The same literal, for use as an assumption. With lemmas, its layers wait until repair fails at that delay.
    pub fn arrived_to_assume(&mut self, agent: AgentId, delay: u32) -> Result<Lit, Stopped> {
        match self.options.lemmas {
            true => Ok(self.arrived_without_layers(agent, delay)),
            false => self.arrived(agent, delay),
        }
    }

    /// How many `arrived` literals `agent` has.
    pub fn arrival_count(&self, agent: AgentId) -> u32 {
        self.agents[agent.index()].as_ref().map_or(0, |variables| variables.arrived.len() as u32)
    }

    /// Adds the clause that, for at least one `(agent, cost)` in `lemma`, the agent's cost is `cost` or more.
    pub fn add_lemma(&mut self, lemma: &[(AgentId, Time)]) {
        let is_late = |&(agent, cost): &(AgentId, Time)| {
            !self.arrived_without_layers(agent, cost - 1 - self.world.journey(agent).shortest())
        };
        let clause: Vec<Lit> = lemma.iter().map(is_late).collect();
        self.sink.of(Family::Cost).add_clause(&clause);
        if let [(a, _), (b, _)] = *lemma {
            self.lemma_pairs.push([a.min(b), a.max(b)]);
        }
    }

    /// Each pair of agents that is encoded or has a lemma of its own, once.
    pub fn related_pairs(&self) -> Vec<Pair> {
        let mut pairs = self.lemma_pairs.clone();
        pairs.extend(self.pairs.iter().map(|pair| pair.agents));
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    pub fn layer_count(&self, agent: AgentId) -> u32 {
        self.agents[agent.index()].as_ref().map_or(0, |variables| variables.layers.count())
    }

    /// The literal "at most `bound` of the counter's inputs are true", unless that always holds.
    pub fn at_most(&mut self, counter: &mut dyn Counter, bound: usize) -> Option<Lit> {
        counter
            .exceeds(&mut tally::Negating(self.sink.of(Family::Cost)), bound)
            .map(|exceeded| !exceeded)
    }

    pub fn node(&self, agent: AgentId, vertex: Vertex, time: Time) -> Option<Lit> {
        let variables = self.agents[agent.index()].as_ref()?;
        let reach = variables.layers.find(vertex)?;
        (reach.earliest..variables.end(reach)).contains(&time).then(|| variables.at(reach, time))
    }

    /// The nodes of `path` that `agent` has in the formula.
    pub fn nodes_on(&self, agent: AgentId, path: &[Vertex]) -> Vec<Lit> {
        path.iter().zip(0..).map_while(|(&vertex, time)| self.node(agent, vertex, time)).collect()
    }

    /// Forbids collisions between two agents of the formula, from the next [`Self::flush`] on.
    /// Says whether that is new.
    pub fn add_pair(&mut self, [a, b]: [AgentId; 2]) -> bool {
        let agents = [a.min(b), a.max(b)];
        let is_new = self.pair_set.insert(agents);
        if is_new {
            self.pairs.push(EncodedPair { agents, conflict_layers: [0; 2], mutex_layers: [0; 2] });
        }
        is_new
    }

    pub fn has_pair(&self, pair: Pair) -> bool {
        self.pair_set.contains(&pair)
    }

    pub fn add_all_pairs(&mut self) -> Result<(), Stopped> {
        for b in self.world.instance.agent_ids() {
            self.watch.check()?;
            (0..b.index()).for_each(|a| _ = self.add_pair([AgentId::new(a), b]));
        }
        Ok(())
    }

    pub fn pair_count(&self) -> usize {
        self.pairs.len()
    }

    /// Writes the clauses between agents that new layers and pairs call for.
    pub fn flush(&mut self) -> Result<(), Stopped> {
        self.write_conflicts()?;
        if self.options.mutex == MutexClauses::All {
            self.write_mutexes()?;
        }
        Ok(())
    }

    /// `agent`'s least delay in a model, if it is in the formula and arrives at all.
    pub fn delay(&self, agent: AgentId, is_true: impl Fn(Lit) -> bool) -> Option<u32> {
        self.agents[agent.index()].as_ref()?.delay(is_true)
    }

    /// `agent`'s path in a model, if it arrives within its layers. Where the model allows several, each step is the
    /// one with the least `penalty(from, to, time of arrival)`.
    pub fn path(
        &self,
        agent: AgentId,
        is_true: impl Fn(Lit) -> bool,
        penalty: impl Fn(Site, Site, Time) -> u32,
    ) -> Option<Path> {
        let graph = self.world.graph();
        let penalty =
            |from: Vertex, to: Vertex, time| penalty(graph.site(from), graph.site(to), time);
        self.agents[agent.index()].as_ref()?.path(is_true, penalty)
    }
}
