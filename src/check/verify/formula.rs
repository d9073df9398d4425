//! Checks that a certificate's objective and clauses are true of the instance.
//!
//! Invariant: the proof is checked against this same `Formula`, so the file is read only once.

use super::{axioms::Axioms, files::excerpt, variables::Variable};
use mapf_sat_pbcheck::{Formula, Literal};
use std::iter;

/// An error gives the first line at fault and the cause.
pub(super) fn check(formula: &Formula, mut axioms: Axioms<'_>) -> Result<(), (usize, String)> {
    let names = formula.names();
    let spell = |literal: &Literal| {
        format!("{}{}", if literal.is_negated() { "~" } else { "" }, names[literal.variable()])
    };
    let lines: Vec<&[Literal]> = iter::once(formula.objective()).chain(formula.clauses()).collect();
    let mut meanings = Vec::with_capacity(names.len());
    for (number, name) in names.iter().enumerate() {
        meanings.push(Variable::named(axioms.states, name).ok_or_else(|| {
            let line = lines.iter().position(|line| line.iter().any(|it| it.variable() == number));
            (line.unwrap_or(0) + 1, format!("the instance has no variable {}", excerpt(name)))
        })?);
    }

    let mut is_counted = vec![false; meanings.len()];
    for literal in formula.objective() {
        let fault = if std::mem::replace(&mut is_counted[literal.variable()], true) {
            "twice"
        } else if !literal.is_negated() || !axioms.is_cost(meanings[literal.variable()]) {
            "though it is no step of cost above the shortest distances"
        } else {
            continue;
        };
        return Err((1, format!("the objective counts {} {fault}", spell(literal))));
    }

    first_false_axiom(&lines, &meanings, &mut axioms).map_or(Ok(()), |index| {
        let clause: Vec<_> = lines[index].iter().take(32).map(spell).collect();
        let clause = excerpt(&clause.join(" "));
        Err((index + 1, format!("this is no axiom of the instance and its rules: {clause}")))
    })
}

/// An index into `lines`, of which the first is the objective.
fn first_false_axiom(
    lines: &[&[Literal]],
    meanings: &[Variable],
    axioms: &mut Axioms<'_>,
) -> Option<usize> {
    // Clauses are checked agent by agent, so that each one's distances are found once.
    let agent = |index: usize| Some(meanings[lines[index].first()?.variable()].agent()? as u32);
    let mut order: Vec<_> = (1..lines.len()).map(|index| (agent(index), index as u32)).collect();
    order.sort_unstable();
    let (mut negated, mut plain) = (Vec::new(), Vec::new());
    let is_false = |&index: &usize| {
        negated.clear();
        plain.clear();
        for literal in lines[index] {
            let side = if literal.is_negated() { &mut negated } else { &mut plain };
            side.push(meanings[literal.variable()]);
        }
        !axioms.include(&mut negated, &mut plain)
    };
    order.into_iter().map(|(_, index)| index as usize).filter(is_false).min()
}
