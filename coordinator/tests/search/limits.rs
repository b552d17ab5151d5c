//! Searches that cannot simply finish: no feasible schedule at first, or a tighter gap on resuming.

use psmdp_common::{Model, Stop};
use psmdp_coordinator::{Checkpoint, Ending, Findings, Runner, Search, Settings};

use crate::certificate::{challengers, is_refuted, proving};
use crate::harness::{MEMORY, pool, search, settings};
use crate::naive::{Naive, Shape};
use crate::rounding::table;

/// A ring of five steps. After the second and the fifth, the robot is in one of two states that share no action.
fn needs_2_then_3() -> Model {
    let rows =
        [(0, 0, 1, 1.0), (1, 0, 2, 0.5), (1, 0, 3, 0.5), (2, 0, 4, 1.0), (3, 1, 4, 1.0), (4, 0, 5, 1.0)];
    let back = [(5, 0, 0, 0.5), (5, 0, 6, 0.5), (6, 1, 1, 1.0)];
    let rows = rows.iter().chain(&back).map(|&(state, action, next, p)| (state, action, next, p, 1.0));
    table(&Vec::from_iter(rows), 1, 0.9)
}

#[test]
fn a_proof_finds_a_feasible_schedule_where_the_stages_have_none() {
    let mut settings = settings(&[2, 3], 4);
    assert!(search(&needs_2_then_3(), &settings).schedules.is_empty());
    settings.gap = Some(0.001);
    let found = search(&needs_2_then_3(), &settings);
    assert_eq!(Vec::from_iter(found.schedules.iter().map(|listed| listed.schedule.to_string())), ["(23)"]);
    assert!(found.ending == Ending::Finished && found.gap.unwrap() <= 0.001);

    settings.strides = vec![2, 4];
    assert!(search(&needs_2_then_3(), &settings).schedules.is_empty());
}

fn resume(model: &Model, settings: &Settings, folder: &std::path::Path) -> Result<Findings, String> {
    let ((job, mut pool), stop) = (pool(model, settings), Stop::default());
    let checkpoint = Checkpoint::open(folder, &job, settings).unwrap();
    let search = Search::new(&job, settings, MEMORY).resume(checkpoint).map_err(|error| error.to_string())?;
    Ok(search.run(&mut Runner::new(&mut pool, &stop, &|_, _| {}), &mut |_, _| {}).unwrap())
}

#[test]
fn a_finished_search_resumes_with_a_tighter_gap_but_not_with_a_wider_one() {
    let mut refused = 0;
    for seed in [2, 3, 4, 6] {
        let (naive, folder) =
            (Naive::random(seed, Shape { actions: 2, ..Shape::varied(seed) }), tempfile::tempdir().unwrap());
        for gap in [None, Some(0.05), Some(0.004)] {
            let found = resume(&naive.model(), &proving(gap), folder.path()).unwrap();
            assert!(found.ending == Ending::Finished && gap.is_none_or(|gap| found.gap.unwrap() <= gap));
            assert!(!is_refuted(&found, &challengers(&naive, &found)), "seed {seed}, {gap:?}");
        }
        match resume(&naive.model(), &proving(Some(0.05)), folder.path()) {
            Ok(found) => {
                assert_eq!(found.prefixes, 1, "seed {seed}: only a search with no proof may take any gap")
            }
            Err(refusal) => refused += usize::from(refusal.contains("--gap 0.004, not 0.05")),
        }
    }
    assert!(refused > 0);
}
