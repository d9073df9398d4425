//! Whole formulas for other SAT and MaxSAT solvers, and their models turned back into plans.
//!
//! Invariant: the same instance, options and cost always give the same variables and clauses. So
//! nothing is stored: the formula is made once to count it, once to write it, and again to read a
//! model.

use super::{SolveError, SolverSpec, spec::Algorithm};
use crate::check::validate::validate;
use crate::formats::{ReadError, SatAnswer, read_model};
use crate::pathfinding::World;
use crate::problem::{Instance, Plan, Stopped, Watch};
use crate::sat::{Extent, Family, SatOptions, Whole};
use mapf_sat_encodings::dimacs::{self, Dialect};
use mapf_sat_encodings::{ClauseSink, Discard, Lit};
use std::io::{self, Write};
use std::{fmt, path::Path};

/// Which question a [`CostFormula`] asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FormulaKind {
    /// DIMACS CNF: is there a plan of at most this cost?
    Cnf,
    /// WCNF as of 2022: which is the cheapest such plan?
    Wcnf,
}

/// The variables and clauses that serve one purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct FamilySize {
    /// `movement`, `conflicts`, `mutexes` or `cost`.
    pub family: &'static str,
    /// How many variables it brings.
    pub variables: u64,
    /// How many hard clauses it has.
    pub clauses: u64,
}

/// Why a model gives no plan.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecodeError {
    /// The file is no SAT or MaxSAT solver's answer.
    #[error(transparent)]
    Unreadable(#[from] ReadError),
    /// The solver says that there is no model.
    #[error("the solver found no model, so by its word no plan has this cost or less")]
    Unsatisfiable,
    /// The model is of another formula.
    #[error(
        "this is no model of the formula ({0}); give the instance, rules, cost and solver that it was encoded with"
    )]
    Mismatch(String),
    /// The solver stopped without an answer.
    #[error("the solver gave up before it had an answer; give it more time or memory")]
    Undecided,
}

/// The complete formula "a plan of at most this cost exists".
pub struct CostFormula {
    world: World,
    options: SatOptions,
    cost: u64,
    kind: FormulaKind,
    has_conflicts: bool,
    sizes: Vec<FamilySize>,
    /// What a plan costs beyond its false soft clauses.
    offset: u64,
    clause_bytes: u64,
}

impl fmt::Debug for CostFormula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CostFormula")
            .field("cost", &self.cost)
            .field("kind", &self.kind)
            .finish_non_exhaustive()
    }
}

impl CostFormula {
    /// The formula under the encoding options of `solver`.
    ///
    /// # Errors
    /// [`SolveError::Unsupported`] unless the solver is a SAT solver that accepts the instance, and
    /// the variables are few enough to be numbered.
    pub fn new(
        instance: &Instance,
        solver: &SolverSpec,
        cost: u64,
        kind: FormulaKind,
    ) -> Result<Self, SolveError> {
        Self::count(instance, solver, cost, kind, true)
    }

