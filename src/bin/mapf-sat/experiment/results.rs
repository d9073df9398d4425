//! results.csv: a row for each run, written as soon as the run ends.
//!
//! Invariant: a whole row is never removed and a filled cell never changed. Rows are appended, and
//! a table that needs more columns is replaced atomically, so a sweep can be killed at any moment.

use super::row::{DIGEST, NEEDED, Row};
use super::sheet::{self, Sheet};
use super::{Case, standing};
use mapf_sat::formats::{ReadError, Table};
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

pub struct Results {
    pub rows: Vec<Row>,
    pub has_torn_line: bool,
    pub warnings: Vec<mapf_sat::Warning>,
}

/// The sheet is `None` for a table that can be read but not continued.
fn parse(path: &Path, bytes: &[u8]) -> Result<(Results, Option<Sheet>), ReadError> {
    if sheet::is_unbegun(bytes) {
        let results =
            Results { rows: Vec::new(), has_torn_line: !bytes.is_empty(), warnings: Vec::new() };
        return Ok((results, Some(Sheet::empty())));
    }
    let sheet = Sheet::parse(bytes);
    let torn_at = sheet.as_ref().and_then(|sheet| sheet.torn_at);
    let table = Table::from_bytes(path, bytes[..torn_at.unwrap_or(bytes.len())].into(), &NEEDED)?;
    let warnings = table.audit_record(&sheet::our_columns())?;
    let folder = path.parent().unwrap_or(path);
    let rows = table.rows().map(|row| Ok(Row { folder: folder.into(), ..Row::parse(row)? }));
    let rows: Vec<Row> = rows.collect::<Result<_, ReadError>>()?;
    let sheet = sheet.filter(|sheet| sheet.row_count() == rows.len());
    Ok((Results { rows, has_torn_line: torn_at.is_some(), warnings }, sheet))
}

pub fn read(path: &Path) -> Result<Results, ReadError> {
    let bytes = Table::bytes(path)?;
    Ok(parse(path, &sheet::from_utf16(&bytes).unwrap_or(bytes))?.0)
}

pub struct ResultsFile {
    path: PathBuf,
    file: File,
    /// Stays locked, in case another sweep opened it just before it was replaced.
    replaced: Option<File>,
    sheet: Sheet,
    latest: f64,
    /// How many rows had no digest and were given that of their files as they are now.
    pub adopted: usize,
}

impl ResultsFile {
    /// Opens or creates the file for more rows of `cases`, and returns those that it has.
    pub fn open(path: &Path, cases: &[Case]) -> Result<(Self, Vec<Row>), String> {
        let failure = |cause: io::Error| format!("{}: cannot be written: {cause}", path.display());
        let mut file =
            File::options().read(true).append(true).create(true).open(path).map_err(failure)?;
        let mut bytes = Vec::new();
        if file.metadata().map_err(failure)?.is_file() {
            // Some network file systems have no locks; that is no reason to refuse.
            if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                return Err(format!(
                    "{}: another sweep is writing to it; give each its own file",
                    path.display()
                ));
            }
            file.read_to_end(&mut bytes).map_err(failure)?;
        }
        let converted = sheet::from_utf16(&bytes);
        let text = converted.as_ref().unwrap_or(&bytes);
        let (mut rows, mut sheet) = match parse(path, text) {
            Ok((results, Some(sheet))) => (results.rows, sheet),
            Err(error) if Sheet::parse(text).is_some() => return Err(error.to_string()),
            _ => {
                return Err(format!(
                    "{}:1: this is not a table as bench writes it, so it is left alone; choose another output file",
                    path.display()
                ));
            }
        };
        let was_widened = sheet.widen();
        let adopted = standing::adopt(&mut rows, cases);
        adopted.iter().for_each(|&row| sheet.set(row, DIGEST, &rows[row].digest));
        let latest = rows.iter().map(|row| row.recorded_at).fold(0.0, f64::max);
        let mut opened =
            Self { path: path.into(), file, replaced: None, sheet, latest, adopted: adopted.len() };
        let is_changed = was_widened || !adopted.is_empty() || converted.is_some();
        opened.prepare(&bytes, is_changed).map_err(failure)?;
        Ok((opened, rows))
    }

    /// Makes the file, which holds `old`, agree with the sheet and end in a whole line.
    fn prepare(&mut self, old: &[u8], is_changed: bool) -> io::Result<()> {
        if old.is_empty() {
            self.file.write_all(&self.sheet.bytes()?)
        } else if is_changed {
            self.replace()
        } else if let Some(length) = self.sheet.torn_at {
            self.file.set_len(length as u64)
        } else if old.ends_with(b"\n") {
            Ok(())
        } else {
            self.file.write_all(b"\n")
        }
    }

    fn replace(&mut self) -> io::Result<()> {
        // Replace what a link points to, not the link.
        let path = fs::canonicalize(&self.path)?;
        let mut pending = tempfile::Builder::new()
            .prefix(".mapf-sat")
            .tempfile_in(path.parent().unwrap_or(&path))?;
        _ = pending.as_file().try_lock();
        pending.write_all(&self.sheet.bytes()?)?;
        pending.as_file().set_permissions(self.file.metadata()?.permissions())?;
        pending.as_file().sync_all()?;
        self.replaced = Some(std::mem::replace(&mut self.file, pending.persist(path)?));
        Ok(())
    }

    pub fn append(&mut self, row: &Row) -> Result<(), String> {
        // Later than every other row, whatever the clocks say.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        self.latest = now.max(self.latest + 0.001);
        let line = self.sheet.line(&Row { recorded_at: self.latest, ..row.clone() });
        let written = line.and_then(|line| self.file.write_all(&line));
        written.map_err(|error| format!("{}: {error}", self.path.display()))
    }
}
