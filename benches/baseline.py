#!/usr/bin/env python3
"""The unit B of docs/performance.md: the time that SciPy takes for a small exhaustive search.

    python3 benches/baseline.py        needs NumPy and SciPy

It finds both costs of all 1,024 schedules of examples/corridor.toml up to length 5, under 11 weights, by sparse
products on stored composite MDPs. `psmdp solve examples/corridor.toml --length 5 --filter none` does the same work.
"""

import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import linalg

Array = NDArray[np.float64]
CORRIDOR = Path(__file__).parent.parent / "examples" / "corridor.toml"
STRIDES = (1, 2, 3, 4)
LENGTH = 5
WEIGHTS = 11
HEADINGS = ((0, -1), (1, 0), (0, 1), (-1, 0))


@dataclass
class Composite:
    """Every blind sequence of one stride. The row of a sequence and a state is sequence * states + state."""

    onward: Any  # sparse, and discounted
    cost: Array


@dataclass
class World:
    composites: dict[int, Composite]
    checkin: Array
    start: int


def load() -> World:
    problem = tomllib.loads(CORRIDOR.read_text())
    grid = problem["grid"]
    marks = {(x, y): mark for y, row in enumerate(grid["map"].split()) for x, mark in enumerate(row) if mark != "#"}
    number = {cell: state for state, cell in enumerate(marks)}
    count = len(number)
    steps, costs = np.zeros((5, count, count)), np.zeros((5, count))
    for (x, y), state in number.items():
        if marks[x, y] == "G":
            steps[:, state, state], costs[:, state] = 1, problem["goal_cost"]
            continue
        steps[4, state, state], costs[4, state] = 1, grid["wait_cost"]
        for action, (dx, dy) in enumerate(HEADINGS):
            for slip, chance in ((0, 1 - 2 * grid["drift"]), (1, grid["drift"]), (-1, grid["drift"])):
                end, cost = (x, y), grid["move_cost"]
                for by_x, by_y in ((dx, dy), (slip * dy, slip * dx)):
                    if (end[0] + by_x, end[1] + by_y) in number:
                        end = (end[0] + by_x, end[1] + by_y)
                    else:
                        cost = grid["collision_cost"]
                steps[action, state, number[end]] += chance
                costs[action, state] += chance * cost

    composites = {}
    level = Composite(sparse.identity(count, format="csr"), np.zeros(count))
    for stride in STRIDES:
        onward = sparse.vstack([level.onward @ sparse.csr_matrix(problem["discount"] * step) for step in steps])
        level = Composite(onward.tocsr(), np.concatenate([level.cost + level.onward @ cost for cost in costs]))
        composites[stride] = level
    checkin = np.array([mark != "G" for mark in marks.values()], dtype=float)
    return World(composites, checkin, list(marks.values()).index("S"))


def prepend(world: World, stride: int, weights: Array, layer: Array) -> tuple[Array, NDArray[np.int64]]:
    """The layer (state, weight, cost) after one backup, and the row that each state and weight chose."""
    composite, count = world.composites[stride], len(world.checkin)
    blended = composite.onward @ (layer * weights).sum(axis=2) + np.outer(composite.cost, weights[:, 0])
    rows = blended.reshape(-1, count, len(weights)).argmin(axis=0) * count + np.arange(count)[:, None]
    earlier = np.empty_like(layer)
    for weight, chosen in enumerate(rows.T):
        own = np.column_stack([composite.cost[chosen], world.checkin])
        earlier[:, weight] = own + composite.onward[chosen] @ layer[:, weight]
    return earlier, rows


def cycle(world: World, stride: int, weights: Array) -> Array:
    """The layer of a constant schedule, by policy iteration."""
    composite, count = world.composites[stride], len(world.checkin)
    layer = np.zeros((count, len(weights), 2))
    while True:
        before = (layer * weights).sum(axis=2)
        for weight, chosen in enumerate(prepend(world, stride, weights, layer)[1].T):
            system = (sparse.identity(count) - composite.onward[chosen]).tocsc()
            layer[:, weight] = linalg.spsolve(system, np.column_stack([composite.cost[chosen], world.checkin]))
        if np.allclose((layer * weights).sum(axis=2), before, rtol=1e-10, atol=1e-12):
            return layer


def search(world: World) -> list[Array]:
    """Each schedule's costs at the start, by weight."""
    ends = np.concatenate([cycle(world, stride, np.eye(2))[world.start] for stride in STRIDES])
    alphas = np.linspace(1, 0, WEIGHTS)
    weights = np.column_stack([alphas, 1 - alphas]) / np.ptp(ends, axis=0)
    found = []
    waiting: list[tuple[tuple[int, ...], Array]] = [((stride,), cycle(world, stride, weights)) for stride in STRIDES]
    while waiting:
        strides, layer = waiting.pop()
        found.append(layer[world.start])
        for stride in STRIDES:
            if len(strides) < LENGTH and strides != (stride,):
                waiting.append(((stride, *strides), prepend(world, stride, weights, layer)[0]))
    return found


def main() -> None:
    started = time.perf_counter()
    found = search(load())
    least = min(costs[0, 0] for costs in found)
    print(f"{len(found)} schedules in {time.perf_counter() - started:.2f} s; the least execution cost is {least:.3f}")


if __name__ == "__main__":
    main()
