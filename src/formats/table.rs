//! CSV as people and spreadsheets save it: any of three separators, any order and case of columns,
//! empty rows, numbers in any notation, and perhaps a title above the header.

use super::source::quote;
use super::{ReadError, Source};
use std::path::{Path, PathBuf};

/// A CSV file with a header, for the program's own suites and results. No promise of stability
/// covers it.
#[doc(hidden)]
pub struct Table {
    path: PathBuf,
    header: Vec<String>,
    records: Vec<(usize, csv::StringRecord)>,
}

/// One row of a [`Table`].
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct TableRow<'a> {
    table: &'a Table,
    index: usize,
}

impl Table {
    /// The header is the first line that names all of `needed`.
    pub fn read(path: &Path, needed: &[&str]) -> Result<Self, ReadError> {
        Self::parse(&Source::read(path)?, needed)
    }

    /// A file's content, within the limit on size.
    pub fn bytes(path: &Path) -> Result<Vec<u8>, ReadError> {
        Source::bytes(path)
    }

    pub fn from_bytes(path: &Path, bytes: Vec<u8>, needed: &[&str]) -> Result<Self, ReadError> {
        Self::parse(&Source::decode(path, bytes)?, needed)
    }

    pub(super) fn parse(source: &Source, needed: &[&str]) -> Result<Self, ReadError> {
        let names_all = |fields: Vec<&str>| {
            needed.iter().all(|name| fields.iter().any(|field| column_name(field) == *name))
        };
        let header = source.lines().take(5).find(|line| names_all(line.fields()));
        let header = header.ok_or_else(|| {
            source.error_at(1, format!("expected a header with the columns {}", needed.join(", ")))
        })?;
        let delimiter =
            [b'\t', b';'].into_iter().find(|&byte| header.text.contains(char::from(byte)));
        let skipped: usize =
            source.text.split_inclusive('\n').take(header.number - 1).map(str::len).sum();
        let text = &source.text[skipped..];
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(delimiter.unwrap_or(b',')).flexible(true).has_headers(false);
        let names: Vec<String> = header.fields().into_iter().map(column_name).collect();
        let mut table = Self { path: source.path.clone(), header: Vec::new(), records: Vec::new() };
        for record in reader.from_reader(text.as_bytes()).into_records() {
            let record = record.map_err(|error| source.error(error))?;
            let (byte, line) =
                record.position().map_or((0, 1), |at| (at.byte() as usize, at.line() as usize));
            // A record's position is where the last one ended, before any empty lines.
            let line = header.number + line - 1
                + text[byte..].bytes().take_while(|&byte| byte == b'\n').count();
            if table.header.is_empty() {
                table.header = record.iter().map(column_name).collect();
                if let Some(twice) = names
                    .iter()
                    .find(|name| !name.is_empty() && names.iter().filter(|n| n == name).count() > 1)
                {
                    return Err(header.error(format!("the column {} appears twice", quote(twice))));
                }
            } else if record.iter().skip(table.header.len()).any(|field| !field.trim().is_empty()) {
                let cause = format!(
                    "this row has {} fields but the header has {}",
                    record.len(),
                    table.header.len()
                );
                return Err(source.error_at(line, cause));
            } else if record.iter().any(|field| !field.trim().is_empty()) {
                table.records.push((line, record));
            }
        }
        Ok(table)
    }

    pub fn header(&self) -> &[String] {
        &self.header
    }

    pub fn rows(&self) -> impl Iterator<Item = TableRow<'_>> {
        (0..self.records.len()).map(|index| TableRow { table: self, index })
    }
}

/// Quotes after a blank are not quotes to the CSV reader.
fn clean(field: &str) -> &str {
    let field = field.trim();
    field
        .strip_prefix('"')
        .and_then(|field| field.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'))
        .unwrap_or(field)
}

/// `Lower Bound` is `lower_bound`.
fn column_name(field: &str) -> String {
    clean(field).to_ascii_lowercase().replace([' ', '-'], "_")
}

impl<'a> TableRow<'a> {
    pub fn line(self) -> usize {
        self.table.records[self.index].0
    }

    pub fn error(self, cause: impl ToString) -> ReadError {
        ReadError {
            file: self.table.path.clone(),
            line: Some(self.line()),
            cause: cause.to_string(),
        }
    }

    /// The cell as it is; empty if there is no such column.
    pub fn text(self, column: &str) -> &'a str {
        let place = self.table.header.iter().position(|name| name == column);
        place.and_then(|place| self.table.records[self.index].1.get(place)).unwrap_or_default()
    }

    /// The cell without blanks around it.
    pub fn word(self, column: &str) -> &'a str {
        clean(self.text(column))
    }

    /// As [`Self::word`], but a number has one spelling: spreadsheets write 3 as 3.0 or 3E+00.
    pub fn plain(self, column: &str) -> String {
        let text = self.word(column);
        // A long whole number, such as a seed, would lose digits as a float.
        let whole =
            text.split_once('.').filter(|(_, rest)| rest.bytes().all(|digit| digit == b'0'));
        match (whole.map_or(text, |(whole, _)| whole).parse::<u64>(), text.parse::<f64>()) {
            (Ok(number), _) => number.to_string(),
            (_, Ok(number)) if number.is_finite() => number.to_string(),
            _ => text.into(),
        }
    }

    /// `None` for an empty cell.
    pub fn value<T: std::str::FromStr>(self, column: &str) -> Result<Option<T>, ReadError> {
        let text = self.word(column);
        let is_not_a_number = text.parse::<f64>().is_ok_and(|number| !number.is_finite());
        match self.plain(column).to_ascii_lowercase().parse() {
            _ if text.is_empty() => Ok(None),
            Ok(value) if !is_not_a_number => Ok(Some(value)),
            _ => Err(self.error(format!("the column {column} cannot hold {}", quote(text)))),
        }
    }

    pub fn need<T: std::str::FromStr>(self, column: &str) -> Result<T, ReadError> {
        self.value(column)?.ok_or_else(|| self.error(format!("the column {column} is empty")))
    }
}
