//! Whether answers to one question can all be true. Plans have been validated, so one of them below
//! another solver's bound shows that bound to be wrong.

use mapf_sat::Cost;

pub struct Answer<'a> {
    pub solver: &'a str,
    pub cost: Option<Cost>,
    pub lower_bound: Option<Cost>,
    pub is_unsolvable: bool,
}

/// A sentence for each claim that the cheapest plan refutes.
pub fn contradictions(answers: &[Answer<'_>]) -> Vec<String> {
    let plans = answers.iter().filter_map(|answer| Some((answer.cost?, answer.solver)));
    let Some((cost, finder)) = plans.min_by(|a, b| a.0.value().total_cmp(&b.0.value())) else {
        return Vec::new();
    };
    let claims = answers.iter().filter_map(|answer| match answer.lower_bound {
        _ if answer.is_unsolvable => Some(format!("{} says that no plan exists", answer.solver)),
        Some(bound) if bound.exceeds(cost) => {
            Some(format!("{} says that no plan costs less than {bound}", answer.solver))
        }
        _ => None,
    });
    claims.map(|claim| format!("{claim}, but {finder} has a plan of cost {cost}")).collect()
}
