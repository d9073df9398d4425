//! A fleet in a control loop. Places cross as the numbers of vertices, since a step must be quick.

use crate::errors::{UnsupportedError, input};
use crate::instance::Instance;
use mapf_sat::Vertex;
use mapf_sat::lifelong::{self, Effort, FleetError, FleetOptions};
use pyo3::prelude::*;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

#[pyclass(frozen, module = "mapf_sat._native")]
pub struct Fleet {
    fleet: Mutex<lifelong::Fleet>,
    vertices: Vec<Vertex>,
}

#[pymethods]
impl Fleet {
    #[new]
    fn new(
        py: Python<'_>,
        instance: &Instance,
        threads: usize,
        seed: u64,
        table_memory: Option<u64>,
    ) -> PyResult<Self> {
        let mut options = FleetOptions::default();
        (options.threads, options.seed) = (threads, seed);
        options.table_memory = table_memory.unwrap_or(options.table_memory);
        let fleet = py.detach(|| lifelong::Fleet::new(&instance.0, &options)).map_err(refused)?;
        Ok(Self { fleet: fleet.into(), vertices: instance.0.graph().vertices().collect() })
    }

    fn time(&self, py: Python<'_>) -> u64 {
        self.with(py, |fleet| fleet.time())
    }

    fn positions(&self, py: Python<'_>) -> Vec<usize> {
        numbers(self.with(py, |fleet| fleet.positions()))
    }

    fn idle(&self, py: Python<'_>) -> Vec<usize> {
        self.with(py, |fleet| fleet.idle())
    }

    fn stops(&self, py: Python<'_>, agent: usize) -> PyResult<Vec<(usize, u32)>> {
        let stops = self.with(py, |fleet| fleet.stops(agent)).map_err(refused)?;
        Ok(stops.into_iter().map(|(stop, dwell)| (stop.index(), dwell)).collect())
    }

    fn assign(&self, py: Python<'_>, agent: usize, stops: Vec<(usize, u32)>) -> PyResult<()> {
        let stops = stops.into_iter().map(|(stop, dwell)| Ok((self.vertex(stop)?, dwell)));
        let stops = stops.collect::<PyResult<Vec<_>>>()?;
        self.with(py, |fleet| fleet.assign_with_dwells(agent, &stops)).map_err(refused)
    }

    fn observe(&self, py: Python<'_>, observed: Vec<(usize, usize)>) -> PyResult<()> {
        let observed = observed.into_iter().map(|(agent, place)| Ok((agent, self.vertex(place)?)));
        let observed = observed.collect::<PyResult<Vec<_>>>()?;
        self.with(py, |fleet| fleet.observe(&observed)).map_err(refused)
    }

    /// The vertices, and the robots that have arrived and that are trapped.
    fn step(
        &self,
        py: Python<'_>,
        time_limit: f64,
        iterations: Option<u64>,
    ) -> PyResult<(Vec<usize>, Vec<usize>, Vec<usize>)> {
        let time = Duration::try_from_secs_f64(time_limit).ok().filter(|time| !time.is_zero());
        let time = time.ok_or_else(|| input("time_limit must be a number of seconds above 0"))?;
        let step = self.with(py, |fleet| {
            fleet.step(iterations.map_or(Effort::Time(time), Effort::Iterations))
        });
        Ok((numbers(step.vertices), step.arrived, step.trapped))
    }
}

impl Fleet {
    /// The GIL is let go first, so that a thread which waits for the fleet holds up no other.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut lifelong::Fleet) -> T + Send,
    ) -> T {
        py.detach(|| work(&mut self.fleet.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    fn vertex(&self, number: usize) -> PyResult<Vertex> {
        self.vertices
            .get(number)
            .copied()
            .ok_or_else(|| input(format!("there is no vertex {number}")))
    }
}

fn numbers(vertices: Vec<Vertex>) -> Vec<usize> {
    vertices.into_iter().map(Vertex::index).collect()
}

fn refused(error: FleetError) -> PyErr {
    match error {
        FleetError::Unsupported(_) => UnsupportedError::new_err(error.to_string()),
        _ => input(error),
    }
}
