//! Opens a certificate's files, which may come from anybody.

use super::VerifyError;
use mapf_sat_pbcheck::{Error, ErrorKind};
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Take};
use std::path::Path;

/// It also keeps every count of clauses within 32 bits.
const MAX_FILE_BYTES: u64 = 4 << 30;

/// Gives the file to one of the proof checker's readers, and adds the path to its error.
pub(super) fn read<T>(
    path: &Path,
    reader: impl FnOnce(BufReader<Take<File>>) -> Result<T, Error>,
) -> Result<T, VerifyError> {
    let size = size_of_file(path)?;
    let file = File::open(path).map_err(|error| cannot_read(path, &error))?;
    reader(BufReader::with_capacity(1 << 16, file.take(size))).map_err(|error| match error.kind {
        ErrorKind::Rejected => VerifyError::not_proven(path, Some(error.line), error.cause),
        _ => VerifyError::unreadable(path, Some(error.line), error.cause),
    })
}

pub(super) fn read_text(path: &Path) -> Result<String, VerifyError> {
    size_of_file(path)?;
    let text = fs::read_to_string(path).map_err(|error| cannot_read(path, &error))?;
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The size of a file that is safe to open: a pipe or a device might never end.
pub(crate) fn size_of_file(path: &Path) -> Result<u64, VerifyError> {
    let refuse = |cause: String| Err(VerifyError::unreadable(path, None, cause));
    match fs::metadata(path).map_err(|error| cannot_read(path, &error))? {
        found if !found.is_file() => refuse("this is not an ordinary file".into()),
        found if found.len() == 0 => refuse("the file is empty".into()),
        found if found.len() > MAX_FILE_BYTES => {
            refuse(format!("the file is larger than the limit of {} GiB", MAX_FILE_BYTES >> 30))
        }
        found => Ok(found.len()),
    }
}

fn cannot_read(path: &Path, error: &io::Error) -> VerifyError {
    VerifyError::unreadable(path, None, format!("cannot be read: {error}"))
}

/// Text from a file as a message shows it: on one line, and cut short if long.
pub(super) fn excerpt(text: &str) -> String {
    let mut shown = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let head: String = shown.by_ref().take(240).collect();
    if shown.next().is_some() { head + "..." } else { head }
}
