//! A file that is being written, and takes the place of its target only once it is whole.
//!
//! On Linux it has no name until then, so nothing is left even if the program is killed outright.
//! Other systems, and some network file systems, lack such files. There it has a hidden name, which
//! [`abandon_all`] removes when a signal or a limit ends the program.

use super::signals;
use std::fs::{self, File};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use tempfile::{NamedTempFile, TempPath};

/// The hidden names given so far. Each is made, and renamed, under this lock.
fn names() -> MutexGuard<'static, Vec<PathBuf>> {
    static NAMES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the files that other threads are writing. The program must end soon after: the lock is
/// kept, so that no pending file is made or published from now on.
pub fn abandon_all() {
    static ABANDONED: Once = Once::new();
    ABANDONED.call_once(|| {
        let names = names();
        names.iter().for_each(|path| _ = fs::remove_file(path));
        std::mem::forget(names);
    });
}

pub struct PendingFile<'a> {
    pub file: File,
    name: Option<TempPath>,
    target: &'a Path,
}

impl<'a> PendingFile<'a> {
    pub fn new(target: &'a Path) -> io::Result<Self> {
        signals::catch();
        let nameless = nameless::create(folder_of(target));
        nameless.map(|file| Self { file, name: None, target }).or_else(|_| Self::named(target))
    }

    fn named(target: &'a Path) -> io::Result<Self> {
        let (file, name) = hidden(target, |path| File::create_new(path))?.into_parts();
        Ok(Self { file, name: Some(name), target })
    }

    /// Replaces the target in one step, and keeps its permissions.
    pub fn publish(mut self) -> io::Result<()> {
        if let Ok(old) = fs::metadata(self.target) {
            self.file.set_permissions(old.permissions())?;
        }
        let link = || hidden(self.target, |path| nameless::link(&self.file, path)).ok();
        let Some(name) = self.name.or_else(|| link().map(NamedTempFile::into_temp_path)) else {
            // Where links are refused, as they are without /proc, the content is copied.
            let mut copy = Self::named(self.target)?;
            self.file.rewind()?;
            io::copy(&mut self.file, &mut copy.file)?;
            return copy.publish();
        };
        let _held = names();
        name.persist(self.target).map_err(|error| error.error)
    }
}

fn folder_of(target: &Path) -> &Path {
    target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Has `make` create a file under a new name. That is beside `target`, so that renaming is atomic.
fn hidden<F>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<F>,
) -> io::Result<NamedTempFile<F>> {
    let mut names = names();
    let made = tempfile::Builder::new().prefix(".mapf-sat").make_in(folder_of(target), make)?;
    names.push(made.path().into());
    Ok(made)
}

#[cfg(target_os = "linux")]
mod nameless {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
    use std::{fs::File, io, os::fd::AsRawFd, path::Path};

    pub fn create(folder: &Path) -> io::Result<File> {
        let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
        Ok(open(folder, flags, Mode::from_raw_mode(0o666))?.into())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let open_file = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, open_file, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use std::{fs::File, io, path::Path};

    pub fn create(_: &Path) -> io::Result<File> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Write;

    /// One test, since no pending file can be made after `abandon_all`.
    #[test]
    fn only_a_published_draft_leaves_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let target = folder.path().join("plan");
        let files = || folder.path().read_dir().unwrap().count();
        // A file from `tempfile` cannot be linked, so it is copied.
        let file = tempfile::tempfile().unwrap();
        let copied = PendingFile { file, name: None, target: &target };
        for (mut pending, text) in
            [(PendingFile::named(&target).unwrap(), "named"), (copied, "copied")]
        {
            pending.file.write_all(text.as_bytes()).unwrap();
            pending.publish().unwrap();
            assert_eq!((fs::read_to_string(&target).unwrap(), files()), (text.into(), 1));
        }
        drop(PendingFile::named(&target).unwrap());
        let _unfinished = PendingFile::named(&target).unwrap();
        assert_eq!(files(), 2);
        abandon_all();
        abandon_all();
        assert_eq!(files(), 1);
    }
}
