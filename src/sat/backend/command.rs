//! Any SAT program as a back end. It is not incremental, so each call writes the whole formula as DIMACS, with the
//! assumptions as unit clauses. That is how MDD-SAT was published.
//!
//! Invariant: a model is believed only once it has satisfied every clause. A refutation cannot be checked.

use super::{Answer, Effort, ForeignSolver, SatProgram};
use crate::formats::{SatAnswer, read_model};
use crate::problem::{Stopped, Watch};
use mapf_sat_encodings::{ClauseSink, Cnf, Lit, dimacs};
use std::io::{self, BufWriter, Write};
use std::{fmt, fs::File, path::Path, process::Command, str::FromStr, sync::Arc};

const FORMULA: &str = "{formula}";
const MODEL: &str = "{model}";

/// The command line of a SAT program, such as `kissat {formula}`, for
/// [`SolverSpec::with_sat_command`](crate::SolverSpec::with_sat_command).
///
/// It is split into words once, and no shell sees it. `{formula}` stands for a DIMACS file. The answer is read from
/// the program's standard output, or from the file `{model}` if the command names that.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SatCommand {
    text: String,
    words: Vec<String>,
}

impl FromStr for SatCommand {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let words = shlex::split(text).filter(|words| !words.is_empty());
        let words = words.ok_or("the command is empty or has an unclosed quote")?;
        if !words[1..].iter().any(|word| word.contains(FORMULA)) {
            return Err("the command must read {formula}, as in 'kissat {formula}'");
        }
        Ok(Self { text: text.trim().into(), words })
    }
}

impl fmt::Display for SatCommand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl SatCommand {
    /// The program's name, without its folder.
    pub fn name(&self) -> &str {
        self.words[0].rsplit(['/', '\\']).next().unwrap_or_default()
    }

    pub(super) fn writes_model_file(&self) -> bool {
        self.words.iter().any(|word| word.contains(MODEL))
    }

    pub(super) fn filled_in(&self, formula: &Path, model: &Path) -> Command {
        let [formula, model] = [formula, model].map(Path::to_string_lossy);
        let fill = |word: &String| {
            let pieces = word.split(FORMULA).map(|piece| piece.replace(MODEL, &model));
            pieces.collect::<Vec<_>>().join(&formula)
        };
        let mut command = Command::new(&self.words[0]);
        command.args(self.words[1..].iter().map(fill));
        command
    }
}

pub(super) struct DimacsSolver {
    program: Arc<SatProgram>,
    watch: Watch,
    cnf: Cnf,
    model: Vec<bool>,
}

impl DimacsSolver {
    pub fn new(program: &Arc<SatProgram>, watch: &Watch) -> Self {
        let (program, watch) = (Arc::clone(program), watch.clone());
        Self { program, watch, cnf: Cnf::default(), model: Vec::new() }
    }

    fn clauses<'a>(&'a self, assumptions: &'a [Lit]) -> impl Iterator<Item = &'a [Lit]> {
        self.cnf.clauses().chain(assumptions.chunks(1))
    }

    fn write(&self, file: File, assumptions: &[Lit]) -> io::Result<()> {
        let (mut out, count) = (BufWriter::new(file), self.cnf.clauses().len() + assumptions.len());
        dimacs::write_header(&mut out, self.cnf.variables(), count as u64)?;
        for clause in self.clauses(assumptions) {
            self.watch.check().map_err(|Stopped| io::ErrorKind::Interrupted)?;
            dimacs::write_clause(&mut out, clause)?;
        }
        out.flush()
    }
}

impl ClauseSink for DimacsSolver {
    fn new_lit(&mut self) -> Lit {
        self.cnf.new_lit()
    }

    fn add_clause(&mut self, clause: &[Lit]) {
        self.cnf.add_clause(clause);
    }
}

impl ForeignSolver for DimacsSolver {
    fn limits_effort(&self) -> bool {
        false
    }

    fn solve(&mut self, assumptions: &[Lit], _: Effort) -> Result<Answer, Stopped> {
        let call = self.program.call(|file| self.write(file, assumptions), &self.watch)?;
        let fault = match (read_model(&call.answer, self.cnf.variables()), call.claims_model) {
            (Ok(SatAnswer::Unsatisfiable), true) => {
                "printed UNSATISFIABLE, but its exit code says satisfiable".into()
            }
            (Ok(SatAnswer::Unsatisfiable), _) => {
                return Ok(Answer::Core(assumptions.into()));
            }
            (Ok(SatAnswer::Model(model)), _) => {
                self.model = model;
                let is_broken = |clause: &&[Lit]| !clause.iter().any(|&lit| self.is_true(lit));
                match self.clauses(assumptions).filter(is_broken).count() {
                    0 => return Ok(Answer::Satisfiable),
                    broken => format!("gave a wrong model: it breaks {broken} clauses"),
                }
            }
            (Ok(SatAnswer::Undecided), _) => "gave up without an answer".into(),
            (Err(error), _) => {
                let line = error.line.map_or(String::new(), |line| format!("line {line}: "));
                let hint = "if it writes its answer to a file, call that {model}";
                format!("gave no answer that can be read ({line}{}); {hint}", error.cause)
            }
        };
        Err(self.program.fail(&fault, &self.watch))
    }

    fn is_true(&self, lit: Lit) -> bool {
        self.model.get(lit.variable() as usize).is_some_and(|&value| value) == lit.is_positive()
    }
}
