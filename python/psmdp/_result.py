"""The result of a search."""

from __future__ import annotations

import base64
import dataclasses
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native, _values
from ._display import Table
from ._errors import InfeasibleError, ProblemError, SettingError, missing, respelt
from ._plot import plot_front
from ._policy import Policy
from ._problem import Problem, recorded_in
from ._records import Comparison, Costs, Outcome, Point, ScheduleCosts
from ._settings import ResourceKeywords, texts
from ._values import StrPath
from ._watch import logger, watched

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from typing_extensions import Unpack


@dataclass(frozen=True)
class ReportKeys:
    """The options of a report, as the native module reads them."""

    max_execution: float | None
    max_checkins: float | None
    routes: int | None
    label: str | None
    overlays: list[tuple[str, _native.SearchResult]]


class Result:
    """The front that `solve` or `evaluate` found. It holds costs; `policy` solves for the plans behind one point."""

    def __init__(
        self, native: _native.SearchResult, problem: Problem | None, solution: _native.Solution | None = None
    ) -> None:
        self._native, self._problem, self._joined = native, problem, solution
        self._path: str | None = None
        #: Whether Ctrl-C or ``stop`` ended the search.
        self.interrupted = solution is not None and solution.was_interrupted()

    @classmethod
    def load(cls, path: StrPath, problem: Problem | StrPath | None = None) -> Result:
        """Reads a saved result.

        Policies and reports need its problem. Unless that is given, it is read when first needed, from the file and
        with the keywords that the result records. A problem that was made from arrays must be given.
        """
        path = _values.path("path", path)
        native = _native.SearchResult.load(path)
        result = cls(native, None if problem is None else recorded_in(path, is_policy=False, problem=problem))
        result._path = path
        return result

    @property
    def problem(self) -> Problem:
        """The problem that it was found for."""
        if self._problem is None:
            if self._path is None:
                raise ProblemError("this result is not joined to a problem; use Result.load(path, problem)")
            self._problem = recorded_in(self._path, is_policy=False, problem=None)
        return self._problem

    def _solution(self, resources: Mapping[str, Any], owner: str) -> _native.Solution:
        given = texts(resources, ResourceKeywords.__optional_keys__, owner)
        self._joined = self._joined or _native.Solution(self.problem._native, self._native)
        return self._joined.with_resources(given) if given else self._joined

    @cached_property
    def _record(self) -> dict[str, Any]:
        return self.to_dict()

    @cached_property
    def front(self) -> tuple[Point, ...]:
        """The points that no other beats in both costs, by rising execution cost."""
        return tuple(map(Point._read, self._record["front"]))

    @cached_property
    def schedules(self) -> tuple[ScheduleCosts, ...]:
        """The schedules that no others dominate, the shortest first; or, of `evaluate`, those that were given."""
        return tuple(map(ScheduleCosts._read, self._record["schedules"]))

    @cached_property
    def constants(self) -> tuple[ScheduleCosts, ...]:
        """The schedules that repeat one stride, dominated or not."""
        return tuple(map(ScheduleCosts._read, self._record["constants"]))

    @property
    def recommended(self) -> int | None:
        """The index in `front` of its knee: the least sum of the two costs, each as a share of its `span`."""
        return self._native.recommended()

    @property
    def gap(self) -> float | None:
        """The most by which any schedule can beat the listed ones, as a share of `scale`; None if unproved."""
        gap: float | None = self._record["gap"]
        return gap

    @property
    def scale(self) -> Costs:
        """The amounts of which alphas and the gap are shares."""
        return Costs(**self._record["scale"])

    @property
    def span(self) -> Costs | None:
        """The range of each cost within which anyone would choose. None in a result of release 0.1.0."""
        return Costs(**self._record["span"]) if "span" in self._record else None

    @property
    def partial(self) -> bool:
        """Whether a request to stop, or a limit, cut the search short."""
        return bool(self._record["partial"])

    @property
    def notes(self) -> list[str]:
        """What a reader of the front should know of the search and its answer."""
        return [respelt(note) for note in self._record["stats"]["notes"]]

    @property
    def stats(self) -> dict[str, Any]:
        """How the search went. Only this may differ between two runs that were not cut short."""
        return dict(self._record["stats"])

    def _name(self, keyword: str, point: Point | int) -> tuple[str, tuple[float, float]]:
        if not isinstance(point, Point):
            if isinstance(point, bool) or not hasattr(point, "__index__"):
                raise _values.wrong(keyword, point, "a point of this result, or its index in front")
            if not -len(self.front) <= point < len(self.front):
                raise SettingError(f"{keyword} is {point}, but the front has {len(self.front)} points")
            point = self.front[point]
        return point.schedule, point.weight

    def outcomes(
        self, points: Iterable[Point | int] | None = None, **resources: Unpack[ResourceKeywords]
    ) -> list[Outcome]:
        """What the policies behind some points do on the ground; by default, all of the front. Each takes a solve."""
        names = [
            self._name(f"points[{at}]", point) for at, point in enumerate(self.front if points is None else points)
        ]
        solution = self._solution(resources, "Result.outcomes")
        return [Outcome(*figures) for figures in watched(lambda: solution.outcomes(names))]

    def policy(
        self,
        point: Point | int | None = None,
        *,
        max_checkins: float | None = None,
        max_execution: float | None = None,
        max_checkin_count: float | None = None,
        min_goal_probability: float | None = None,
        max_failure_probability: float | None = None,
        max_steps: float | None = None,
        max_collisions: float | None = None,
        mix: bool = False,
        mix_schedules: bool = False,
        **resources: Unpack[ResourceKeywords],
    ) -> Policy:
        """The policy of a point, or the best within one budget. By default it is that of the recommended point.

        If no policy meets the budget, this logs a warning and gives the nearest, whose ``within_budget`` is False.

        Args:
            point: A point of this result, or its index in `front`.
            max_checkins: The least execution cost with at most this many check-ins, expected and discounted.
            max_checkin_count: The same with this many actual check-ins, on average.
            max_execution: The fewest check-ins with at most this execution cost.
            min_goal_probability: The fewest check-ins that reach a goal this often.
            max_failure_probability: The fewest check-ins that fail at most this often.
            max_steps: The fewest check-ins with at most this many steps, on average.
            max_collisions: The fewest check-ins with at most this many collisions, on average.
            mix: Also allow a coin toss, before setting out, between two policies of one schedule.
            mix_schedules: The same, but the toss may decide the schedule too.
        """
        limits = {
            "max_checkins": max_checkins,
            "max_execution": max_execution,
            "max_checkin_count": max_checkin_count,
            "min_goal_probability": min_goal_probability,
            "max_failure_probability": max_failure_probability,
            "max_steps": max_steps,
            "max_collisions": max_collisions,
        }
        _values.refuse_unknown(resources, {*limits, *ResourceKeywords.__optional_keys__}, "Result.policy")
        given = [keyword for keyword, value in {"point": point, **limits}.items() if value is not None]
        if len(given) > 1:
            raise SettingError(f"give one point or one budget, not {' and '.join(given)}")
        solution = self._solution(resources, "Result.policy")
        if given in ([], ["point"]):
            if mix or mix_schedules:
                raise SettingError("a coin toss serves to meet a budget; give one, such as max_checkins, with mix")
            if (chosen := self.recommended if point is None else point) is None:
                raise InfeasibleError("the front is empty, so there is nothing to choose from")
            name = self._name("point", chosen)
            return Policy(self.problem, watched(lambda: solution.policy_at(name)))
        budget, limit = given[0], _values.number(given[0], limits[given[0]])
        native = watched(lambda: solution.policy_within(budget, limit, bool(mix), bool(mix_schedules)))
        if native.within_budget() is False:
            logger.warning("no policy of this result is within %s=%s; this is the nearest", budget, limit)
        return Policy(self.problem, native)

    def to_dict(self) -> dict[str, Any]:
        """What ``psmdp solve --json`` prints."""
        record: dict[str, Any] = json.loads(self._native.to_json())
        return record

    def save(self, path: StrPath) -> None:
        """Writes the JSON to a file, whole or not at all."""
        self._native.save(_values.path("path", path))

    def to_pandas(self, *, outcomes: bool = False) -> pandas.DataFrame:
        """A row for each point of the front. With ``outcomes``, also the figures of `Outcome`."""
        try:
            import pandas
        except ImportError as error:
            raise missing("pandas", "Result.to_pandas") from error
        columns = ["schedule", "execution", "checkins", "weight_execution", "weight_checkins", "recommended"]
        recommended = self.recommended
        rows = [
            (point.schedule, point.execution, point.checkins, *point.weight, index == recommended)
            for index, point in enumerate(self.front)
        ]
        frame = pandas.DataFrame(rows, columns=columns)
        if any(point.times for point in self.front):
            frame["times"] = [point.times for point in self.front]
        return frame.join(pandas.DataFrame(map(vars, self.outcomes()), dtype=float)) if outcomes else frame

    def plot(self, ax: Axes | None = None, *, label: str = "front", constants: bool = True) -> Axes:
        """Draws the front with Matplotlib, on ``ax`` or on a new figure, with the constant schedules beside it."""
        return plot_front(ax, self.front, self.recommended, self.constants if constants else (), label)

    def report(
        self,
        path: StrPath,
        *,
        max_execution: float | None = None,
        max_checkins: float | None = None,
        routes: int | None = None,
        label: str | None = None,
        overlay: Mapping[str, Result] | None = None,
        **resources: Unpack[ResourceKeywords],
    ) -> None:
        """Writes a page to explore (``.html``), a figure (``.svg``) or the front's points (``.csv``).

        Args:
            max_execution: Shows the front only up to this execution cost.
            max_checkins: Shows the front only up to this many check-ins.
            routes: How many points of a page can be selected. Each takes a solve.
            label: What the legend calls this front.
            overlay: Other results to draw, by their labels.
        """
        others = _values.mapping("overlay", overlay or {}, '{"calm": other_result}')
        keys = ReportKeys(
            None if max_execution is None else _values.number("max_execution", max_execution),
            None if max_checkins is None else _values.number("max_checkins", max_checkins),
            None if routes is None else _values.count("routes", routes),
            None if label is None else str(label),
            [(str(name), _native_of(f"overlay[{name!r}]", other)) for name, other in others.items()],
        )
        file, solution, job = _values.path("path", path), self._solution(resources, "Result.report"), _native.Job()
        watched(lambda: solution.report(file, keys, job), job)

    def _table(self) -> Table:
        shown, recommended = self._native.rows(), self.recommended
        outcomes = [self._record["front"][index].get("outcome", {}) for index in shown]
        figures = [each.name for each in dataclasses.fields(Outcome) if any(row.get(each.name) for row in outcomes)]
        rows = [
            [f"{'* ' * (index == recommended)}{index}", point.schedule, point.execution, point.checkins]
            + [outcome.get(figure) for figure in figures]
            for index, outcome in zip(shown, outcomes, strict=True)
            for point in [self.front[index]]
        ]
        notes = [] if recommended is None else [" ".join(["* Recommended.", *self._native.reasons()])]
        if self.gap is not None:
            execution, checkins = (self.gap * amount for amount in self.scale)
            notes.append(
                f"Gap, proved: about {execution:.3g} in execution and {checkins:.3g} in check-ins. "
                "No schedule of any length beats the listed ones by more than that in both."
            )
        title = f"{'PARTIAL front' if self.partial else 'Front'}: {len(shown)} of {len(self.front)} points shown"
        return Table(title, ["index", "schedule", "execution", "checkins", *figures], rows, notes + self.notes)

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        if self._joined is None or not self.front:
            return self._table().html()
        figure = base64.b64encode(watched(self._joined.svg).encode()).decode()
        return f'{self._table().html()}<img alt="The front" src="data:image/svg+xml;base64,{figure}">'

    def __getstate__(self) -> tuple[str, Problem | None, str | None, bool]:
        return self._native.to_json(), self._problem, self._path, self.interrupted

    def __setstate__(self, state: tuple[str, Problem | None, str | None, bool]) -> None:
        text, self._problem, self._path, self.interrupted = state
        self._native, self._joined = _native.SearchResult.from_json(text), None


def _native_of(keyword: str, result: Result | StrPath) -> _native.SearchResult:
    return result._native if isinstance(result, Result) else _native.SearchResult.load(_values.path(keyword, result))


def compare(result: Result | StrPath, reference: Result | StrPath) -> Comparison:
    """Measures how far ``result`` falls short of ``reference``, such as the result of an unfiltered search."""
    record = json.loads(_native_of("result", result).compare(_native_of("reference", reference)))
    record["scale"] = Costs(**record["scale"])
    return Comparison(**{each.name: record[each.name] for each in dataclasses.fields(Comparison)})
