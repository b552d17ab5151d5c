"""How far a search has come, and the line that shows it in a terminal or a notebook."""

from __future__ import annotations

import shutil
import sys
import time
from dataclasses import dataclass
from typing import Any

#: Quick work shows nothing, unless it was asked to.
_QUIET_SECONDS = 0.5
_REDRAW_SECONDS = 0.2


@dataclass(frozen=True)
class Progress:
    """A search before its first step, or after any other."""

    #: ``"stages"``, ``"refinement"``, ``"proof"`` or ``"done"``.
    phase: str
    #: The stages that are finished.
    stages: int
    #: The schedules evaluated so far.
    evaluated: int
    #: The schedules that no others dominate.
    front: int
    #: The gap proved so far, as a share of the scale.
    gap: float | None
    #: On a cluster, where workers connect.
    url: str | None = None

    def __str__(self) -> str:
        doing = {"stages": f"stage {self.stages + 1}", "refinement": "refining", "proof": "proving"}
        parts = [doing.get(self.phase, self.phase), f"{self.evaluated:,} schedules"]
        parts += [] if self.gap is None else [f"gap about {self.gap:.2%}"]
        parts += [] if self.url is None else [f"workers connect to {self.url}"]
        return ", ".join(parts)


def _is_in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


class StatusLine:
    """One line that is redrawn in place, and cleared at the end."""

    def __init__(self, wanted: bool | None) -> None:
        """With None, it shows only where somebody is watching."""
        self._is_in_notebook = _is_in_notebook()
        is_watched = self._is_in_notebook or (sys.stderr is not None and sys.stderr.isatty())
        self._is_on = is_watched if wanted is None else wanted
        self._started = time.monotonic()
        self._next_drawing = self._started + (0 if wanted else _QUIET_SECONDS)
        self._width = 0
        self._output: Any = None

    def show(self, status: object) -> None:
        """Redraws it, unless that was done a moment ago."""
        now = time.monotonic()
        if self._is_on and now >= self._next_drawing:
            self._next_drawing = now + _REDRAW_SECONDS
            self._draw(f"psmdp, {now - self._started:.0f} s: {status}")

    def clear(self) -> None:
        """Leaves no trace of it."""
        if self._width:
            self._draw("")

    def _draw(self, line: str) -> None:
        if not self._is_in_notebook:
            line = line[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        elif self._output is None:
            self._output = sys.modules["IPython.display"].display({"text/plain": line}, raw=True, display_id=True)
        else:
            self._output.update({"text/plain": line}, raw=True)
        self._width = len(line)