    /// The same without the conflict and mutex clauses between agents, for a caller who adds those lazily. The plan
    /// of a model may then have collisions, and is not validated.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn without_conflicts(
        instance: &Instance,
        solver: &SolverSpec,
        cost: u64,
        kind: FormulaKind,
    ) -> Result<Self, SolveError> {
        Self::count(instance, solver, cost, kind, false)
    }

    fn count(
        instance: &Instance,
        solver: &SolverSpec,
        cost: u64,
        kind: FormulaKind,
        has_conflicts: bool,
    ) -> Result<Self, SolveError> {
        let Algorithm::Sat(options) = solver.algorithm else {
            return Err(SolveError::Unsupported(format!(
                "{solver} has no formula; sat has, in unit time"
            )));
        };
        solver.accepts(instance)?;
        let mut formula = Self {
            world: World::new(instance),
            options,
            cost,
            kind,
            has_conflicts,
            sizes: Vec::new(),
            offset: 0,
            clause_bytes: 0,
        };
        let watch = Watch::default();
        let too_large = |Stopped| {
            SolveError::Unsupported(format!(
                "the formula for cost {cost} has too many variables; try a cost nearer to the optimum"
            ))
        };
        let whole = formula.make(Ruler::default(), &watch).map_err(too_large)?;
        let tally = &whole.formula.sink;
        let size = |(index, family): (usize, &'static str)| FamilySize {
            family,
            variables: tally.variables[index],
            clauses: tally.clauses[index],
        };
        let (sizes, offset) =
            (Family::NAMES.into_iter().enumerate().map(size).collect(), whole.least_cost);
        let prefixes =
            if kind == FormulaKind::Wcnf { 2 * tally.clauses.iter().sum::<u64>() } else { 0 };
        let clause_bytes = tally.inner.bytes + prefixes;
        drop(whole);
        (formula.sizes, formula.offset, formula.clause_bytes) = (sizes, offset, clause_bytes);
        Ok(formula)
    }

    pub(super) fn make<'a, S: ClauseSink>(
        &'a self,
        sink: S,
        watch: &'a Watch,
    ) -> Result<Whole<'a, S>, Stopped> {
        let extent = Extent { has_conflicts: self.has_conflicts, lists_families: false };
        Whole::new(sink, &self.world, self.options, self.cost, extent, watch)
    }

    /// The [family](FamilySize::family) of each clause that [`Self::write_to`] gives, in that order.
    pub fn clause_families(&self) -> Vec<&'static str> {
        let Self { ref world, options, cost, has_conflicts, .. } = *self;
        let (extent, watch) = (Extent { has_conflicts, lists_families: true }, Watch::default());
        let whole = Whole::new(Discard::default(), world, options, cost, extent, &watch);
        let families = whole.ok().and_then(|whole| whole.formula.sink.families);
        families.into_iter().flatten().map(|family| Family::NAMES[family as usize]).collect()
    }

    /// Its size, family by family.
    pub fn sizes(&self) -> &[FamilySize] {
        &self.sizes
    }

    /// The bytes that [`Self::write`] takes for the hard clauses: all but the header, comments and
    /// soft clauses.
    pub fn clause_bytes(&self) -> u64 {
        self.clause_bytes
    }

    pub(super) fn variables(&self) -> u32 {
        self.sizes.iter().map(|size| size.variables).sum::<u64>() as u32
    }

    /// Writes the formula a clause at a time. With `explain`, comments at the end say what each
    /// variable means.
    ///
    /// # Errors
    /// Those of `out`.
    pub fn write(&self, mut out: impl Write, explain: bool) -> io::Result<()> {
        writeln!(
            out,
            "c mapf-sat {}: plans of cost at most {}",
            env!("CARGO_PKG_VERSION"),
            self.cost
        )?;
        let dialect = match self.kind {
            FormulaKind::Cnf => {
                dimacs::write_header(
                    &mut out,
                    self.variables(),
                    self.sizes.iter().map(|size| size.clauses).sum(),
                )?;
                Dialect::Cnf
            }
            FormulaKind::Wcnf => {
                writeln!(out, "c a plan costs {} more than its false soft clauses", self.offset)?;
                Dialect::Wcnf
            }
        };
        let watch = Watch::default();
        let mut whole = self
            .make(dimacs::Writer::new(out, dialect), &watch)
            .map_err(|Stopped| io::Error::other("the formula changed"))?;
        if self.kind == FormulaKind::Wcnf {
            whole
                .on_time
                .iter()
                .for_each(|&lit| whole.formula.sink.inner.add_soft_clause(1, &[lit]));
        }
        if explain {
            let meanings = whole.meanings(self.variables());
            meanings.into_iter().zip(1..).for_each(|(meaning, number): (_, u32)| {
                whole
                    .formula
                    .sink
                    .inner
                    .add_comment(format_args!("{number} {}", meaning.in_words(&self.world)))
            });
        }
        whole.formula.sink.inner.finish()
    }

    /// The plan in a solver's answer, once the model has passed every clause and the plan the validator.
    ///
    /// # Errors
    /// If the file holds no model of this formula.
    pub fn decode(&self, answer: impl AsRef<Path>) -> Result<Plan, DecodeError> {
        match read_model(answer.as_ref(), self.variables())? {
            SatAnswer::Model(model) => self.decode_model(&model),
            SatAnswer::Unsatisfiable => Err(DecodeError::Unsatisfiable),
            SatAnswer::Undecided => Err(DecodeError::Undecided),
        }
    }

    /// The same for a model in memory: a value for each variable of [`Self::write_to`], in that order.
    ///
    /// # Errors
    /// [`DecodeError::Mismatch`] if it is no model of this formula.
    pub fn decode_model(&self, model: &[bool]) -> Result<Plan, DecodeError> {
        let (watch, mismatch) = (Watch::default(), DecodeError::Mismatch);
        let (values, variables) = (model.len(), self.variables());
        if values != variables as usize {
            return Err(mismatch(format!("it has {values} values for {variables} variables")));
        }
        let whole =
            self.make(Checker { model, numbering: Discard::default(), broken: 0 }, &watch).ok();
        let whole = whole.ok_or_else(|| mismatch("the formula changed".into()))?;
        let checker = &whole.formula.sink.inner;
        if checker.broken > 0 {
            return Err(mismatch(format!("it breaks {} clauses", checker.broken)));
        }
        let plan = whole
            .plan(|lit| checker.is_true(lit))
            .ok_or_else(|| mismatch("it lacks a path".into()))?;
        if self.has_conflicts {
            validate(&self.world.instance, &plan).map_err(|it| mismatch(it.to_string()))?;
        }
        Ok(plan)
    }

    /// No plan costs less than this: the cost if agents could pass through each other.
    pub fn least_cost(&self) -> u64 {
        self.offset
    }
}

/// Measures clauses as DIMACS text.
#[derive(Default)]
struct Ruler {
    numbering: Discard,
    bytes: u64,
}

impl ClauseSink for Ruler {
    fn new_lit(&mut self) -> Lit {
        self.numbering.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        let width = |lit: &Lit| (lit.variable() + 1).ilog10() + 2 + u32::from(!lit.is_positive());
        self.bytes += clause.iter().map(width).map(u64::from).sum::<u64>() + 2;
    }
}

/// Counts the clauses that a model breaks.
struct Checker<'a> {
    model: &'a [bool],
    numbering: Discard,
    broken: u64,
}

impl Checker<'_> {
    fn is_true(&self, lit: Lit) -> bool {
        self.model.get(lit.variable() as usize) == Some(&lit.is_positive())
    }
}

impl ClauseSink for Checker<'_> {
    fn new_lit(&mut self) -> Lit {
        self.numbering.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.broken += u64::from(!clause.iter().any(|&lit| self.is_true(lit)));
    }
}
