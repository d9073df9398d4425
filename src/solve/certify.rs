//! A run that leaves a certificate.
//!
//! Invariant: the folder appears whole or not at all, and the bound that is reported is the one that
//! it proves.

use super::{SolveError, SolverSpec, job::Justification, judge, memory::Memory, search};
use crate::bounds::PriceList;
use crate::formats::write_certified_result;
use crate::pathfinding::World;
use crate::problem::{Instance, Limits, Outcome, Progress, StoppedBy, Unchecked};
use crate::sat::certificate::{self, Evidence, Output, WriteError};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const FILES: [&str; 4] = ["formula.opb", "proof.pbp", "result.json", "prices.txt"];
/// Proving the lemmas may take this many times the search's time limit, but is always allowed `LEAST_PROOF_TIME`.
const PROOF_TIME_FACTOR: u32 = 4;
const LEAST_PROOF_TIME: Duration = Duration::from_secs(10);
/// For the proof of one lemma, if there is no memory limit.
const MOST_LEMMA_BYTES: u64 = 8 << 30;

/// Why a run left no certificate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CertifyError {
    /// As for [`solve`](super::solve), or the solver cannot certify.
    #[error(transparent)]
    Solve(#[from] SolveError),
    /// The folder cannot be written.
    #[error("{}: cannot be written: {cause}", folder.display())]
    #[non_exhaustive]
    Folder {
        /// The one that was asked for.
        folder: PathBuf,
        /// What is wrong.
        cause: io::Error,
        /// What the search found, if that was over by then.
        outcome: Option<Box<Outcome>>,
    },
}

/// Does as [`solve`](super::solve), and writes `folder`: a proof of the lower bound, with the result.
/// A certificate that is there already is replaced.
///
/// The limits end the search. Writing comes after it, and is reported as progress with the statistic
/// `certificate_bytes`. If the search found a higher bound than there was time or memory to prove,
/// that is the statistic `uncertified_bound`.
///
/// # Errors
/// If the solver cannot certify, or the folder holds other files or cannot be written.
pub fn certify(
    instance: &Instance,
    solver: &SolverSpec,
    limits: &Limits,
    folder: impl AsRef<Path>,
) -> Result<Outcome, CertifyError> {
    let (started, folder) = (Instant::now(), folder.as_ref());
    let unwritten = |cause, outcome| CertifyError::Folder { folder: folder.into(), cause, outcome };
    solver.certifies(instance)?;
    PendingFolder::beside(folder).map_err(|cause| unwritten(cause, None))?;
    let (found, mut portfolio) = search(instance, solver, limits, true)?;
    let Justification { world, evidence } = portfolio.take_justification();
    let writer = CertificateWriter { world: &world, evidence, limits, started };
    match PendingFolder::beside(folder)
        .map_err(WriteError::Io)
        .and_then(|pending| writer.write(pending, &found))
    {
        Ok(outcome) => Ok(outcome),
        Err(WriteError::Io(cause)) => Err(unwritten(cause, Some(found.into()))),
        Err(fault) => Err(SolveError::Internal(fault.to_string()).into()),
    }
}

struct CertificateWriter<'a> {
    world: &'a World,
    evidence: Evidence,
    limits: &'a Limits,
    started: Instant,
}

