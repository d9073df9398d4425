//! What SAT and MaxSAT solvers print: an `s` line with the verdict and `v` lines with the model, as
//! signed numbers or as one string of 0s and 1s. MiniSat's `SAT`, `INDET` and bare numbers are read too.
//!
//! A MaxSAT solver may print each better model that it finds, and then the last one counts.

use super::{ReadError, Source};
use std::path::Path;

pub(crate) enum SatAnswer {
    /// Each variable's value, false where the file gives none.
    Model(Vec<bool>),
    Unsatisfiable,
    /// The solver gave up.
    Undecided,
}

pub(crate) fn read_model(path: &Path, variables: u32) -> Result<SatAnswer, ReadError> {
    let source = Source::read(path)?;
    let (mut model, mut has_values) = (vec![false; variables as usize], false);
    // Once a model has ended, further values begin another.
    let (mut gave_up, mut has_ended) = (false, false);
    for line in source.lines() {
        let mut words = line.text.split_whitespace().peekable();
        let kind = words
            .next_if(|word| word.starts_with(char::is_alphabetic))
            .unwrap_or("v")
            .to_ascii_lowercase();
        match (&kind[..], words.peek().map(|word| word.to_ascii_lowercase()).as_deref()) {
            ("s", Some("unsatisfiable")) | ("unsat", _) => return Ok(SatAnswer::Unsatisfiable),
            ("s", Some("unknown" | "indeterminate"))
            | ("indet" | "indeterminate" | "unknown", _) => gave_up = true,
            ("c", Some("unknown")) => gave_up = true,
            ("o", _) => has_ended = true,
            ("c" | "s" | "sat", _) => {}
            ("v", Some(bits))
                if (!has_values || has_ended || bits.len() == model.len())
                    && bits.len() > 1
                    && words.clone().count() == 1
                    && bits.bytes().all(|bit| b"01".contains(&bit)) =>
            {
                if bits.len() > model.len() {
                    return Err(line.error(format!(
                        "the model has {} variables but the formula has {variables}",
                        bits.len()
                    )));
                }
                model.fill(false);
                model.iter_mut().zip(bits.bytes()).for_each(|(value, bit)| *value = bit == b'1');
                (has_values, has_ended) = (true, true);
            }
            ("v", _) => {
                for word in words {
                    let number: i32 = line.integer(word, "literal")?;
                    if number != 0 && has_ended {
                        model.fill(false);
                    }
                    has_ended = number == 0;
                    if let Some(variable) = (number.unsigned_abs() as usize).checked_sub(1) {
                        let unknown = || {
                            line.error(format!(
                                "the model has a variable {} but the formula has {variables}",
                                variable + 1
                            ))
                        };
                        *model.get_mut(variable).ok_or_else(unknown)? = number > 0;
                    }
                }
                has_values = true;
            }
            _ => {
                return Err(line.error(
                    "expected a SAT solver's answer, in lines that begin with c, s, o or v",
                ));
            }
        }
    }
    if has_values {
        Ok(SatAnswer::Model(model))
    } else if gave_up {
        Ok(SatAnswer::Undecided)
    } else {
        Err(source.error("there is no model here: no line begins with v"))
    }
}
