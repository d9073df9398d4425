//! A file's ending is a promise to whoever opens it, so no command breaks one in silence.

use super::{Failure, output};
use std::path::Path;

/// No program opens our text under these endings.
#[rustfmt::skip]
const BINARY: &[&str] = &[
    "png", "jpg", "jpeg", "gif", "bmp", "webp", "tif", "tiff", "eps", "ps", "pdf", "mp4", "webm", "avi",
    "mov", "mkv", "xls", "xlsx", "ods", "doc", "docx", "pptx", "zip", "gz", "xz", "bz2", "zst", "pkl",
    "npy", "npz", "parquet", "sqlite",
];
/// Under these a script can still read it, and may have done since an earlier release.
const TEXT: &[&str] = &[
    "svg", "html", "htm", "json", "yaml", "yml", "xml", "csv", "scen", "map", "cnf", "wcnf", "opb",
];

/// `own` are the endings that the command does write, and `content` says what that is.
pub fn check(path: &Path, own: &[&str], content: &str) -> Result<(), Failure> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let message = format!("{}: this command writes {content}, not .{ending}", path.display());
    if BINARY.contains(&&*ending) {
        return Err(Failure::input(message));
    } else if TEXT.contains(&&*ending) && !own.contains(&&*ending) {
        output::note(format_args!("warning: {message}"));
    }
    Ok(())
}
