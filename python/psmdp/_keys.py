"""The keys of a problem file, as keywords."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias, TypedDict

from . import _values
from ._errors import ProblemError
from ._names import spelt
from ._regions import Regions
from ._values import StrPath, is_number, plain, wrong


class MissionKeywords(TypedDict, total=False):
    """The keys that any problem takes. None leaves a key as it is."""

    discount: float | None
    checkin_discount: float | None
    goal_cost: float | None
    start: Any
    goals: Any
    failures: Any
    failure_cost: float | None
    checkin_cost: Any
    final_cost: Any
    horizon: int | None
    checkins: Mapping[str, Any] | None
    distributions: Mapping[str, Any] | None


class GridKeywords(MissionKeywords, total=False):
    """Those of a map."""

    drift: float | None
    move_cost: float | None
    wait_cost: float | None
    collision_cost: float | None
    regions: Mapping[str, Mapping[str, Any]] | None


class FileKeywords(GridKeywords, total=False):
    """Those of a file of any format."""

    cell_size: float | None
    scenario: StrPath | None
    entry: int | None
    cost: str | None
    reward: str | None


ByName: TypeAlias = list[tuple[str, float]]
Ranges: TypeAlias = list[tuple[int, int]] | None


@dataclass
class Keys:
    """Keywords in the one form that the native module reads."""

    numbers: dict[str, float] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    start: list[str] = field(default_factory=list)
    start_probabilities: ByName = field(default_factory=list)
    goals: list[str] | None = None
    failures: list[str] | None = None
    checkin_cost: ByName = field(default_factory=list)
    final_cost: ByName = field(default_factory=list)
    distributions: list[tuple[str, ByName]] = field(default_factory=list)
    calendar: tuple[int | None, Ranges, Ranges, Ranges] | None = None
    region_table: Regions | None = None
    cost: str | None = None
    reward: str | None = None
    scenario: str | None = None

    @property
    def regions(self) -> str | None:
        """The TOML of the regions."""
        return None if self.region_table is None else self.region_table.toml()

    def moved(self, move: Callable[[str], str]) -> Keys:
        """The same, with each path passed through ``move``."""
        regions = None if self.region_table is None else self.region_table.moved(move)
        return dataclasses.replace(self, scenario=self.scenario and move(self.scenario), region_table=regions)


@dataclass(frozen=True)
class Layout:
    """What is known of a problem's states before it is built."""

    #: Whether two numbers are one cell, and not two states.
    has_cells: bool = False
    #: The shape of an array with an entry for each state, if there is one.
    shape: tuple[int, ...] | None = None
    #: The state at each entry of such an array, flattened; None in a wall.
    names: Sequence[str | None] = ()

    def is_one_state(self, value: Any) -> bool:
        """Whether a value names one state, label or region."""
        if not isinstance(value, (list, tuple)):
            return True
        if self.has_cells:
            return len(value) == 2 and all(map(is_number, value))
        return isinstance(value, tuple) and len(value) > 1 and spelt(value) in self.names

    def entries(self, keyword: str, value: Any) -> list[tuple[str, str, Any]]:
        """The place, the state and the entry for each state of such an array."""
        if self.shape is None:
            raise ProblemError(f"{keyword}: an array by state needs a problem made from arrays; name the states")
        if _shape(value) != self.shape or len(flat := _flat(value)) != len(self.names):
            raise ProblemError(f"{keyword} has shape {_shape(value)}; an entry for each state is {self.shape}")

        def place(index: int) -> str:
            return "{}, {}".format(*divmod(index, len(value[0]))) if self.has_cells else str(index)

        return [(f"{keyword}[{place(at)}]", name, flat[at]) for at, name in enumerate(self.names) if name is not None]


def _shape(value: Any) -> tuple[int, ...]:
    return (len(value), *_shape(plain(value[0]) if value else None)) if isinstance(value, (list, tuple)) else ()


def _flat(value: Sequence[Any]) -> list[Any]:
    rows = [plain(row) for row in value]
    return [plain(entry) for row in rows for entry in (row if isinstance(row, (list, tuple)) else [row])]


def _is_table(value: Any) -> bool:
    """A dict, or a pandas Series of floats, whose index then names the states."""
    return isinstance(value, Mapping) or (hasattr(value, "items") and getattr(value.dtype, "kind", "") == "f")


def _table(keyword: str, value: Any) -> ByName:
    return [(spelt(state), _values.number(f"{keyword}[{state!r}]", entry)) for state, entry in value.items()]


def _are_bits(value: Sequence[Any], layout: Layout) -> bool:
    """Whether zeros and ones stand for each state. As a list of states, they would name the first two many times."""
    return len(value) > 2 and layout.shape == (len(value),) and all(entry in (0, 1) for entry in value)


