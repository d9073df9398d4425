//! A folder with a file for each run, such as its plan or its trace.
//!
//! Invariant: different runs get different names, and a file is whole before its row is written. A row names its file
//! from the table's folder, so the two can be moved together.

use super::Row;
use std::hash::Hasher;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

const LONGEST_NAME_PART: usize = 60;

pub struct KeptFiles {
    folder: PathBuf,
    /// The same as the table's rows spell it.
    spelt: PathBuf,
    ending: &'static str,
}

impl KeptFiles {
    /// Makes `folder` if it is not there.
    pub fn new(folder: &Path, table: &Path, ending: &'static str) -> Result<Self, String> {
        let failure =
            |cause: io::Error| format!("{}: cannot be written: {cause}", folder.display());
        std::fs::create_dir_all(folder).map_err(failure)?;
        tempfile::tempfile_in(folder).map_err(failure)?;
        let folder = folder.canonicalize().map_err(failure)?;
        let base = table.with_file_name(".").canonicalize().map_err(failure)?;
        let shared = folder.components().zip(base.components()).take_while(|(a, b)| a == b).count();
        let up = base.components().skip(shared).map(|_| Component::ParentDir);
        Ok(Self { spelt: up.chain(folder.components().skip(shared)).collect(), folder, ending })
    }

    fn name(&self, row: &Row) -> String {
        let mut hasher = twox_hash::XxHash64::with_seed(0);
        let ((source, agents, rules, digest), solver, settings) = row.identity();
        let parts = [source.scenario, source.map, source.only, digest, solver].into_iter();
        for part in parts.chain(rules.iter().chain(settings).map(String::as_str)) {
            hasher.write(part.as_bytes());
            hasher.write(b"\n");
        }
        let scenario = Path::new(&row.scenario).file_stem().unwrap_or_default().to_string_lossy();
        let [scenario, solver] = [&scenario, solver].map(slug);
        let (seed, hash) = (row.seed(), hasher.finish() >> 16);
        format!("{scenario}-k{agents}-{solver}-seed{seed}-{hash:012x}.{}", self.ending)
    }

    /// Whether the folder has the file that `cell` names.
    pub fn holds(&self, cell: &str) -> bool {
        Path::new(cell).file_name().is_some_and(|name| self.folder.join(name).is_file())
    }

    /// Returns the row's cell for it.
    pub fn keep(&self, row: &Row, bytes: &[u8]) -> Result<String, String> {
        let (name, mut builder) = (self.name(row), tempfile::Builder::new());
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let path = self.folder.join(&name);
        let kept = builder.prefix(".mapf-sat").tempfile_in(&self.folder).and_then(|mut pending| {
            pending.write_all(bytes)?;
            Ok(pending.persist(&path)?)
        });
        kept.map_err(|cause| format!("{}: cannot be written: {cause}", path.display()))?;
        Ok(self.spelt.join(name).display().to_string())
    }
}

/// Users' text as a part of a file name that is safe everywhere.
pub fn slug(text: &str) -> String {
    let words =
        text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').filter(|it| !it.is_empty());
    words.collect::<Vec<_>>().join("-").chars().take(LONGEST_NAME_PART).collect()
}
