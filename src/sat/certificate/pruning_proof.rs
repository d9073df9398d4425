//! Proofs of what a [`MutexPruning`] has found, written only as far as they are needed.
//!
//! Invariant: pruning is valid only if all the lemma's agents meet their deadlines. So every clause derived here also
//! includes the lemma's own literals, which are called its *conditions*.

use super::mutexes::{Exclusions, Ways, mutex};
use super::proof_writer::Fact;
use super::pruning::{MutexPruning, Round};
use super::term::{Node, Term, at, done};
use super::{Translator, Unproven};
use crate::problem::{AgentId, Time};
use rustc_hash::FxHashMap;

pub(super) struct PruningProof<'s, 'a> {
    translator: &'s mut Translator<'a>,
    pruning: &'s MutexPruning<'a>,
    conditions: Vec<Term>,
    /// The snapshots that mutexes are being proven in.
    round: Round,
    exclusions: Exclusions,
    dead: FxHashMap<Node, Fact>,
    /// By snapshot.
    ways_in: FxHashMap<(usize, Node), (Vec<Node>, Fact)>,
    /// For each snapshot, one fact for each level, last level first: the agent is on a node of that level, or has
    /// already vanished.
    levels: FxHashMap<usize, Vec<Fact>>,
}

impl<'s, 'a> PruningProof<'s, 'a> {
    pub fn new(translator: &'s mut Translator<'a>, pruning: &'s MutexPruning<'a>) -> Self {
        let conditions = pruning.lemma.iter().map(|&(agent, time)| !done(agent, time)).collect();
        let (round, exclusions, dead, ways_in, levels) = Default::default();
        Self { translator, pruning, conditions, round, exclusions, dead, ways_in, levels }
    }

    /// Derives the lemma from an empty MDD: every goal node by which `agent` could meet `deadline` is false.
    pub fn conclude(&mut self, agent: AgentId, deadline: Time) -> Result<Fact, Unproven> {
        let mut hints = Vec::new();
        for time in self.translator.arrivals(agent, deadline) {
            let (goals, arrives) = self.translator.arrives(agent, time);
            for goal in goals {
                hints.push(self.dead(goal)?);
            }
            hints.push(arrives);
        }
        Ok(self.derive(&[], &hints))
    }

    /// Proves that the agent is not on `node`. The node must be pruned, or be reachable only through pruned nodes.
    pub fn dead(&mut self, node: Node) -> Result<Fact, Unproven> {
        let mut pending = vec![node];
        while let Some(&node) = pending.last() {
            let fact = if let Some(&fact) = self.dead.get(&node) {
                fact
            } else if !self
                .translator
                .world
                .is_clear(self.translator.world.graph().site(node.vertex), node.time)
            {
                self.translator.proof.axiom(&[!at(node)])
            } else if let Some((owner, deadline)) = self.pruning.parked_on(node) {
                self.translator.proof.axiom(&[!done(owner, deadline), !at(node)])
            } else if let Some(&round) = self.pruning.pruned.get(&node) {
                self.prove_pruned(node, round)?
            } else if node.time == 0 {
                return Err(Unproven(self.conditions.clone()));
            } else {
                let before = self.translator.before(node);
                let hints: Option<Vec<_>> =
                    before.iter().map(|it| self.dead.get(it).copied()).collect();
                let Some(mut hints) = hints else {
                    pending.extend(before);
                    continue;
                };
                hints.push(self.translator.came_from(node));
                self.derive(&[!at(node)], &hints)
            };
            self.dead.insert(node, fact);
            pending.pop();
        }
        Ok(self.dead[&node])
    }

    fn prove_pruned(&mut self, node: Node, round: Round) -> Result<Fact, Unproven> {
        let outer = std::mem::replace(&mut self.round, round);
        let others = self.pruning.snapshots[round[1]].level(node.time);
        let mut hints =
            others.map(|other| mutex(self, node, other)).collect::<Result<Vec<_>, _>>()?;
        self.round = outer;
        hints.push(self.on_level(round[1], node.time)?);
        Ok(self.derive(&[!at(node)], &hints))
    }

    fn on_level(&mut self, snapshot: usize, time: Time) -> Result<Fact, Unproven> {
        let own = &self.pruning.snapshots[snapshot];
        let (agent, deadline) = (own.agent, own.mdd.depth());
        let (mut levels, arrivals) = (
            self.levels.remove(&snapshot).unwrap_or_default(),
            self.translator.arrivals(agent, deadline),
        );
        while let Some(now) = deadline.checked_sub(levels.len() as Time).filter(|&now| now >= time)
        {
            let mut hints = Vec::new();
            if arrivals.contains(&now) {
                let (goals, arrives) = self.translator.arrives(agent, now);
                for goal in goals.into_iter().filter(|&goal| !own.has(goal)) {
                    hints.push(self.dead(goal)?);
                }
                hints.push(arrives);
            }
            if let Some(&later) = levels.last() {
                for node in own.level(now + 1) {
                    hints.push(self.ways_within(snapshot, node)?.1);
                }
                hints.push(later);
            }
            let gone = (now > *arrivals.start()).then(|| done(agent, now - 1));
            levels
                .push(self.derive(&own.level(now).map(at).chain(gone).collect::<Vec<_>>(), &hints));
        }
        let fact = levels[(deadline - time) as usize];
        self.levels.insert(snapshot, levels);
        Ok(fact)
    }

    fn ways_within(&mut self, snapshot: usize, node: Node) -> Result<(Vec<Node>, Fact), Unproven> {
        if let Some(known) = self.ways_in.get(&(snapshot, node)) {
            return Ok(known.clone());
        }
        let (before, mut fact) = self.translator.ways_in(node)?;
        let (live, dead): (Vec<_>, Vec<_>) =
            before.into_iter().partition(|&it| self.pruning.snapshots[snapshot].has(it));
        if !dead.is_empty() {
            let mut hints =
                dead.into_iter().map(|it| self.dead(it)).collect::<Result<Vec<_>, _>>()?;
            hints.push(fact);
            fact = self.derive(
                &live.iter().copied().map(at).chain([!at(node)]).collect::<Vec<_>>(),
                &hints,
            );
        }
        self.ways_in.insert((snapshot, node), (live.clone(), fact));
        Ok((live, fact))
    }
}

impl<'a> Ways<'a> for PruningProof<'_, 'a> {
    fn translator(&mut self) -> &mut Translator<'a> {
        self.translator
    }

    fn exclusions(&mut self) -> &mut Exclusions {
        &mut self.exclusions
    }

    fn ways_in(&mut self, node: Node) -> Result<(Vec<Node>, Fact), Unproven> {
        let is_second = self.pruning.snapshots[self.round[1]].agent == node.agent;
        self.ways_within(self.round[usize::from(is_second)], node)
    }

    fn derive(&mut self, clause: &[Term], hints: &[Fact]) -> Fact {
        self.translator.proof.derive(&[clause, &self.conditions].concat(), hints)
    }
}
