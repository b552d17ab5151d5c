"""Searches, here or on a cluster."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from . import _native, _values
from ._errors import SettingError
from ._policy import schedule_text
from ._problem import Problem, as_problem
from ._progress import Progress, StatusLine
from ._result import Result
from ._settings import SolveKeywords, WeightKeywords, WorkerKeywords, cluster_of, texts
from ._values import StrPath
from ._watch import logger, watched

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(
    problem: Problem | StrPath,
    *,
    progress: bool | Callable[[Progress], object] | None = None,
    stop: threading.Event | None = None,
    **settings: Unpack[SolveKeywords],
) -> Result:
    """Searches for the schedules that best trade execution cost against check-ins.

    Ctrl-C ends the search, and gives the front so far with ``interrupted`` set. Other Python threads go on running.

    Args:
        problem: A problem, or the path of one.
        progress: Whether to show a line of progress; by default, in a terminal or a notebook. Or a function, which
            is given a `Progress` for each step, on this thread.
        stop: An event that any thread may set, to end the search as Ctrl-C does.
        **settings: The flags of ``psmdp solve``, which win over the problem file's ``[search]``. The main ones:
            ``strides``, the steps allowed between check-ins (1 to 4 by default);
            ``gap``, to go on until no schedule can beat the front by this share of the scale;
            ``length``, the longest schedule to try; ``time_limit`` in seconds; ``threads``; ``memory``; and
            ``checkpoint``, a folder in which to save the search and from which to resume it.
            With ``listen="HOST:PORT"``, the search runs on the workers that connect there, and takes the flags of
            ``psmdp coordinator``, such as ``token``.
    """
    given = texts(settings, SolveKeywords.__optional_keys__, "solve")
    cluster = cluster_of(given)
    problem, job = as_problem(problem), _native.Job()
    line = StatusLine(False if callable(progress) else progress)
    url: str | None = None
    status: object = "starting"

    def on_tick() -> None:
        nonlocal url, status
        for news in map(json.loads, job.take_news()):
            if "url" in news:
                url = news["url"]
                continue
            status = step = Progress(**news, url=url)
            if callable(progress):
                progress(step)
        line.show(status)

    try:
        solution = watched(
            lambda: _native.solve(problem._native, given, cluster, job),
            job,
            on_tick=on_tick,
            stop=stop,
            keeps_partial=True,
        )
    finally:
        line.clear()
    result = Result(solution.result(), problem, solution)
    if result.interrupted and (stop is None or not stop.is_set()):
        logger.warning("the search was interrupted; its result is the front so far")
    return result


def evaluate(problem: Problem | StrPath, schedules: str | Iterable[str], **settings: Unpack[WeightKeywords]) -> Result:
    """Gives the costs of schedules such as ``"22(3)"``, with no search. `Result.schedules` lists them in order."""
    given, own = texts(settings, WeightKeywords.__optional_keys__, "evaluate"), as_problem(problem)
    listed = schedules if isinstance(schedules, Iterable) and not isinstance(schedules, str) else [schedules]
    spelt = [schedule_text(f"schedules[{index}]", schedule) for index, schedule in enumerate(listed)]
    solution = watched(lambda: _native.evaluate(own._native, spelt, given))
    return Result(solution.result(), own, solution)


def work(
    coordinator: str | None = None, *, stop: threading.Event | None = None, **settings: Unpack[WorkerKeywords]
) -> None:
    """Runs the tasks of the search at ``http://HOST:PORT`` until it ends, as ``psmdp worker`` does.

    In place of the address, ``address_file`` names the file in which the coordinator writes it.
    It dials until it gets through, or for ``give_up`` seconds. After Ctrl-C, or once ``stop`` is set, its tasks go back to the coordinator.
    """
    given, job = texts(settings, WorkerKeywords.__optional_keys__, "work"), _native.Job()
    if (coordinator is None) != ("address_file" in given):
        raise SettingError("give the coordinator's address or address_file, and not both")
    if not isinstance(coordinator, str | None):
        raise _values.wrong("coordinator", coordinator, 'an address such as "http://127.0.0.1:50051"')
    watched(lambda: _native.work(coordinator or "", given, job), job, stop=stop)
