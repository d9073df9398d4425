//! A table of results as cells, in the dialect in which it was last saved.
//!
//! Invariant: no cell is interpreted here, so the user's own columns, order and spelling survive.

use super::row::{FORMAT, NEEDED, Row};
use mapf_sat::formats::Table;
use std::{io, path::Path};

const MARK: &[u8] = "\u{FEFF}".as_bytes();

pub struct Sheet {
    /// A byte-order mark or a title.
    preamble: Vec<u8>,
    delimiter: u8,
    terminator: csv::Terminator,
    /// The columns as [`Table`] names them.
    names: Vec<String>,
    /// The header, and then the rows that are not blank.
    lines: Vec<Vec<Vec<u8>>>,
    /// Where a half-written last line begins. It is not among the lines.
    pub torn_at: Option<usize>,
}

pub fn our_columns() -> Vec<&'static str> {
    Row::default().cells().into_iter().map(|(name, _)| name).collect()
}

/// Rows are appended as UTF-8, so a spreadsheet's UTF-16 is converted. `None` if it is not that.
pub fn from_utf16(bytes: &[u8]) -> Option<Vec<u8>> {
    let unit = match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => u16::from_le_bytes,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let (pairs, []) = bytes.as_chunks() else { return None };
    let units: Vec<u16> = pairs.iter().map(|&pair| unit(pair)).collect();
    String::from_utf16(&units).ok().map(String::into_bytes)
}

/// Whether it is nothing, or a header of ours that was cut short.
pub fn is_unbegun(bytes: &[u8]) -> bool {
    let columns = our_columns();
    let mut words = bytes.rsplit(|&byte| byte == b',');
    let last = words.next().unwrap_or_default();
    let is_ours = |word: &[u8]| columns.iter().any(|name| name.as_bytes() == word);
    bytes.iter().zip(columns[..NEEDED.len()].join(",").bytes()).all(|(&a, b)| a == b)
        && columns.iter().any(|name| name.as_bytes().starts_with(last))
        && words.all(is_ours)
}

impl Sheet {
    pub fn empty() -> Self {
        Self {
            preamble: Vec::new(),
            delimiter: b',',
            terminator: csv::Terminator::Any(b'\n'),
            names: Vec::new(),
            lines: vec![Vec::new()],
            torn_at: None,
        }
    }

    /// `None` unless it has a header of results, with the column `format`.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let mut start = if bytes.starts_with(MARK) { MARK.len() } else { 0 };
        let mut lines = bytes[start..].split_inclusive(|byte| b"\r\n".contains(byte)).take(100);
        let (header, table) = lines.find_map(|line| {
            let table = Table::from_bytes(Path::new(""), line.into(), &NEEDED).ok();
            start += if table.is_some() { 0 } else { line.len() };
            Some((line, table?))
        })?;
        let mut sheet =
            Self { preamble: bytes[..start].into(), names: table.header().into(), ..Self::empty() };
        sheet.delimiter =
            [b'\t', b';'].into_iter().find(|byte| header.contains(byte)).unwrap_or(b',');
        if header.ends_with(b"\r") {
            sheet.terminator = csv::Terminator::CRLF;
        }
        let format = sheet.place("format")?;
        let mut reader = csv::ReaderBuilder::new();
        reader.delimiter(sheet.delimiter).flexible(true).has_headers(false);
        let records = reader.from_reader(&bytes[start..]).into_byte_records();
        let mut records: Vec<_> = records.collect::<Result<_, _>>().ok()?;
        let width = our_columns().iter().filter_map(|name| sheet.place(name)).max()? + 1;
        let is_cut_short = |record: &csv::ByteRecord| {
            record.len() < width
                || record[format].len() < FORMAT.len()
                    && FORMAT.as_bytes().starts_with(&record[format])
        };
        if let [_, .., last] = &records[..]
            && !b"\r\n".contains(bytes.last()?)
            && is_cut_short(last)
        {
            let at = start + last.position()?.byte() as usize;
            sheet.torn_at =
                Some(at + bytes[at..].iter().take_while(|byte| b"\r\n".contains(byte)).count());
            records.pop();
        }
        records.retain(|record| {
            record.iter().any(|cell| !String::from_utf8_lossy(cell).trim().is_empty())
        });
        sheet.lines = records.iter().map(|record| record.iter().map(Vec::from).collect()).collect();
        (sheet.lines.first()?.len() == sheet.names.len()).then_some(sheet)
    }

    fn place(&self, column: &str) -> Option<usize> {
        self.names.iter().position(|name| name == column)
    }

    pub fn row_count(&self) -> usize {
        self.lines.len() - 1
    }

    /// Adds those of our columns that it lacks, and says whether there were any. They go before
    /// `format`, which must be written last to show that a row is whole.
    pub fn widen(&mut self) -> bool {
        let width = self.names.len();
        self.lines.iter_mut().for_each(|line| line.resize(width, Vec::new()));
        for name in our_columns() {
            if self.place(name).is_none() {
                let place = self.place("format").unwrap_or(self.names.len());
                self.names.insert(place, name.into());
                self.lines.iter_mut().for_each(|line| line.insert(place, Vec::new()));
                self.lines[0][place] = name.into();
            }
        }
        self.names.len() > width
    }

    /// Only after [`Self::widen`].
    pub fn set(&mut self, row: usize, column: &str, cell: &str) {
        if let Some(place) = self.place(column) {
            self.lines[row + 1][place] = cell.into();
        }
    }

    pub fn bytes(&self) -> io::Result<Vec<u8>> {
        self.write(self.preamble.clone(), &self.lines)
    }

    /// One line, or a torn row could not be told from a whole one.
    pub fn line(&self, row: &Row) -> io::Result<Vec<u8>> {
        let mut line = vec![Vec::new(); self.names.len()];
        for (name, cell) in row.cells() {
            if let Some(place) = self.place(name) {
                line[place] = cell.replace(['\r', '\n'], " ").into();
            }
        }
        self.write(Vec::new(), &[line])
    }

    fn write(&self, out: Vec<u8>, lines: &[Vec<Vec<u8>>]) -> io::Result<Vec<u8>> {
        let mut writer = csv::WriterBuilder::new()
            .delimiter(self.delimiter)
            .terminator(self.terminator)
            .from_writer(out);
        lines.iter().try_for_each(|line| writer.write_record(line))?;
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}
