//! Formulas, MDDs and mutexes, as lists of numbers.

use crate::errors::{input, unsolved};
use crate::instance::{Instance, plan_json};
use crate::task;
use mapf_sat::encoding::{self, Cnf, MddNode, Meaning};
use mapf_sat::{CostFormula, FormulaKind, SolverSpec};
use pyo3::prelude::*;
use std::sync::Arc;

/// The time, the vertex and the stops.
type Node = (u32, usize, usize);
/// The kind, the agent, the time, the node, the node before it, and whether it is soft.
type Variable = (&'static str, Option<usize>, Option<u32>, Option<Node>, Option<Node>, bool);

fn node(node: MddNode) -> Node {
    (node.time, node.vertex.index(), node.stops)
}

fn variable(variable: &encoding::Variable) -> Variable {
    let (kind, agent, time, at, before) = match variable.meaning {
        Meaning::At { agent, node: at, .. } => {
            ("at", Some(agent), Some(at.time), Some(node(at)), None)
        }
        Meaning::Move { agent, from, to, .. } => {
            ("move", Some(agent), Some(to.time), Some(node(to)), Some(node(from)))
        }
        Meaning::Arrived { agent, time, .. } => ("arrived", Some(agent), Some(time), None, None),
        Meaning::Parks { agent, goal, time, .. } => {
            ("parks", Some(agent), Some(time), Some((time, goal.index(), 0)), None)
        }
        Meaning::AllArrived { time, .. } => ("all_arrived", None, Some(time), None, None),
        _ => ("helper", None, None, None, None),
    };
    (kind, agent, time, at, before, variable.is_soft)
}

#[pyclass(frozen, module = "mapf_sat._native")]
pub struct Formula(Arc<CostFormula>, mapf_sat::Instance);

#[pymethods]
impl Formula {
    #[new]
    fn new(
        py: Python<'_>,
        instance: &Instance,
        solver: &str,
        cost: u64,
        conflicts: bool,
    ) -> PyResult<Self> {
        let (own, solver) = (instance.0.clone(), solver.parse::<SolverSpec>().map_err(input)?);
        let new = if conflicts { CostFormula::new } else { CostFormula::without_conflicts };
        let formula = task::run(py, move || new(&own, &solver, cost, FormulaKind::Cnf))?;
        Ok(Self(formula.map_err(unsolved)?.into(), instance.0.clone()))
    }

    fn least_cost(&self) -> u64 {
        self.0.least_cost()
    }

    fn write(&self, py: Python<'_>) -> PyResult<(Vec<Vec<i32>>, Vec<Variable>)> {
        let formula = Arc::clone(&self.0);
        task::run(py, move || {
            let mut cnf = Cnf::default();
            let variables = formula.write_to(&mut cnf).map_err(unsolved)?;
            let clauses = cnf.clauses().map(|it| it.iter().map(|lit| lit.to_dimacs()).collect());
            Ok((clauses.collect(), variables.iter().map(variable).collect()))
        })?
    }

    /// For each family, the numbers of its clauses.
    fn families(&self, py: Python<'_>) -> PyResult<Vec<(&'static str, Vec<usize>)>> {
        let formula = Arc::clone(&self.0);
        task::run(py, move || {
            let families = formula.clause_families();
            let numbers =
                |family| (0..families.len()).filter(|&it| families[it] == family).collect();
            formula.sizes().iter().map(|size| (size.family, numbers(size.family))).collect()
        })
    }

    fn decode(&self, py: Python<'_>, model: Vec<bool>) -> PyResult<String> {
        let (formula, instance) = (Arc::clone(&self.0), self.1.clone());
        task::run(py, move || plan_json(&instance, formula.decode_model(&model).map_err(input)?))?
    }
}

#[pyclass(frozen, module = "mapf_sat._native")]
pub struct Mdds(encoding::Mdds);

#[pymethods]
impl Mdds {
    #[new]
    fn new(instance: &Instance) -> PyResult<Self> {
        encoding::Mdds::new(&instance.0).map(Self).map_err(unsolved)
    }

    fn distance(&self, py: Python<'_>, agent: usize) -> PyResult<Option<u32>> {
        py.detach(|| self.0.distance(agent)).map_err(unsolved)
    }

    fn mdd(
        &self,
        py: Python<'_>,
        agent: usize,
        cost: u32,
    ) -> PyResult<(Vec<Node>, Vec<[usize; 2]>)> {
        let mdd = py.detach(|| self.0.mdd(agent, cost)).map_err(unsolved)?;
        Ok((mdd.nodes.into_iter().map(node).collect(), mdd.edges))
    }

    fn mutexes(
        &self,
        py: Python<'_>,
        first: (usize, u32),
        second: (usize, u32),
    ) -> PyResult<Vec<(Node, Node)>> {
        let pairs = py.detach(|| self.0.mutexes(first, second)).map_err(unsolved)?;
        Ok(pairs.into_iter().map(|[a, b]| (node(a), node(b))).collect())
    }
}
