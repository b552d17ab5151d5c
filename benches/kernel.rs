//! The backup on each kernel path against the plain one, the cycle solver, and the filter.

mod support;

use std::hint::black_box;

use criterion::{BatchSize, Criterion, Throughput, criterion_group, criterion_main};
use psmdp_common::{
    Candidate, Composite, Costs, Extension, Filter, FilterRules, Job, Layer, Schedule, Simd, Solver, Stop,
    Suffix, Weight, Workspace,
};
use psmdp_coordinator::Settings;

/// About the spread of the two costs on the map.
const SCALE: Costs = Costs { execution: 1e6, checkins: 50.0 };

struct Bench {
    job: Job,
    composite: Composite,
    workspace: Workspace,
    stop: Stop,
}

impl Bench {
    fn new() -> Bench {
        let folder = tempfile::tempdir().unwrap();
        let job = Settings::default().job(&support::load(&support::write_rooms(folder.path(), 8))).unwrap();
        let stop = Stop::default();
        let composite = Composite::new(job.mdp(), 4, usize::MAX, &stop).unwrap();
        Bench { job, composite, workspace: Workspace::default(), stop }
    }

    fn solver(&mut self, simd: Simd) -> Solver<'_> {
        Solver::new(&self.job, &self.composite, simd, &mut self.workspace, &self.stop)
    }

    /// The layers of every prefix of `length` strides before `(2)`.
    fn suffixes(&mut self, weight: Weight, length: usize) -> Vec<Layer> {
        let mut solver = self.solver(Simd::fastest());
        let mut layers = vec![solver.tail(&constant(2), weight).unwrap()];
        for _ in 0..length {
            let request = |suffix| Extension { suffix, strides: (1..=4).collect(), steps: u32::MAX };
            layers =
                solver.extend(weight, 2, &layers.iter().map(request).collect::<Vec<_>>()).unwrap().concat();
        }
        layers
    }
}

fn constant(stride: u8) -> Suffix {
    Suffix::Fixed(Schedule::new(&[], &[stride]).unwrap())
}

fn backup(criterion: &mut Criterion) {
    let (mut bench, weight) = (Bench::new(), Weight::from_alpha(0.5, SCALE));
    let layers = bench.suffixes(weight, 3);
    let layers: Vec<&Layer> = layers.iter().collect();
    let before = bench.workspace.multiply_adds();
    bench.solver(Simd::fastest()).project_children(weight, &layers, 2, None).unwrap();
    let mut group = criterion.benchmark_group("backup of 64 suffixes under 4 strides");
    // The throughput is of the pruned kernel's multiply-adds, to set beside the processor's peak.
    group.sample_size(10).throughput(Throughput::Elements(bench.workspace.multiply_adds() - before));
    for simd in Simd::available() {
        group.bench_function(simd.name(), |b| {
            b.iter(|| bench.solver(simd).project_children(weight, &layers, 2, None))
        });
    }
    let plain =
        |layer: &&Layer| support::plain_backup(bench.job.mdp(), weight, layer.values().as_chunks().0, 4);
    group.bench_function("plain", |b| {
        b.iter(|| layers.iter().map(plain).for_each(|best| drop(black_box(best))))
    });
}

fn cycle(criterion: &mut Criterion) {
    let mut bench = Bench::new();
    let mut group = criterion.benchmark_group("cycle");
    group.sample_size(10);
    for (name, weight) in
        [("alpha 0.5", Weight::from_alpha(0.5, SCALE)), ("least check-ins", Weight::CHECKINS)]
    {
        for stride in [1, 4] {
            let solve = |b: &mut criterion::Bencher| {
                b.iter(|| bench.solver(Simd::fastest()).tail(&constant(stride), weight))
            };
            group.bench_function(format!("({stride}), {name}"), solve);
        }
    }
    let weights =
        Vec::from_iter(Settings::even_alphas(9).into_iter().map(|alpha| Weight::from_alpha(alpha, SCALE)));
    for (name, together) in [("one by one", 1), ("together", weights.len())] {
        group.bench_function(format!("(4), nine alphas {name}"), |b| {
            let mut solver = bench.solver(Simd::fastest());
            b.iter(|| {
                weights
                    .chunks(together)
                    .for_each(|weights| drop(black_box(solver.tails(&constant(4), weights))))
            })
        });
    }
}

fn filter(criterion: &mut Criterion) {
    let mut bench = Bench::new();
    let alphas: Vec<f64> = (0..=10).rev().map(|step| f64::from(step) / 10.0).collect();
    let mut points = vec![Vec::new(); 1024];
    for &alpha in &alphas {
        for (points, layer) in points.iter_mut().zip(bench.suffixes(Weight::from_alpha(alpha, SCALE), 5)) {
            let projected = bench.solver(Simd::fastest()).project(&layer, 2).values;
            points.extend(
                projected.chunks(2).flat_map(|c| Costs { execution: c[0], checkins: c[1] }.scaled(SCALE)),
            );
        }
    }
    let candidate = |(index, points): (usize, Vec<f64>)| {
        let prefix: Vec<u8> = (0..5).map(|digit| (index >> (2 * digit) & 3) as u8 + 1).collect();
        Candidate { schedule: Schedule::new(&prefix, &[2]).unwrap(), points, infeasible: Vec::new() }
    };
    let candidates: Vec<Candidate> = points.into_iter().enumerate().map(candidate).collect();
    let mut group = criterion.benchmark_group("filter of 1,024 candidates");
    for (name, margin, resolution) in
        [("defaults", 0.0, 0.001), ("no resolution", 0.0, 0.0), ("margin 0.01", 0.01, 0.0)]
    {
        let rules =
            || FilterRules { alphas: alphas.clone(), alphas_are_exact: true, margin, resolution, keep: 512 };
        let select = |candidates| Filter::new(rules()).select(candidates);
        group
            .sample_size(10)
            .bench_function(name, |b| b.iter_batched(|| candidates.clone(), select, BatchSize::LargeInput));
    }
}

criterion_group!(benches, backup, cycle, filter);
criterion_main!(benches);
