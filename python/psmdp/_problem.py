"""Problems, from files, arrays, grids and Gymnasium."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _native, _values
from ._errors import KeywordError, ProblemError, respelt
from ._keys import FileKeywords, GridKeywords, Layout, MissionKeywords, read_keys
from ._names import Names
from ._settings import SearchKeywords, texts
from ._source import Source
from ._values import StrPath
from ._watch import logger, watched

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._table import Table


class Overview(dict[str, Any]):
    """The JSON of ``psmdp check``, as a dict that prints as the command's table."""

    table = ""

    def __repr__(self) -> str:
        return self.table

    def _repr_pretty_(self, printer: Any, is_cycle: bool) -> None:
        printer.text(self.table)


class Problem:
    """An MDP with its start, ends and mission. It never changes.

    Make one with `load`, `from_arrays`, `from_grid` or `from_gymnasium`. Each takes the keys of a problem file:

    ``discount``, ``checkin_discount``
        The discount of a step, and that for check-ins if it differs. 1 is none.
    ``start``
        A state, a list of equally likely states, a dict of probabilities, or an array of them.
    ``goals``, ``failures``
        States that end the mission: a list, or an array of truths.
    ``goal_cost``, ``failure_cost``
        What each step in a goal costs, and what the step into a failure costs besides its own cost.
    ``checkin_cost``, ``final_cost``
        A number, an array by state, or a dict by state, label or region, with ``"*"`` for the rest.
    ``horizon``, ``checkins``
        The mission's steps, and its calendar, such as ``{"period": 6, "allowed": [[0, 2]]}``.
    ``distributions``
        Named distributions for the search's filter, each written like ``start``.

    States and actions go in and come out as you gave them: indices, names, or cells ``(x, y)``.
    """

    _source: Source
    _native: _native.Problem

    def __init__(self) -> None:
        raise KeywordError("make a Problem with Problem.load, from_arrays, from_grid or from_gymnasium")

    @classmethod
    def _of(cls, source: Source) -> Problem:
        problem = cls.__new__(cls)
        problem._source, problem._native = source, source.first_read()
        for warning in problem.warnings:
            logger.warning("%s", warning)
        return problem

    @classmethod
    def _of_table(cls, table: Table, keywords: Mapping[str, Any], place: str) -> Problem:
        names = list(table.states.labels)
        keys = read_keys(keywords, Layout(shape=(len(names),), names=names))
        try:
            return cls._of(Source(keys, table=table))
        except ProblemError as error:
            raise ProblemError(table.placed(str(error), place)) from None

    @classmethod
    def load(cls, path: StrPath, **keywords: Unpack[FileKeywords]) -> Problem:
        """Reads a problem file, a map or a model. The keywords win over what it says.

        Beside those of `Problem` and `from_grid`, there are ``cell_size`` for a ROS map, ``scenario`` and ``entry``
        for a Moving AI map, and ``cost`` or ``reward`` to name a column or a reward model.
        """
        _values.refuse_unknown(keywords, FileKeywords.__optional_keys__, "Problem.load")
        path = _values.path("path", path)
        on_map, in_model = (read_keys(keywords, Layout(has_cells=has_cells)) for has_cells in (True, False))
        try:
            return cls._of(Source(on_map, path=path))
        except ProblemError as error:
            if on_map == in_model or not means_states(error):
                raise
        return cls._of(Source(in_model, path=path))

    @classmethod
    def from_arrays(
        cls,
        P: Any,
        cost: Any = None,
        *,
        reward: Any = None,
        states: Sequence[Any] | None = None,
        actions: Sequence[Any] | None = None,
        **keywords: Unpack[MissionKeywords],
    ) -> Problem:
        """Builds a model from arrays of any layout and number type. It needs ``start`` and ``discount``.

        Args:
            P: ``P[a, s, t]`` is the probability that action ``a`` leads from ``s`` to ``t``. It is dense, or a list
                of SciPy sparse matrices. A state lacks each action whose row is all zeros.
            cost: What a step costs, with the shape ``(states, actions)``, ``(states,)`` or that of ``P``, or one
                number. An infinite cost forbids the action.
            reward: In place of ``cost``. Execution costs are then rewards, negated.
            states: A name for each state, in place of its index.
            actions: The same for the actions.
        """
        from ._table import of_arrays

        _values.refuse_unknown(keywords, MissionKeywords.__optional_keys__, "Problem.from_arrays")
        if (cost is None) == (reward is None):
            raise KeywordError("Problem.from_arrays needs cost or reward, and not both")
        keyword, values = ("cost", cost) if reward is None else ("reward", reward)
        table = of_arrays(P, keyword, values, states, actions)
        return cls._of_table(table, {**keywords, keyword: ""}, "P[{action}, {state}, :]")

    @classmethod
    def from_grid(cls, walls: Any, **keywords: Unpack[GridKeywords]) -> Problem:
        """Builds a map, whose actions are ``"north"``, ``"east"``, ``"south"``, ``"west"`` and ``"wait"``.

        Args:
            walls: An array in which ``walls[y, x]`` is true in a wall, or a drawing such as ``"S.#\\n..G"``.
                A cell is ``(x, y)``: its column, and its row from the top.
            **keywords: Those of `Problem`; ``drift``, ``move_cost``, ``wait_cost`` and ``collision_cost``; and
                ``regions``, such as ``{"mud": {"mask": is_mud, "move_cost": 3}}``.
        """
        from ._walls import drawn

        _values.refuse_unknown(keywords, GridKeywords.__optional_keys__, "Problem.from_grid")
        if isinstance(walls, (list, tuple)) and walls and all(isinstance(row, str) for row in walls):
            walls = "\n".join(walls)
        drawing, layout = (walls, Layout(has_cells=True)) if isinstance(walls, str) else drawn(walls)
        return cls._of(Source(read_keys(keywords, layout), drawing=drawing))

    @classmethod
    def from_gymnasium(cls, env: Any, **keywords: Unpack[MissionKeywords]) -> Problem:
        """Builds a model from an environment with a table ``P``, such as FrozenLake, CliffWalking or Taxi.

        A transition that ends the episode leads to a goal if it has the best reward of all such, and otherwise to a
        failure; ``goals`` and ``failures`` override that. Execution costs are rewards, negated. The start is the
        environment's own. Its wrappers are not seen, so give a time limit as ``horizon``.
        """
        from ._table import of_episodes

        _values.refuse_unknown(keywords, MissionKeywords.__optional_keys__, "Problem.from_gymnasium")
        inner = getattr(env, "unwrapped", env)
        if not isinstance(getattr(inner, "P", None), (Mapping, list, tuple)):
            raise ProblemError(
                f"env is a {type(inner).__name__}, which has no table P of transitions; "
                'give one that does, such as gymnasium.make("FrozenLake-v1")'
            )
        if getattr(inner, "fickle_passenger", False):
            logger.warning("env.P leaves out the fickle passenger's change of mind, so the model does too")
        start = keywords.get("start")
        if start is None and hasattr(inner, "initial_state_distrib"):
            start = [float(probability) for probability in inner.initial_state_distrib]
        return cls._of_table(
            of_episodes(inner.P), {**keywords, "start": start, "reward": ""}, "env.P[{state}][{action}]"
        )

    @cached_property
    def _states(self) -> Names:
        table = self._source.table
        return table.states if table else Names.read(self._native.states(), are_cells=self._native.is_grid())

    @cached_property
    def _actions(self) -> Names:
        return self._source.table.actions if self._source.table else Names.read(self._native.actions())

    @property
    def name(self) -> str:
        """The name of its file, without folder or extension."""
        return self._native.name()

    @cached_property
    def states(self) -> tuple[Any, ...]:
        """The states that can be reached, the nearest to the start first."""
        return tuple(map(self._states.outward, self._native.states()))

    @cached_property
    def actions(self) -> tuple[Any, ...]:
        """The actions, in order."""
        return tuple(map(self._actions.outward, self._native.actions()))

    @property
    def start(self) -> dict[Any, float]:
        """The probability of each state in which the robot may start."""
        return {self._states.outward(name): probability for name, probability in self._native.start()}

    @property
    def goals(self) -> list[Any]:
        """The goals that can be reached."""
        return [self._states.outward(name) for name in self._native.goals()]

    @property
    def failures(self) -> list[Any]:
        """The failures that can be reached."""
        return [self._states.outward(name) for name in self._native.failures()]

    @property
    def discount(self) -> float:
        """The discount of a step; 1 for none."""
        return self._native.discounts()[0]

    @property
    def checkin_discount(self) -> float:
        """The discount of a step, for check-ins."""
        return self._native.discounts()[1]

    @property
    def horizon(self) -> int | None:
        """How many steps the mission has, if it has a last one."""
        return self._native.horizon()

    @property
    def notes(self) -> list[str]:
        """How the input was understood, where it could have been otherwise."""
        return [respelt(note) for note in self._native.notes()]

    @property
    def warnings(self) -> list[str]:
        """What its author may not have meant. These were logged when it was made."""
        return [respelt(warning) for warning in self._native.warnings()]

    def check(self, **settings: Unpack[SearchKeywords]) -> Overview:
        """Says what was understood, and what a search with these settings would take, as ``psmdp check`` does."""
        given = texts(settings, SearchKeywords.__optional_keys__, "Problem.check")
        text, table = watched(lambda: self._native.check(given))
        overview = Overview(json.loads(text))
        overview.table = table.rstrip("\n")
        return overview

    def __repr__(self) -> str:
        mission = f"discount {self.discount}" + ("" if self.horizon is None else f", horizon {self.horizon}")
        return f"<psmdp.Problem {self.name!r}: {len(self.states):,} states, {len(self.actions)} actions, {mission}>"

    def __getstate__(self) -> tuple[Source, str | None]:
        return self._source, self._native.digest()

    def __setstate__(self, state: tuple[Source, str | None]) -> None:
        self._source, digest = state
        self._native = self._source.read_again()
        if self._native.digest() != digest:
            logger.warning("problem %r is not exactly as it was pickled: a file, or psmdp, has changed", self.name)


def means_states(error: ProblemError) -> bool:
    """Whether a file that was given cells turned out to be a model, in which two numbers are two states."""
    return "the model has no state" in str(error)


def as_problem(problem: Problem | StrPath) -> Problem:
    """A problem, or the one in a file."""
    if isinstance(problem, Problem):
        return problem
    if not isinstance(problem, str) and not hasattr(problem, "__fspath__"):
        raise _values.wrong("problem", problem, "a psmdp.Problem or a path")
    return Problem.load(problem)


def recorded_in(path: str, *, is_policy: bool, problem: Problem | StrPath | None) -> Problem:
    """The problem of a saved result or policy: the one given, or else the one that the file records."""
    if isinstance(problem, Problem):
        return problem
    moved_to = None if problem is None else _values.path("problem", problem)
    return Problem._of(Source(path=moved_to, recorded_in=(path, is_policy)))
