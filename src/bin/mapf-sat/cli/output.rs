//! Writing results. A file is whole or untouched, and a closed pipe is not an error.

use super::{Failure, pending::PendingFile, stored::Content};
use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

const BUFFER_BYTES: usize = 64 << 10;

static IS_WAITING: AtomicBool = AtomicBool::new(false);

/// Whether a thread is handing bytes to standard output, a pipe or a device just now. How long that
/// takes is up to whoever reads them.
pub fn is_waiting_for_reader() -> bool {
    IS_WAITING.load(Relaxed)
}

fn waiting<T>(work: impl FnOnce() -> T) -> T {
    IS_WAITING.store(true, Relaxed);
    let done = work();
    IS_WAITING.store(false, Relaxed);
    done
}

/// An output that has a reader at its other end.
struct Stream<W>(W);

impl<W: Write> Write for Stream<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        waiting(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        waiting(|| self.0.flush())
    }
}

/// Writes a message to standard error.
pub fn note(message: impl Display) {
    _ = writeln!(io::stderr(), "{message}");
}

pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    match buffered(Stream(io::stdout().lock()), write) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Failure::input(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}

fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
    write(&mut out)?;
    out.flush()
}

/// A path that was found writable before any work was spent on its content.
#[derive(Clone)]
pub struct OutputFile {
    path: PathBuf,
    /// The path as the user gave it.
    pub name: String,
    /// Devices and pipes are written in place.
    pub is_special: bool,
}

impl OutputFile {
    /// For `content`, which may replace neither one of the command's `inputs` nor data of another kind.
    pub fn new<'a>(
        path: &Path,
        content: Content,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Self, Failure> {
        let existing = fs::metadata(path).ok();
        let is_special = existing.as_ref().is_some_and(|file| !file.is_file());
        let name = path.display().to_string();
        // Replace what a link points to, not the link.
        let path =
            fs::canonicalize(path).ok().filter(|_| !is_special).unwrap_or_else(|| path.into());
        let file = Self { path, name, is_special };
        let names_folder = file.path.as_os_str().as_encoded_bytes().ends_with(b"/");
        if names_folder || existing.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(file.failure("it is a folder"));
        } else if existing.is_some_and(|file| file.permissions().readonly()) {
            return Err(file.failure("it is read-only"));
        }
        check_folder(&file.path)?;
        if is_special {
            return Ok(file);
        }
        let is_same = |input| fs::canonicalize(input).is_ok_and(|input| input == file.path);
        if inputs.into_iter().any(is_same) {
            return Err(file.failure("it is an input of this command"));
        } else if let Some(objection) = content.objection(&file.path) {
            return Err(file.failure(objection));
        }
        PendingFile::new(&file.path).map_err(|error| file.failure(error.kind()))?;
        Ok(file)
    }

    pub fn write(
        &self,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let written = match self.is_special {
            true => {
                waiting(|| File::create(&self.path)).and_then(|file| buffered(Stream(file), write))
            }
            false => PendingFile::new(&self.path).and_then(|pending| {
                buffered(&pending.file, write)?;
                pending.publish()
            }),
        };
        written.or_else(|error| {
            if error.kind() == io::ErrorKind::BrokenPipe {
                Ok(())
            } else {
                Err(self.failure(error))
            }
        })
    }

    fn failure(&self, cause: impl Display) -> Failure {
        unwritable(&self.path, cause)
    }
}

fn unwritable(path: &Path, cause: impl Display) -> Failure {
    Failure::input(format!("{}: cannot be written: {cause}", path.display()))
}

/// Neither file need exist yet.
pub fn is_same_path(a: &Path, b: &Path) -> bool {
    std::path::absolute(a).ok() == std::path::absolute(b).ok()
}

/// Refuses an output whose folder does not exist.
pub fn check_folder(path: &Path) -> Result<(), Failure> {
    folder_fault(path).map_or(Ok(()), |fault| Err(unwritable(path, fault)))
}

/// Why the folder of `path` is none, if it is not.
fn folder_fault(path: &Path) -> Option<String> {
    let folders = || path.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
    if let Some(file) = folders().find(|folder| folder.is_file()) {
        return Some(format!("{} is a file, not a folder", file.display()));
    }
    let folder = folders().next().filter(|folder| matches!(folder.try_exists(), Ok(false)))?;
    Some(format!("the folder {} does not exist", folder.display()))
}
