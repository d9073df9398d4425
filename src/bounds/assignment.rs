//! The cheapest way to give each row a column of its own.
//!
//! Invariant: each assigned row has a column with the least cost plus price, and that sum is the row's *potential*.
//! Prices are never negative, and a free column's price is 0. So the sum of the potentials minus the sum of the
//! prices is a lower bound on every assignment.
//!
//! Kuhn, The Hungarian method for the assignment problem, 1955, by shortest augmenting paths.

use crate::problem::{Stopped, Watch};
use std::{cmp::Reverse, collections::BinaryHeap};

#[derive(Default)]
pub(super) struct Assignment {
    /// For each row.
    pub columns: Vec<usize>,
    pub costs: Vec<u32>,
    /// For each column. With these added to its costs, each row has one of its cheapest columns.
    pub prices: Vec<u64>,
    /// After [`Self::soonest`], rows that have too few columns below the greatest cost. They violate
    /// Hall's condition, which proves that cost the least.
    pub hall_set: Vec<usize>,
}

impl Assignment {
    /// Finds the assignment with the least total cost. `costs[row]` lists the `(column, cost)` that the row may take.
    /// If there is no assignment, the inner error lists a set of rows that outnumber the columns that they may take.
    pub fn cheapest(
        costs: &[Vec<(usize, u32)>],
        column_count: usize,
        watch: &Watch,
    ) -> Result<Result<Self, Vec<usize>>, Stopped> {
        let mut found = Self { prices: vec![0; column_count], ..Self::default() };
        let mut owners = vec![None; column_count];
        // For each column, the cheapest chain of changes that ends on it, and that chain's last step.
        let mut chains = vec![(u64::MAX, 0, 0); column_count];
        for newcomer in 0..costs.len() {
            watch.check()?;
            let (mut open, mut closed, mut touched) = (BinaryHeap::new(), Vec::new(), Vec::new());
            let (mut row, mut so_far, mut given_up) = (newcomer, 0, 0);
            let (free, length) = loop {
                for &(column, cost) in &costs[row] {
                    let length = so_far + u64::from(cost) + found.prices[column] - given_up;
                    if length < chains[column].0 {
                        touched.push(column);
                        chains[column] = (length, row, cost);
                        open.push(Reverse((length, owners[column].is_some(), column)));
                    }
                }
                let mut nearest = std::iter::from_fn(|| open.pop());
                let Some(Reverse((length, _, column))) =
                    nearest.find(|it| it.0.0 == chains[it.0.2].0)
                else {
                    let short_rows = closed.iter().filter_map(|&column: &usize| owners[column]);
                    return Ok(Err(short_rows.chain([newcomer]).collect()));
                };
                let Some(owner) = owners[column] else { break (column, length) };
                closed.push(column);
                (row, so_far, given_up) =
                    (owner, length, u64::from(found.costs[owner]) + found.prices[column]);
            };
            closed.iter().for_each(|&column| found.prices[column] += length - chains[column].0);
            found.columns.push(free);
            found.costs.push(0);
            let mut column = free;
            loop {
                let (_, row, cost) = chains[column];
                (owners[column], found.costs[row]) = (Some(row), cost);
                column = std::mem::replace(&mut found.columns[row], column);
                if row == newcomer {
                    break;
                }
            }
            touched.into_iter().for_each(|column| chains[column].0 = u64::MAX);
        }
        Ok(Ok(found))
    }

    /// The same among the assignments whose greatest cost is least.
    pub fn soonest(
        costs: &[Vec<(usize, u32)>],
        column_count: usize,
        watch: &Watch,
    ) -> Result<Result<Self, Vec<usize>>, Stopped> {
        let (mut best, mut least, mut short_rows) =
            (Self::cheapest(costs, column_count, watch)?, 0, Vec::new());
        while let Some(&most) = best.iter().flat_map(|it| &it.costs).max().filter(|&&it| least < it)
        {
            let (deadline, mut costs) = (least.midpoint(most), costs.to_vec());
            costs.iter_mut().for_each(|choices| choices.retain(|choice| choice.1 <= deadline));
            match Self::cheapest(&costs, column_count, watch)? {
                Err(rows) => (least, short_rows) = (deadline + 1, rows),
                sooner => best = sooner,
            }
        }
        Ok(best.map(|best| Self { hall_set: short_rows, ..best }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn least(costs: &[Vec<(usize, u32)>], taken: u32) -> Option<u64> {
        let Some((row, rest)) = costs.split_first() else { return Some(0) };
        let free = row.iter().filter(|choice| taken >> choice.0 & 1 == 0);
        free.filter_map(|&(column, cost)| Some(least(rest, taken | 1 << column)? + u64::from(cost)))
            .min()
    }

    #[test]
    fn it_is_the_cheapest_and_its_prices_show_that() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..3000 * crate::testing::scale() {
            let (rows, columns) = (rng.usize(..6), rng.usize(1..7));
            let mut row = |_| -> Vec<_> {
                (0..columns).map(|column| (column, rng.u32(..13))).filter(|it| it.1 < 9).collect()
            };
            let costs: Vec<_> = (0..rows).map(&mut row).collect();
            match Assignment::cheapest(&costs, columns, &Watch::default()).unwrap() {
                Ok(Assignment { columns, prices, .. }) => {
                    let chosen = costs.iter().zip(&columns).map(|(row, &column)| {
                        row.iter().copied().filter(|choice| choice.0 == column).collect()
                    });
                    assert_eq!(least(&chosen.collect::<Vec<_>>(), 0), least(&costs, 0));
                    let priced = costs.iter().map(|row| {
                        row.iter().map(|&(it, cost)| prices[it] + u64::from(cost)).min().unwrap()
                    });
                    let bound = priced.sum::<u64>() - prices.iter().sum::<u64>();
                    assert_eq!(Some(bound), least(&costs, 0));
                }
                Err(rows) => {
                    let rows: Vec<_> = rows.iter().map(|&row| costs[row].clone()).collect();
                    assert_eq!(least(&rows, 0), None);
                }
            }
        }
    }
}
