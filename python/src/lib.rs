//! The native part of the Python module. It uses only what the library exports.
//!
//! Invariant: instances, plans and results cross as the JSON of docs/formats.md, so Python has the
//! program's checks and messages. `mapf_sat/` gives them Python's shapes, and `_native.pyi` has the
//! signatures here.

mod encoding;
mod errors;
mod explain;
mod fleet;
mod generate;
mod instance;
mod solve;
mod task;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<instance::Instance>()?;
    module.add_class::<fleet::Fleet>()?;
    module.add_class::<encoding::Formula>()?;
    module.add_class::<encoding::Mdds>()?;
    module.add_function(wrap_pyfunction!(explain::explain, module)?)?;
    module.add_function(wrap_pyfunction!(generate::generate, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)?;
    module.add_function(wrap_pyfunction!(solve::verify, module)?)
}
