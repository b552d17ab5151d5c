"""Policies, and the controllers that run them."""

from __future__ import annotations

import dataclasses
import json
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native, _values
from ._display import Table
from ._errors import KeywordError, SettingError
from ._names import spelt
from ._problem import Problem, as_problem, recorded_in
from ._records import Branch, Outcome, Simulation
from ._settings import WeightKeywords, texts
from ._values import StrPath
from ._watch import logger, watched

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Policy:
    """When a robot checks in, and what it does blind after each state that it may see.

    It comes from `Result.policy`, `of_schedule` or `load`. It may be a coin toss, made once before setting out,
    between several `branches`.
    """

    def __init__(self, problem: Problem, native: _native.Policy) -> None:
        #: The problem whose states and actions it names.
        self.problem = problem
        self._native = native

    @classmethod
    def of_schedule(
        cls,
        problem: Problem | StrPath,
        schedule: str,
        *,
        weight: tuple[float, float] | None = None,
        alpha: float | None = None,
        **settings: Unpack[WeightKeywords],
    ) -> Policy:
        """The best policy under a schedule such as ``"22(3)"``. By default it has the least execution cost.

        Args:
            weight: The multipliers of execution cost and check-ins.
            alpha: In place of ``weight``: the share of scaled execution cost, from 0 to 1.
        """
        problem, given = as_problem(problem), texts(settings, WeightKeywords.__optional_keys__, "Policy.of_schedule")
        if weight is not None and alpha is not None:
            raise SettingError("give weight or alpha, not both")
        pair = (1, 0) if weight is None else _values.plain(weight)
        if not isinstance(pair, (list, tuple)) or len(pair) != 2:
            raise _values.wrong("weight", weight, "two numbers, such as (1, 0)")
        multipliers = _values.number("weight[0]", pair[0]), _values.number("weight[1]", pair[1])
        text, share = schedule_text("schedule", schedule), None if alpha is None else _values.number("alpha", alpha)
        return cls(
            problem, watched(lambda: _native.Policy.of_schedule(problem._native, text, multipliers, share, given))
        )

    @classmethod
    def load(cls, path: StrPath, problem: Problem | StrPath | None = None) -> Policy:
        """Reads a policy that was saved as JSON. Its problem is read from the file that it records, unless given.

        The problem may differ from the one that it was made for, as long as it has the same states and actions.
        """
        path = _values.path("path", path)
        own = recorded_in(path, is_policy=True, problem=problem)
        native = watched(lambda: _native.Policy.load(own._native, path))
        if (mismatch := native.mismatch()) is not None:
            logger.warning("this policy's costs and outcome are those of another problem: %s", mismatch)
        return cls(own, native)

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """The sides of the toss; just one without a toss."""
        return tuple(
            Branch(chance, schedule, weight, execution, checkins, outcome and Outcome(*outcome), timetable)
            for chance, schedule, timetable, weight, costs, outcome in self._native.branches()
            for execution, checkins in [costs or (None, None)]
        )

    @property
    def schedule(self) -> str | None:
        """Its schedule. None if the toss decides it; see `Controller.branch`."""
        schedules = {branch.schedule for branch in self.branches}
        return schedules.pop() if len(schedules) == 1 else None

    @property
    def execution(self) -> float | None:
        """Its expected, discounted execution cost. None only if it was written by hand without one."""
        return (self._native.costs() or (None, None))[0]

    @property
    def checkins(self) -> float | None:
        """Its expected, discounted check-ins."""
        return (self._native.costs() or (None, None))[1]

    @property
    def outcome(self) -> Outcome:
        """What it does on the ground."""
        figures = self._native.outcome()
        if figures is None:
            raise SettingError("this policy's file records no outcome; simulate() estimates one")
        return Outcome(*figures)

    @property
    def within_budget(self) -> bool | None:
        """Whether it meets the budget that chose it; None if no budget did."""
        return self._native.within_budget()

    def plan(self, state: Any, checkin: int = 0, *, branch: int = 0) -> list[Any] | None:
        """The actions to run blind after seeing ``state`` at a check-in. Check-ins count from 0.

        None in a goal or a failure, past the horizon, and in a state that the policy does not provide for.
        """
        if _values.count("branch", branch) >= len(self.branches):
            raise SettingError(f"branch is {branch}, but this policy has only {len(self.branches)}, from 0")
        names = self._native.plan(int(branch), _values.count("checkin", checkin), spelt(state))
        return None if names is None else [self.problem._actions.outward(name) for name in names]

    def controller(self, seed: int | None = None) -> Controller:
        """A robot at the start of a run. If there is a coin, it is tossed now, and ``seed`` decides it."""
        return Controller(self, self._native.controller(None if seed is None else _values.count("seed", seed)))

    def simulate(
        self, runs: int = 10_000, *, seed: int = 0, max_steps: int | None = None, threads: int | None = None
    ) -> Simulation:
        """Runs it many times, with none of the solver's code. A seed gives the same figures on any threads."""
        runs, seed = _values.count("runs", runs), _values.count("seed", seed)
        steps = None if max_steps is None else _values.count("max_steps", max_steps)
        resources, job = texts({"threads": threads}, frozenset({"threads"}), "simulate"), _native.Job()
        return Simulation._read(
            json.loads(watched(lambda: self._native.simulate(runs, seed, steps, resources, job), job))
        )

    def to_dict(self) -> dict[str, Any]:
        """What ``psmdp policy`` prints. States and actions are strings here."""
        record: dict[str, Any] = json.loads(self._native.to_json())
        return record

    def save(self, path: StrPath) -> None:
        """Writes a file, whole or not at all: CSV if its name ends in ``.csv``, and otherwise JSON."""
        self._native.save(_values.path("path", path))

    def _table(self) -> Table:
        figures = [each.name for each in dataclasses.fields(Outcome)]
        rows = [
            [side.probability, side.schedule, side.execution, side.checkins]
            + [getattr(side.outcome, figure, None) for figure in figures]
            for side in self.branches
        ]
        title = "Policy" if len(rows) == 1 else "Coin toss between policies"
        notes = ["It is the nearest to its budget, but not within it."] if self.within_budget is False else []
        headings = ["probability", "schedule", "execution", "checkins", *figures]
        return Table(f"{title} for {self.problem.name!r}", headings, rows, notes)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()

    def __getstate__(self) -> tuple[Problem, str]:
        return self.problem, self._native.to_json()

    def __setstate__(self, state: tuple[Problem, str]) -> None:
        self.problem, text = state
        self._native = _native.Policy.from_json(self.problem._native, text)