def _states(keyword: str, value: Any, layout: Layout) -> list[str]:
    value = plain(value)
    if isinstance(value, (Mapping, bool)):
        raise wrong(keyword, value, "a state or a list of states")
    if layout.is_one_state(value):
        return [spelt(value)]
    if value and (all(isinstance(entry, bool) for entry in _flat(value)) or _are_bits(value, layout)):
        return [name for _, name, is_chosen in layout.entries(keyword, value) if is_chosen]
    return [spelt(state) for state in value]


def _weighted(keyword: str, value: Any, layout: Layout) -> ByName | None:
    """The probabilities of a distribution, unless it only lists states."""
    if _is_table(value):
        return _table(keyword, value)
    value = plain(value)
    if layout.is_one_state(value) or _shape(value) != layout.shape:
        return None
    if not any(isinstance(entry, float) for entry in _flat(value)):
        return None
    entries = [(place, name, _values.number(place, entry)) for place, name, entry in layout.entries(keyword, value)]
    for place, _, probability in entries:
        if probability < 0:
            raise ProblemError(f"{place} is {probability}; a probability is not negative")
    return [(name, probability) for _, name, probability in entries if probability > 0]


def _distribution(keyword: str, value: Any, layout: Layout) -> tuple[list[str], ByName]:
    """Equally likely states, or else probabilities."""
    weighted = _weighted(keyword, value, layout)
    listed = _states(keyword, value, layout) if weighted is None else []
    if not listed and not weighted:
        raise ProblemError(f"{keyword} selects no state")
    return listed, weighted or []


def _costs(keyword: str, value: Any, layout: Layout, default: float) -> ByName:
    if hasattr(value, "items"):
        return _table(keyword, value) or [("*", default)]
    value = plain(value)
    if not isinstance(value, (list, tuple)):
        return [("*", _values.number(keyword, value))]
    entries = [(place, name, _values.number(place, entry)) for place, name, entry in layout.entries(keyword, value)]
    for place, _, cost in entries:
        if math.isinf(cost):
            raise ProblemError(f"{place} is {cost}; it must be finite")
    return [(name, cost) for _, name, cost in entries]


def _steps(keyword: str, value: Any) -> Ranges:
    """Steps, inclusive pairs of steps, and Python's own ranges."""
    if value is None:
        return None
    items = [value] if isinstance(value, range) else plain(value)
    ranges: list[tuple[int, int]] = []
    for index, item in enumerate(items if isinstance(items, (list, tuple)) else [items]):
        place = f"{keyword}[{index}]"
        if isinstance(item, range):
            pairs = [(item[0], item[-1])] if item and item.step == 1 else [(step, step) for step in item]
        elif not isinstance(item := plain(item), (list, tuple)):
            pairs = [(item, item)]
        elif len(item) == 2:
            pairs = [(item[0], item[1])]
        else:
            raise wrong(place, item, "a step, or a first and a last step")
        ranges += [(_values.count(place, first), _values.count(place, last)) for first, last in pairs]
    return ranges


def _calendar(value: Any) -> tuple[int | None, Ranges, Ranges, Ranges]:
    rules = _values.mapping("checkins", value, '{"period": 6, "allowed": [[0, 2]]}')
    lists = ("allowed", "forbidden", "required")
    _values.refuse_unknown(rules, ("period", *lists), "checkins")
    period = None if rules.get("period") is None else _values.count("checkins['period']", rules["period"])
    allowed, forbidden, required = (_steps(f"checkins[{key!r}]", rules.get(key)) for key in lists)
    return period, allowed, forbidden, required


def read_keys(keywords: Mapping[str, Any], layout: Layout) -> Keys:
    """Puts known keywords in the native module's form. The library judges what they mean."""
    keys = Keys()
    for keyword, value in keywords.items():
        if value is None:
            continue
        match keyword:
            case "horizon" | "entry":
                keys.counts[keyword] = _values.count(keyword, value)
            case "start":
                keys.start, keys.start_probabilities = _distribution(keyword, value, layout)
            case "goals" | "failures":
                setattr(keys, keyword, _states(keyword, value, layout))
            case "checkin_cost":
                keys.checkin_cost = _costs(keyword, value, layout, 1.0)
            case "final_cost":
                keys.final_cost = _costs(keyword, value, layout, 0.0)
            case "distributions":
                for name, each in _values.mapping(keyword, value, '{"doorway": [3, 4]}').items():
                    listed, weighted = _distribution(f"{keyword}[{name!r}]", each, layout)
                    distinct = dict.fromkeys(listed)
                    keys.distributions.append((str(name), weighted or [(one, 1 / len(distinct)) for one in distinct]))
            case "checkins":
                keys.calendar = _calendar(value)
            case "regions":
                keys.region_table = Regions.read(value, layout.shape)
            case "scenario":
                keys.scenario = _values.path(keyword, value)
            case "cost" | "reward":
                if not isinstance(value, str):
                    raise wrong(keyword, value, 'the name of a column or reward model, or "" for the only one')
                setattr(keys, keyword, value)
            case _:
                keys.numbers[keyword] = _values.number(keyword, value)
    if keys.cost is not None and keys.reward is not None:
        raise ProblemError("give cost or reward, not both")
    return keys
