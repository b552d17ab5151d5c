"""Plain records of figures."""

from __future__ import annotations

import copy
import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ._display import Table


class Costs(NamedTuple):
    """An amount of each of the two costs."""

    execution: float
    checkins: float


@dataclass(frozen=True)
class Point:
    """What one policy costs, expected and discounted."""

    #: Such as ``"22(3)"``: check in after 2 steps, after 2 more, and then every 3.
    schedule: str
    execution: float
    checkins: float
    #: The multipliers of the two costs in the sum that the policy minimises.
    weight: tuple[float, float]
    #: With a horizon, the steps at which it checks in.
    times: tuple[int, ...] | None = None

    @classmethod
    def _read(cls, record: Mapping[str, Any]) -> Point:
        times = tuple(record["times"]) if "times" in record else None
        return cls(record["schedule"], record["execution"], record["checkins"], tuple(record["weight"]), times)


@dataclass(frozen=True)
class ScheduleCosts:
    """A schedule, and its best policy at each weight. It has none if it is infeasible."""

    schedule: str
    #: The strides that are run once.
    prefix: tuple[int, ...]
    #: The strides that then repeat.
    cycle: tuple[int, ...]
    #: By rising execution cost.
    policies: tuple[Point, ...]

    @classmethod
    def _read(cls, record: Mapping[str, Any]) -> ScheduleCosts:
        policies = tuple(Point._read({**record, **policy}) for policy in record["policies"])
        return cls(record["schedule"], tuple(record["prefix"]), tuple(record["cycle"]), policies)


@dataclass(frozen=True)
class Outcome:
    """What a policy does on the ground: computed and not sampled, with no discount.

    The counts are expected values until an end or the horizon. One that is infinite or has no meaning is None.
    """

    goal_probability: float
    failure_probability: float
    checkin_count: float | None
    steps: float | None
    collisions: float | None


@dataclass(frozen=True)
class Branch:
    """One schedule with its plans: all of a plain policy, or one side of a coin toss.

    A policy that was written by hand may lack its weight, its costs and its outcome.
    """

    probability: float
    schedule: str | None
    weight: tuple[float, float] | None
    execution: float | None
    checkins: float | None
    outcome: Outcome | None
    _timetable: tuple[list[int], list[int], int, int | None] = field(repr=False, compare=False)

    def times(self) -> Iterator[int]:
        """The steps at which it checks in, from 0. Without a horizon they never end."""
        once, repeated, period, horizon = self._timetable
        laps = itertools.count() if horizon is None else range(1)
        return itertools.chain(once, (step + lap * period for lap in laps for step in repeated))


@dataclass(frozen=True)
class Estimate:
    """A mean over runs."""

    mean: float
    standard_error: float
    #: The confidence interval.
    interval: tuple[float, float]


@dataclass(frozen=True)
class SimulatedCost(Estimate):
    """A discounted cost, as simulated and as predicted."""

    predicted: float | None
    #: Whether the prediction lies within the interval; None if the runs cannot tell.
    agrees: bool | None


def _estimate(record: Mapping[str, Any]) -> tuple[float, float, tuple[float, float]]:
    low, high = record["interval"]
    return record["mean"], record["standard_error"], (low, math.inf if high is None else high)


@dataclass(frozen=True)
class Simulation:
    """What a policy did over many runs. A figure that has no meaning for the problem is None."""

    runs: int
    seed: int
    #: The level of every interval.
    confidence: float
    max_steps: int
    #: How many runs reached ``max_steps``.
    cut_off: int
    execution: SimulatedCost
    checkins: SimulatedCost
    goal_probability: Estimate | None
    failure_probability: Estimate | None
    #: Plain counts, over the runs that reached a goal.
    steps_to_goal: Estimate | None
    checkins_to_goal: Estimate | None
    collisions: Estimate | None
    collision_probability: Estimate | None
    _record: Mapping[str, Any] = field(repr=False, compare=False)

    @classmethod
    def _read(cls, record: Mapping[str, Any]) -> Simulation:
        def read(value: Any) -> Any:
            if not isinstance(value, dict):
                return value
            if "predicted" in value:
                return SimulatedCost(*_estimate(value), value["predicted"], value["agrees"])
            return Estimate(*_estimate(value))

        names = [each.name for each in dataclasses.fields(cls) if each.repr]
        return cls(**{name: read(record[name]) for name in names}, _record=record)

    def to_dict(self) -> dict[str, Any]:
        """What ``psmdp simulate --json`` prints."""
        return copy.deepcopy(dict(self._record))

    def _table(self) -> Table:
        rows = [
            [name, getattr(value, "predicted", ""), value.mean, *value.interval]
            for name, value in vars(self).items()
            if isinstance(value, Estimate)
        ]
        title = f"{self.runs:,} runs from seed {self.seed}, with {self.confidence:.0%} intervals"
        notes = [f"{self.cut_off:,} runs were cut off at step {self.max_steps:,}."] if self.cut_off else []
        return Table(title, ["", "predicted", "simulated", "from", "to"], rows, notes)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


@dataclass(frozen=True)
class Comparison:
    """How far a front falls short of a reference, in shares of the reference's scale."""

    #: The paper's figure, where 1 is the reference.
    quality: float | None
    #: The least ``g`` for which each point of the reference, plus ``g`` times the scale, is matched or beaten.
    loss: float
    #: The same, where both may toss a coin between two policies of one schedule. A gap bounds this.
    loss_with_tosses: float
    #: The loss of the reference against the result.
    gain: float
    scale: Costs
    #: What shows that the two are of different problems, if anything does.
    mismatch: str | None
