//! results.csv: a row for each run, written as soon as the run ends.
//!
//! Invariant: a whole row is never changed or removed, so a sweep can be killed at any moment.

use super::row::{FORMAT, NEEDED, Row};
use mapf_sat::formats::{ReadError, Table};
use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

pub struct Results {
    pub rows: Vec<Row>,
    pub has_torn_line: bool,
}

fn header() -> String {
    Row::default().cells().iter().map(|&(name, _)| name).collect::<Vec<_>>().join(",")
}

/// The length of a file of ours without its half-written last line; `None` if it is not ours.
fn whole_length(bytes: &[u8]) -> Option<usize> {
    let header = header();
    if header.as_bytes().starts_with(bytes) {
        return Some(0);
    }
    let rows = bytes
        .strip_prefix(header.as_bytes())
        .filter(|rows| rows.starts_with(b"\n") || rows.starts_with(b"\r"))?;
    let tail = rows.rsplit(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    let is_whole = String::from_utf8_lossy(tail).contains(FORMAT);
    Some(bytes.len() - if is_whole { 0 } else { tail.len() })
}

fn parse(path: &Path, mut bytes: Vec<u8>) -> Result<Results, ReadError> {
    let (whole, length) = (whole_length(&bytes), bytes.len());
    bytes.truncate(whole.unwrap_or(length));
    let rows = match whole {
        Some(0) => Vec::new(),
        _ => Table::from_bytes(path, bytes, &NEEDED)?
            .rows()
            .map(Row::parse)
            .collect::<Result<_, _>>()?,
    };
    Ok(Results { rows, has_torn_line: whole.is_some_and(|whole| whole < length) })
}

pub fn read(path: &Path) -> Result<Results, ReadError> {
    parse(path, Table::bytes(path)?)
}

pub struct ResultsFile {
    path: PathBuf,
    file: File,
}

impl ResultsFile {
    /// Opens or creates the file for more rows, and returns those that it has.
    pub fn open(path: &Path) -> Result<(Self, Vec<Row>), String> {
        let failure = |cause: io::Error| format!("{}: cannot be written: {cause}", path.display());
        let mut file =
            File::options().read(true).append(true).create(true).open(path).map_err(failure)?;
        let mut bytes = Vec::new();
        let is_file = file.metadata().map_err(failure)?.is_file();
        if is_file {
            // Some network file systems have no locks; that is no reason to refuse.
            if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                return Err(format!(
                    "{}: another sweep is writing to it; give each its own file",
                    path.display()
                ));
            }
            file.read_to_end(&mut bytes).map_err(failure)?;
        }
        let foreign = || {
            format!(
                "{}:1: this is not a table as bench writes it, so it is left alone; choose another output file",
                path.display()
            )
        };
        let whole = whole_length(&bytes).ok_or_else(foreign)?;
        let opening = match bytes[..whole].last() {
            None => header() + "\n",
            Some(b'\n') => String::new(),
            Some(_) => "\n".into(),
        };
        let earlier = parse(path, bytes).map_err(|error| error.to_string())?;
        if earlier.has_torn_line {
            file.set_len(whole as u64).map_err(failure)?;
        }
        file.write_all(opening.as_bytes()).map_err(failure)?;
        Ok((Self { path: path.into(), file }, earlier.rows))
    }

    pub fn append(&mut self, row: &Row) -> Result<(), String> {
        let mut writer = csv::Writer::from_writer(&mut self.file);
        // A row is one line, or a torn one could not be told from a whole one.
        let cells = row.cells().into_iter().map(|(_, cell)| cell.replace(['\r', '\n'], " "));
        let written = writer.write_record(cells).and_then(|()| Ok(writer.flush()?));
        written.map_err(|error| format!("{}: {error}", self.path.display()))
    }
}