class Controller:
    """One run of a policy, a step at a time. `Policy.controller` gives a new one for each run."""

    def __init__(self, policy: Policy, native: _native.Controller) -> None:
        self._policy, self._native = policy, native

    @property
    def needs_checkin(self) -> bool:
        """Whether the next call of `act` needs the robot's state."""
        return self._native.needs_checkin()

    @property
    def steps(self) -> int:
        """The actions taken so far."""
        return self._native.steps()

    @property
    def branch(self) -> Branch:
        """The side that the toss chose. Its schedule is the one to provide."""
        return self._policy.branches[self._native.branch()]

    def act(self, state: Any = None) -> Any:
        """The next action. It is None at the horizon, and when a check-in finds the robot in a goal or a failure.

        ``state`` is needed at a check-in. Between check-ins it is ignored: the plan is run blind, as its costs
        assume. After an error the controller is as it was.
        """
        action = self._native.act(spelt(state) if state is not None and self.needs_checkin else None)
        return None if action is None else self._policy.problem._actions.outward(action)

    def __copy__(self) -> Controller:
        return Controller(self._policy, self._native.copy())

    def __deepcopy__(self, memo: object) -> Controller:
        return self.__copy__()

    def __getstate__(self) -> object:
        raise KeywordError("a Controller cannot be pickled; pickle its Policy, and call controller() on that")

    def __repr__(self) -> str:
        return f"<psmdp.Controller of {self.branch.schedule} at step {self.steps}>"


def schedule_text(keyword: str, schedule: Any) -> str:
    """The text of a schedule, or of the schedule of a point, a branch or a policy."""
    text = getattr(schedule, "schedule", schedule)
    if not isinstance(text, str):
        raise _values.wrong(keyword, text, 'a string such as "22(3)"')
    return text
