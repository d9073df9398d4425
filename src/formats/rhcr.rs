//! The warehouse maps of RHCR: `rows,columns`, three lines with a number each, and then the rows. The
//! numbers are for its lifelong runs. The cells `r` and `e`, where those begin and end, are free.
//!
//! Li, Tinka, Kiesel, Durham, Kumar and Koenig, Lifelong multi-agent path finding in large-scale
//! warehouses, AAAI 2021.

use super::rows_columns::{self, is_numbers};
use super::{ReadError, Source};
use crate::problem::Grid;

pub(super) fn is_map(source: &Source) -> bool {
    let counts = source.statements().skip(1).take_while(|line| is_numbers(line, 1));
    rows_columns::is_map(source) && counts.count() == 3
}

pub(super) fn read_map(source: &Source) -> Result<Grid, ReadError> {
    let lines = source.statements().filter(|line| !is_numbers(line, 1));
    let rows: Vec<_> = lines.map(|line| (line, line.text.replace('r', "."))).collect();
    rows_columns::read_map(source, rows.iter().map(|(line, cells)| line.with_text(cells)))
}
