//! Reads a proof one step at a time, and hands each step to its rule.

#[cfg(test)]
mod tests;

use crate::constraint::Constraint;
use crate::database::Database;
use crate::literal::Variables;
use crate::rules::{self, Operation, Propagator};
use crate::text::{Statements, Words, cannot_read, integer, natural, quoted};
use crate::{Error, Formula, Literal};
use std::io::{BufRead, Read};

const HEADER: &str = "pseudo-Boolean proof version 3.0";
const ENDING: &str = "the proof does not close with `output NONE;`, a conclusion and \
                      `end pseudo-Boolean proof;`";

impl Formula {
    /// Checks `proof`, and returns the `n` of its `conclusion BOUNDS n : HINT INF;`. The objective is
    /// at least `n` under every assignment that satisfies the clauses.
    ///
    /// # Errors
    /// At the first line of the proof that is malformed, does not follow, or uses another rule.
    pub fn check(self, mut proof: impl BufRead) -> Result<u64, Error> {
        read_header(&mut proof).map_err(|error| error.at(1))?;
        let (mut checker, mut statements) = (Checker::new(self)?, Statements::new(proof, 1));
        let next = |statements: &mut Statements<_>| match statements.advance()? {
            true => Ok(statements.line),
            false => Err(Error::malformed(ENDING).at(statements.line)),
        };
        loop {
            let line = next(&mut statements)?;
            if statements.text() == b"output NONE;" {
                break;
            }
            checker.step(statements.text(), statements.bytes).map_err(|error| error.at(line))?;
        }
        let line = next(&mut statements)?;
        let bound = checker.conclusion(statements.text()).map_err(|error| error.at(line))?;
        next(&mut statements)?;
        if statements.text() != b"end pseudo-Boolean proof;" {
            Err(Error::malformed(ENDING).at(statements.line))
        } else if statements.advance()? {
            Err(Error::malformed("the file goes on after the proof's end").at(statements.line))
        } else {
            Ok(bound)
        }
    }
}

fn read_header(proof: &mut impl BufRead) -> Result<(), Error> {
    let mut header = Vec::new();
    proof.take(HEADER.len() as u64).read_to_end(&mut header).map_err(|it| cannot_read(&it))?;
    let cause = format!("the proof must begin with `{HEADER}`");
    match header {
        _ if header == HEADER.as_bytes() => Ok(()),
        _ if header.starts_with(b"pseudo-Boolean proof version ") => Err(Error::rejected(cause)),
        _ => Err(Error::malformed(cause)),
    }
}

struct Checker {
    variables: Variables,
    objective: Vec<Literal>,
    formula_bytes: u64,
    database: Database,
    propagator: Propagator,
    /// The variable and the first half of its definition, if that was the last step.
    open_definition: Option<(Literal, Constraint)>,
}

impl Checker {
    fn new(formula: Formula) -> Result<Self, Error> {
        let mut database = Database::new();
        for clause in formula.clauses() {
            database.push(&Constraint::at_least(clause, 1)?);
        }
        Ok(Self {
            objective: formula.objective().to_vec(),
            formula_bytes: formula.bytes,
            variables: formula.variables,
            database,
            propagator: Propagator::default(),
            open_definition: None,
        })
    }

    fn step(&mut self, statement: &[u8], proof_bytes: u64) -> Result<(), Error> {
        let mut words = words_of(statement)?;
        let open_definition = self.open_definition.take();
        let constraint = match words.word()? {
            b"rup" => self.rup(words)?,
            b"pol" => self.pol(words, self.formula_bytes + proof_bytes)?,
            b"red" => self.red(words, open_definition)?,
            rule => {
                let what = match rule {
                    b"a" => "assumes a step without proof",
                    b"obju" => "changes the objective",
                    _ => "is not allowed here",
                };
                let rule = quoted(rule);
                let cause = format!("{rule} {what}; a step must be `rup`, `pol` or `red`");
                return Err(Error::rejected(cause));
            }
        };
        self.database.push(&constraint);
        Ok(())
    }

