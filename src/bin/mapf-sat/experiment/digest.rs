//! A short name for what an instance's files hold.
//!
//! Invariant: the same files have the same digest in every release and on every machine, or stored
//! sweeps would start again. It is therefore of their text, which no reader's progress can change.

use mapf_sat::formats::{ReadError, Table};
use std::{hash::Hasher, path::Path};

/// Line ends, blank lines, trailing blanks and a byte-order mark do not count. The prefix keeps a
/// spreadsheet from seeing a number.
pub fn of(files: &[&Path]) -> Result<String, ReadError> {
    let mut hasher = twox_hash::XxHash64::with_seed(0);
    for file in files {
        let bytes = Table::bytes(file)?;
        let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(&bytes);
        let lines = text.split(|byte| b"\r\n".contains(byte)).map(<[u8]>::trim_ascii_end);
        for line in lines.filter(|line| !line.is_empty()) {
            hasher.write(line);
            hasher.write(b"\n");
        }
        hasher.write(b"\n");
    }
    Ok(format!("xxh64:{:016x}", hasher.finish()))
}
