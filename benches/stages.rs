//! Each stage of a solve, on generated instances: `cargo bench`.

use criterion::Criterion;
use mapf_sat::generate::{self, Layout};
use mapf_sat::{Instance, Limits, SolverSpec, stages::Stages};

fn instance(layout: Layout, side: usize, agents: usize) -> Instance {
    let grid = generate::map(layout, side, side, 1).unwrap();
    let agents = generate::agents(&grid, agents, 1).unwrap();
    Instance::on_grid(grid, &agents).unwrap()
}

fn main() {
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();

    let large = instance(Layout::Random(0.1), 256, 50);
    criterion
        .bench_function("distance tables", |b| b.iter(|| Stages::new(&large).distance_tables()));
    let stages = Stages::new(&large);
    let mdds = stages.mdds(2);
    criterion.bench_function("mdds", |b| b.iter(|| stages.mdds(2)));
    criterion.bench_function("mutexes", |b| b.iter(|| stages.mutexes(&mdds)));
    criterion.bench_function("encoding", |b| b.iter(|| stages.encode(2)));

    let wholes = [
        ("random", instance(Layout::Random(0.2), 32, 40)),
        ("rooms", instance(Layout::Rooms(7), 64, 30)),
        ("warehouse", instance(Layout::Warehouse(6), 64, 60)),
    ];
    for (name, instance) in wholes {
        let solve = || mapf_sat::solve(&instance, &SolverSpec::default(), &Limits::default());
        criterion.bench_function(&format!("solve {name}"), |b| b.iter(solve));
    }
    criterion.final_summary();
}
