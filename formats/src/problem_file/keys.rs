//! The keys of each table.

pub(super) const TOP_KEYS: &[&str] = &[
    "discount",
    "checkin_discount",
    "goal_cost",
    "horizon",
    "failure_cost",
    "checkin_cost",
    "final_cost",
    "checkins",
    "grid",
    "model",
    "distributions",
    "search",
];
pub(super) const GRID_KEYS: &[&str] = &[
    "map",
    "file",
    "start",
    "goals",
    "failures",
    "drift",
    "move_cost",
    "wait_cost",
    "collision_cost",
    "cell_size",
    "scenario",
    "entry",
    "regions",
];
pub(super) const MODEL_KEYS: &[&str] = &["file", "start", "goals", "failures", "cost", "reward"];
pub(super) const CHECKIN_KEYS: &[&str] = &["period", "allowed", "forbidden", "required"];
pub(super) const REGION_KEYS: &[&str] =
    &["letter", "boxes", "mask", "drift", "move_cost", "wait_cost", "collision_cost", "current", "wall"];

/// Where a key belongs, if it is one.
pub(super) fn home(key: &str) -> Option<&'static str> {
    let tables = [
        ("above the first table", TOP_KEYS),
        (if MODEL_KEYS.contains(&key) { "in [grid] or [model]" } else { "in [grid]" }, GRID_KEYS),
        ("in [model]", MODEL_KEYS),
        ("in [checkins]", CHECKIN_KEYS),
        ("in a region, such as [grid.regions.lane]", REGION_KEYS),
    ];
    tables.into_iter().find(|(_, keys)| keys.contains(&key)).map(|(place, _)| place)
}
