//! The library's errors as the exceptions of `mapf_sat/_errors.py`, with the same messages.

use mapf_sat::SolveError;
use pyo3::{PyErr, import_exception};

import_exception!(mapf_sat._errors, InputError);
import_exception!(mapf_sat._errors, UnsupportedError);
import_exception!(mapf_sat._errors, InvalidPlanError);
import_exception!(mapf_sat._errors, NotProvenError);
import_exception!(mapf_sat._errors, InternalError);

pub fn input(error: impl ToString) -> PyErr {
    InputError::new_err(error.to_string())
}

pub fn unsolved(error: SolveError) -> PyErr {
    match error {
        SolveError::Unsupported(message) => UnsupportedError::new_err(message),
        SolveError::InitialPlan(..) => input(error),
        _ => InternalError::new_err(error.to_string()),
    }
}
