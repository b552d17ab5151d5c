"""Every combination of some problems and settings."""

from __future__ import annotations

import json
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native, _values
from ._errors import ProblemError, SettingError, respelt
from ._keys import FileKeywords, Keys, Layout, read_keys
from ._names import spelt
from ._problem import means_states
from ._progress import StatusLine
from ._result import Result
from ._settings import SolveKeywords, cluster_of, text, texts
from ._values import StrPath
from ._watch import logger, watched

if TYPE_CHECKING:
    from typing_extensions import Unpack

#: The keys whose values are states, each with the name of its flag.
_FLAGS = {"start": "start", "goals": "goal", "failures": "failure"}


class SweepKeywords(FileKeywords, SolveKeywords, total=False):
    """Those of a problem's file and of a search."""


@dataclass(frozen=True)
class Case:
    """One combination of a sweep."""

    name: str
    #: The problem's file.
    problem: Path
    #: Each key that varies, with its value here.
    values: dict[str, Any]
    #: ``"done"``, ``"partial"``, ``"failed"``, or ``"waiting"`` after an interruption.
    status: str
    #: The file of its result, if it has one.
    path: Path | None
    #: Why it failed, if it did.
    error: str | None

    def result(self) -> Result:
        """Reads its result."""
        if self.path is None:
            raise SettingError(f"case {self.name} has no result: {self.error or 'the sweep was interrupted'}")
        return Result.load(self.path)


@dataclass(frozen=True)
class Plan:
    """A sweep, as the native module reads it."""

    problems: list[str]
    vary: list[tuple[str, list[str]]]
    keys: Keys
    settings: dict[str, str]
    cluster: dict[str, str]
    out: str


def _variation(key: str, values: Any) -> list[tuple[str, Any]]:
    """The text of each value, and the value."""
    values = _values.plain(values)
    if not isinstance(values, (list, tuple)):
        raise _values.wrong(f"vary[{key!r}]", values, "a list of values")
    if key not in _FLAGS:
        return [(text(key, value), value) for value in values]
    for index, value in enumerate(values):
        if isinstance(value, (list, Mapping)):
            raise _values.wrong(f"vary[{key!r}][{index}]", value, "one state, label or region; a cell is a tuple")
    return [(spelt(value), value) for value in values]


def _keys(keywords: Mapping[str, Any], first: str) -> Keys:
    on_map, in_model = (read_keys(keywords, Layout(has_cells=has_cells)) for has_cells in (True, False))
    try:
        if on_map != in_model:
            _native.Problem.load(first, on_map)
    except ProblemError as error:
        return in_model if means_states(error) else on_map
    return on_map


def sweep(
    problems: StrPath | Iterable[StrPath],
    *,
    out: StrPath,
    vary: Mapping[str, Iterable[Any]] | None = None,
    progress: bool | None = None,
    stop: threading.Event | None = None,
    **keywords: Unpack[SweepKeywords],
) -> list[Case]:
    """Solves every combination of some problem files and values, as ``psmdp sweep`` does.

    A case that fails does not stop the others. The same call again does only what is missing, also after Ctrl-C.

    Args:
        problems: The path of a problem, or several.
        out: The folder for a result of each case, ``cases.csv`` and ``report.html``.
        vary: The values of each key or setting that varies, such as ``{"drift": [0.05, 0.1]}``.
        progress: Whether to show a line of progress; by default, in a terminal or a notebook.
        stop: An event that any thread may set, to end the sweep as Ctrl-C does.
        **keywords: Those of `Problem.load` and `solve`, for all cases. A time limit is for each case.
    """
    _values.refuse_unknown(keywords, SweepKeywords.__optional_keys__, "sweep")
    listed = problems if isinstance(problems, Iterable) and not isinstance(problems, str) else [problems]
    paths = [_values.path(f"problems[{index}]", path) for index, path in enumerate(listed)]
    of_problem = {key: value for key, value in keywords.items() if key in FileKeywords.__optional_keys__}
    of_search = {key: value for key, value in keywords.items() if key not in of_problem}
    settings = texts(of_search, SolveKeywords.__optional_keys__, "sweep")
    cluster, keys = cluster_of(settings), _keys(of_problem, paths[0] if paths else "")
    given = _values.mapping("vary", vary or {}, '{"drift": [0.05, 0.1]}')
    varied = {key: _variation(key, values) for key, values in given.items()}
    flags = [(_FLAGS.get(key, key), [word for word, _ in values]) for key, values in varied.items()]
    plan = Plan(paths, flags, keys, settings, cluster, _values.path("out", out))
    job, line, status = _native.Job(), StatusLine(progress), "starting"

    def on_tick() -> None:
        nonlocal status
        for over, count in map(json.loads, job.take_news()):
            status = f"{over} of {count} cases"
        line.show(status)

    try:
        rows = watched(lambda: _native.sweep(plan, job), job, on_tick=on_tick, stop=stop, keeps_partial=True)
    finally:
        line.clear()
    originals = {key: dict(values) for key, values in varied.items()}
    cases = []
    for name, problem, words, state, path, error in rows:
        values = {key: originals[key].get(word, word) for key, (_, word) in zip(varied, words, strict=True)}
        cases.append(Case(name, problem, values, state, path, error and respelt(error)))
    if any(case.status == "waiting" for case in cases):
        logger.warning("the sweep was interrupted; the same call resumes it")
    return cases
