"""Runs a call of the library on a thread of its own, so that this one can take Ctrl-C, log and show progress."""

from __future__ import annotations

import logging
import threading
from collections.abc import Callable
from typing import TypeVar

from . import _native
from ._errors import StoppedError, respelt

T = TypeVar("T")

logger = logging.getLogger("psmdp")

_TICK_SECONDS = 0.05
#: How long a call that is given up may take to stop, before it is left to finish alone.
_GRACE_SECONDS = 0.5


def _pass_on_log() -> None:
    for level, line in _native.take_log():
        logger.log(level, "%s", respelt(line))


def watched(
    call: Callable[[], T],
    job: _native.Job | None = None,
    *,
    on_tick: Callable[[], None] = lambda: None,
    stop: threading.Event | None = None,
    keeps_partial: bool = False,
) -> T:
    """Gives what ``call`` does, and calls ``on_tick`` meanwhile and once after.

    Any exception here, Ctrl-C included, stops the job and is raised. With ``keeps_partial``, the first Ctrl-C only
    stops the job, and what it has so far is returned. Setting ``stop`` always does that.
    """
    returned: list[T] = []
    raised: list[BaseException] = []
    has_ended = threading.Event()

    def run() -> None:
        try:
            returned.append(call())
        except BaseException as error:  # noqa: BLE001 (the caller's thread raises it)
            raised.append(error)
        finally:
            has_ended.set()

    def wait() -> None:
        is_over = False
        while not is_over:
            is_over = has_ended.wait(_TICK_SECONDS)
            _pass_on_log()
            on_tick()
            if job is not None and stop is not None and stop.is_set():
                job.request_stop()

    _native.keep_log(logger.getEffectiveLevel())
    try:
        threading.Thread(target=run, name="psmdp", daemon=True).start()
        try:
            wait()
        except KeyboardInterrupt:
            if job is None or not keeps_partial:
                raise
            job.request_stop()
            wait()
            if raised and isinstance(raised[0], StoppedError):
                raise
    except BaseException:
        if job is not None:
            job.request_stop()
            has_ended.wait(_GRACE_SECONDS)
        raise
    if raised:
        raise raised.pop()
    return returned[0]