impl CertificateWriter<'_> {
    fn write(&self, pending: PendingFolder, found: &Outcome) -> Result<Outcome, WriteError> {
        let paths = FILES.map(|name| pending.folder.path().join(name));
        let (mut outcome, began) = (found.clone(), Instant::now());
        let (mut reported, mut stopped_by) = (began, None);
        let was_cancelled = self.limits.cancel.is_cancelled();
        let search_time = if was_cancelled { Some(found.elapsed) } else { self.limits.time };
        let patience =
            search_time.map(|time| time.saturating_mul(PROOF_TIME_FACTOR).max(LEAST_PROOF_TIME));
        let mut may_go_on = |bytes| {
            if reported.elapsed() >= super::PROGRESS_INTERVAL {
                reported = Instant::now();
                self.limits.report(|| self.progress(found, bytes));
            }
            if self.limits.cancel.is_cancelled() && !was_cancelled {
                stopped_by = Some(StoppedBy::Cancel);
            } else if patience.is_some_and(|patience| began.elapsed() > patience) {
                stopped_by = Some(StoppedBy::Time);
            }
            stopped_by.is_none()
        };
        let output = Output {
            formula: &mut File::create(&paths[0])?,
            proof: &mut File::create(&paths[1])?,
            most_bytes: Memory::new(self.limits)
                .allowance()
                .map_or(MOST_LEMMA_BYTES, |bytes| bytes / 2),
            may_go_on: &mut may_go_on,
        };
        let of_proof = certificate::write(self.world, &self.evidence, output)?;
        let bound_of = |list: &PriceList| list.bound().saturating_sub(self.world.choice.rebate());
        let prices = self.evidence.prices.as_ref().filter(|list| Some(bound_of(list)) > of_proof);
        if let Some(list) = prices {
            certificate::write_prices(self.world, list, BufWriter::new(File::create(&paths[3])?))?;
        }
        if let Some(bound) = prices.map(bound_of).or(of_proof) {
            outcome.lower_bound = bound.into();
        }
        if outcome.lower_bound < found.lower_bound {
            outcome.stats.count("uncertified_bound", found.lower_bound.value() as u64);
        }
        let stopped_by = found.stopped_by.or(stopped_by).unwrap_or(StoppedBy::Memory);
        let mut outcome = judge(outcome, stopped_by).map_err(WriteError::Contradiction)?;
        let sizes = paths.iter().filter_map(|path| Some(path.metadata().ok()?.len()));
        outcome.stats.count("certificate_bytes", sizes.sum());
        outcome.stats.time("certificate_seconds", began.elapsed());
        outcome.elapsed = self.started.elapsed();
        let mut result = BufWriter::new(File::create(&paths[2])?);
        let World { instance, choice, .. } = self.world;
        let named = |&(goal, price)| (certificate::place_name(instance.graph(), goal), price);
        let rivals = choice.rivals.iter().map(|agent| agent.index()).collect();
        write_certified_result(
            &mut result,
            instance,
            &outcome,
            choice.prices.iter().map(named).collect(),
            rivals,
            prices.is_some(),
        )?;
        result.flush()?;
        drop(result);
        pending.publish()?;
        Ok(outcome)
    }

    fn progress(&self, found: &Outcome, bytes: u64) -> Progress {
        let mut stats = found.stats.clone();
        stats.count("certificate_bytes", bytes);
        Progress {
            elapsed: self.started.elapsed(),
            lower_bound: found.lower_bound,
            cost: found.cost,
            stats,
            improvements: Vec::new(),
            best: found.plan.clone().map(|it| Unchecked(self.world.instance.clone(), it.into())),
        }
    }
}

/// A folder beside the one that it will become, so that renaming it is atomic.
struct PendingFolder {
    folder: TempDir,
    target: PathBuf,
}

impl PendingFolder {
    fn beside(target: &Path) -> io::Result<Self> {
        // Replace what a link points to, not the link.
        let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
        let parent = target.parent().unwrap_or(&target);
        if !parent.is_dir() {
            return Err(io::Error::other(format!(
                "the folder {} does not exist",
                parent.display()
            )));
        } else if target.is_file() {
            return Err(io::Error::other("it is a file, not a folder"));
        } else if target.exists() {
            for entry in fs::read_dir(&target)? {
                let entry = entry?;
                if !FILES.iter().any(|&name| entry.file_name() == name) || entry.path().is_dir() {
                    let name = entry.file_name();
                    return Err(io::Error::other(format!(
                        "it holds {name:?}, which is no part of a certificate"
                    )));
                }
            }
            if target.join(FILES[2]).exists() && !target.join(FILES[1]).exists() {
                return Err(io::Error::other(
                    "it holds a result.json that is no part of a certificate",
                ));
            }
        }
        let folder = tempfile::Builder::new().prefix(".mapf-sat").tempdir_in(parent)?;
        Ok(Self { folder, target })
    }

    fn publish(self) -> io::Result<()> {
        let Err(error) = fs::rename(self.folder.path(), &self.target) else { return Ok(()) };
        // Only an empty folder can be renamed over. The old one goes when `aside` is dropped.
        let aside = Self::beside(&self.target)?.folder;
        let old = aside.path().join("old");
        fs::rename(&self.target, &old).map_err(|_| error)?;
        fs::rename(self.folder.path(), &self.target)
            .inspect_err(|_| _ = fs::rename(&old, &self.target))
    }
}
