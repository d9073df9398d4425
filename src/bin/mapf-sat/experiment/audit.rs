//! `bench --certify`: has `verify` check a run's certificate, in a process of its own.
//!
//! Invariant: a row is certified only if `verify` ended with success.

use super::minder::Leash;
use super::{Case, process};
use mapf_sat::Limits;
use std::path::Path;
use std::process::Command;
use std::time::Duration;
use std::{env, fs, io};

/// The name of the certificate in a run's scratch folder.
pub const FOLDER: &str = "certificate";

/// What became of a row's certificate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Audit {
    pub is_certified: bool,
    pub bytes: Option<u64>,
    /// The wall time of `verify`.
    pub seconds: Option<f64>,
}

/// How long writing a certificate may take, and so may checking it. The time limit is only for the
/// search, so this is just against a process that would never end.
pub fn patience(limits: &Limits) -> Option<Duration> {
    limits.time.map(|limit| limit.saturating_mul(10).saturating_add(Duration::from_secs(600)))
}

/// Also returns why the certificate in `scratch` was rejected, if it was.
pub fn check(case: &Case, scratch: &Path, limits: &Limits) -> io::Result<(Audit, Option<String>)> {
    let folder = scratch.join(FOLDER);
    let sizes = fs::read_dir(&folder)?.map(|file| Ok(file?.metadata()?.len()));
    let bytes = sizes.sum::<io::Result<u64>>()?;
    let mut command = Command::new(env::current_exe()?);
    command.arg("verify").arg("--certificate").arg(&folder).args(case.arguments());
    let leash = Leash { time: patience(limits), memory: limits.memory, keeps_output: true };
    let (measured, said) = process::run(&command, scratch, &leash, &limits.cancel)?;
    let code = measured.exit.as_ref().and_then(|exit| exit.code);
    let rejection = match measured.exit {
        // To run out of time or memory, or of ways to show that no plan exists, is no fault.
        None => None,
        Some(_) if code == Some(0) || said.contains("no plan exists is not certified") => None,
        Some(exit) => {
            let said = said.replace(&*scratch.join("").to_string_lossy(), "");
            Some(format!("the certificate was rejected ({}): {said}", exit.description))
        }
    };
    let seconds = Some(measured.wall_time.as_micros() as f64 / 1e6);
    Ok((Audit { is_certified: code == Some(0), bytes: Some(bytes), seconds }, rejection))
}