    /// `1 x 1 ~y >= 1 : ~ HINTS`, or `>= 0`.
    fn rup(&mut self, mut words: Words<'_>) -> Result<Constraint, Error> {
        if words.clone().eq(Words::of(b">= 0")) {
            return Constraint::at_least(&[], 0);
        }
        let mut literals = Vec::new();
        while words.accept("1") {
            literals.push(self.variables.literal(words.word()?)?);
        }
        [">=", "1", ":", "~"].into_iter().try_for_each(|word| words.expect(word))?;
        let hints = words.map(|word| self.database.find(integer(word)?));
        let hints = hints.collect::<Result<Vec<_>, _>>()?;
        let (clause, variables) = (Constraint::at_least(&literals, 1)?, self.variables.count());
        match self.propagator.refutes_negation(&self.database, variables, &clause, &hints) {
            true => Ok(clause),
            false => Err(Error::rejected("the clause does not follow from its hints")),
        }
    }

    /// Numbers of constraints and the operators `+`, `N *`, `N d` and `s`.
    fn pol(&self, mut words: Words<'_>, bytes_read: u64) -> Result<Constraint, Error> {
        let operations = std::iter::from_fn(|| {
            Some(match words.next()? {
                b"+" => Ok(Operation::Add),
                b"s" => Ok(Operation::Saturate),
                word if words.accept("*") => integer(word).map(Operation::Multiply),
                word if words.accept("d") => integer(word).map(Operation::Divide),
                word @ ([b'0'..=b'9', ..] | [b'-', _, ..]) => {
                    integer(word).and_then(|it| self.database.find(it)).map(Operation::Push)
                }
                word => Err(Error::rejected(format!(
                    "{} is not allowed in `pol`, only constraints' numbers and `+`, `*`, `d` and `s`",
                    quoted(word)
                ))),
            })
        });
        // Allowing one term for each byte keeps memory in proportion to the files.
        let most_terms = usize::try_from(bytes_read).unwrap_or(usize::MAX);
        let room = most_terms.saturating_sub(self.database.term_count());
        rules::cutting_planes(&self.database, operations, room)
    }

    /// `2 x 1 ~y >= 2 : v -> 0`, or the same with `-> 1`.
    fn red(
        &mut self,
        mut words: Words<'_>,
        open_definition: Option<(Literal, Constraint)>,
    ) -> Result<Constraint, Error> {
        let (known_variables, mut terms) = (self.variables.count(), Vec::new());
        while !words.accept(">=") {
            let coefficient = natural(words.word()?)?;
            terms.push((self.variables.literal(words.word()?)?, coefficient));
        }
        let half = Constraint::new(terms, natural(words.word()?)?)?;
        words.expect(":")?;
        let variable = self.variables.literal(words.word()?)?;
        words.expect("->")?;
        let value = words.word()?;
        words.expect_end()?;

        let is_new = !variable.is_negated() && variable.variable() >= known_variables;
        let is_sound = match (value, open_definition) {
            (b"0", _) if is_new => {
                self.open_definition = Some((variable, half.clone()));
                rules::opens_definition(variable, &half)?
            }
            (b"1", Some((defined, first))) if defined == variable => {
                rules::closes_definition(variable, &first, &half)?
            }
            _ => {
                let cause = "`red` may only define a new variable, by `-> 0` and at once `-> 1`";
                return Err(Error::rejected(cause));
            }
        };
        is_sound.then_some(half).ok_or_else(|| Error::rejected("this is not half of a definition"))
    }

    /// `conclusion BOUNDS n : HINT INF`.
    fn conclusion(&self, statement: &[u8]) -> Result<u64, Error> {
        let mut words = words_of(statement)?;
        if !words.accept("conclusion") {
            return Err(Error::malformed(ENDING));
        }
        let words: Vec<&[u8]> = words.take(6).collect();
        let [b"BOUNDS", bound, b":", hint, b"INF"] = words[..] else {
            return Err(Error::rejected("the conclusion must be `BOUNDS n : HINT INF`"));
        };
        let (bound, hint) = (natural(bound)?, self.database.find(integer(hint)?)?);
        match self
            .database
            .constraint(hint)?
            .implies(&Constraint::at_least(&self.objective, bound)?)
        {
            true => Ok(bound.unsigned_abs()),
            false => Err(Error::rejected("the bound does not follow from its hint")),
        }
    }
}

/// Only the last statement of a file can lack its semicolon, which means that the file was cut short.
fn words_of(statement: &[u8]) -> Result<Words<'_>, Error> {
    statement.strip_suffix(b";").map(Words::of).ok_or_else(|| Error::malformed(ENDING))
}
