//! Every solver on every instance, some at once, leaving out what was done before.

use super::{Case, Contender, KeptFiles, Row, run::Run, standing};
use mapf_sat::Limits;
use std::collections::{BTreeSet, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, mpsc};
use std::{fmt, str::FromStr};

/// One of several parts of a sweep. All solvers of an instance are in one part, so that their times
/// come from one machine.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .or(text.split_once(" of "))
            .and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
        let numbers =
            numbers.filter(|&(number, count)| (1..=count).contains(&number) && count <= 1_000_000);
        numbers
            .map(|(number, count)| Self { number, count })
            .ok_or("expected I/N with I from 1 to N, such as 2/8")
    }
}

/// Spreadsheets would take `2/8` for a date.
impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} of {}", self.number, self.count)
    }
}

impl Shard {
    /// This shard's file in a job array.
    pub fn file(self, output: &Path) -> PathBuf {
        let mut name = output.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{}-of-{}.csv", self.number, self.count));
        output.with_file_name(name)
    }
}

/// `0..4` or `1,5,9`. A range includes its end.
#[derive(Clone, Debug)]
pub struct Seeds(pub Vec<u64>);

impl FromStr for Seeds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const MOST: usize = 10_000;
        let mut seeds = BTreeSet::new();
        for part in text.split(',') {
            let (first, last) = part.split_once("..").unwrap_or((part, part));
            let ends = first.trim().parse::<u64>().ok().zip(last.trim().parse().ok());
            let (first, last) = ends
                .filter(|ends| ends.0 <= ends.1)
                .ok_or("expected seeds such as 0..4 or 1,5,9")?;
            seeds.extend((first..=last).take(MOST + 1));
            if seeds.len() > MOST {
                return Err("there may be at most 10000 seeds");
            }
        }
        Ok(Self(seeds.into_iter().collect()))
    }
}

pub struct Sweep {
    pub cases: Vec<Case>,
    pub contenders: Vec<Contender>,
    pub seeds: Seeds,
    /// Their seed is not used.
    pub limits: Limits,
    pub plans: Option<KeptFiles>,
    pub traces: Option<KeptFiles>,
    /// The memory limit if the user gave one. The default differs between machines.
    pub stated_memory: Option<u64>,
    pub certify: bool,
    pub until_failure: bool,
    pub retry_errors: bool,
    pub shard: Option<Shard>,
}

impl Sweep {
    /// Refuses solvers that share a name, cannot honour an instance's rules, or must certify and cannot.
    pub fn check(&self) -> Result<(), Box<dyn std::error::Error>> {
        for case in self.cases.chunk_by(Case::is_like).map(|cases| &cases[0]) {
            let instance = case.read().map_err(|error| format!("{}: {error}", case.scenario))?;
            let mut names = Vec::new();
            for contender in &self.contenders {
                let name = contender.name(case);
                if let Some(spec) = contender.spec(case) {
                    let fits = if self.certify {
                        spec.certifies(&instance)
                    } else {
                        spec.accepts(&instance)
                    };
                    fits.map_err(|error| format!("{}: {error}", case.scenario))?;
                }
                if names.contains(&name) {
                    return Err(format!("two solvers are called {name}").into());
                }
                names.push(name);
            }
        }
        Ok(())
    }

    /// This shard's cases, in lists that end at a solver's first failure.
    fn series(&self) -> Vec<Vec<&Case>> {
        let mut series: Vec<Vec<&Case>> = Vec::new();
        for case in &self.cases {
            let same =
                self.until_failure.then(|| series.iter_mut().rfind(|list| list[0].is_like(case)));
            match same.flatten() {
                Some(list) => {
                    list.insert(list.partition_point(|other| other.agents < case.agents), case)
                }
                None => series.push(vec![case]),
            }
        }
        let Shard { number, count } = self.shard.unwrap_or(Shard { number: 1, count: 1 });
        series.into_iter().skip(number - 1).step_by(count).collect()
    }

    pub fn most_runs(&self) -> usize {
        self.series().iter().map(Vec::len).sum::<usize>()
            * self.contenders.len()
            * self.seeds.0.len()
    }

    /// Whether an earlier row has all that this sweep would record of its run.
    fn is_content_with(&self, row: &Row) -> bool {
        let lacks =
            |files: &Option<KeptFiles>, cell| files.as_ref().is_some_and(|it| !it.holds(cell));
        // A run that was killed has left no trace, and only ours are sure to write one.
        let is_traceable = !row.is_external() && row.lower_bound.is_some();
        !(self.retry_errors && row.is_error()
            || row.cost.is_some() && lacks(&self.plans, &row.plan)
            || is_traceable && lacks(&self.traces, &row.trace))
    }

    /// `record` gets each row, whether it is new, and how many runs it settles. The rows that are
    /// returned have the solvers in their order.
    pub fn run(
        &self,
        jobs: usize,
        mut earlier: Vec<Row>,
        mut record: impl FnMut(&Row, bool, usize) -> Result<(), String>,
    ) -> Result<Vec<Row>, String> {
        let lists = self.cases.chunk_by(Case::is_like).flat_map(|cases| {
            self.contenders.iter().map(|contender| {
                (contender.name(&cases[0]), contender.options(&cases[0], self.certify))
            })
        });
        standing::complete_options(&mut earlier, &lists.collect());
        let (series, standing) = (self.series(), standing::sift(earlier.clone()));
        let done = earlier.iter().chain(&standing).filter(|row| self.is_content_with(row));
        let done: HashMap<_, _> = done.map(|row| (row.identity(), row)).collect();
        let standing: HashSet<_> = standing.iter().map(Row::identity).collect();
        let queue = Mutex::new(series.iter().flat_map(|cases| {
            self.seeds.0.iter().flat_map(move |&seed| {
                self.contenders.iter().enumerate().map(move |contender| (cases, seed, contender))
            })
        }));
        let work = |sender: mpsc::Sender<_>| -> Option<()> {
            loop {
                let (cases, seed, (rank, contender)) = queue.lock().ok()?.next()?;
                for (index, case) in cases.iter().enumerate() {
                    let run = Run { case, contender, seed, sweep: self };
                    let blank = run.blank_row();
                    let known = done.get(&blank.identity()).map(|&row| row.clone());
                    // After an edit is undone, the old row is recorded again to be the newest.
                    let is_new = known.is_none() || !standing.contains(&blank.identity());
                    let row = known.or_else(|| run.execute(blank))?;
                    let runs_settled = if row.is_solved() { 1 } else { cases.len() - index };
                    sender.send((rank, row, is_new, runs_settled)).ok()?;
                    if runs_settled > 1 {
                        break;
                    }
                }
            }
        };
        let mut rows = Vec::new();
        std::thread::scope(|scope| {
            let (sender, finished) = mpsc::channel();
            for sender in vec![sender; jobs] {
                scope.spawn(|| work(sender));
            }
            finished.into_iter().try_for_each(|(rank, row, is_new, runs_settled)| {
                record(&row, is_new, runs_settled).map(|()| rows.push((rank, row)))
            })
        })?;
        rows.sort_by_key(|&(rank, _)| rank);
        Ok(rows.into_iter().map(|(_, row)| row).collect())
    }
}
