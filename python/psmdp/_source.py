"""All that it takes to make a problem again, which is what a pickle holds."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._errors import ProblemError
from ._keys import Keys
from ._watch import watched

if TYPE_CHECKING:
    from ._table import Table


@dataclass
class Source:
    """A problem's keys with its path, its drawing or its table; or a saved result or policy that records them."""

    keys: Keys = field(default_factory=Keys)
    path: str | None = None
    drawing: str | None = None
    table: Table | None = None
    #: The path of the saved file, and whether it is a policy.
    recorded_in: tuple[str, bool] | None = None
    #: What relative paths start from.
    folder: str = ""
    #: The bytes of each file that was read, so that the pickle opens where they are missing or have changed.
    files: dict[str, bytes] = field(default_factory=dict)

    def first_read(self) -> _native.Problem:
        """Makes the problem, and keeps its files."""
        problem = self._read(lambda path: path)
        paths = [os.fspath(path) for path in problem.files()]
        if self.recorded_in is not None:
            self.path = paths[0]
            paths.append(self.recorded_in[0])
        self.folder = os.getcwd() if paths else ""
        self.files = {os.path.abspath(path): Path(path).read_bytes() for path in paths if os.path.isfile(path)}
        return problem

    def read_again(self) -> _native.Problem:
        """Makes the problem from its files if they are unchanged, and otherwise from the copies."""
        if all(_holds(path, content) for path, content in self.files.items()):
            return self._read(lambda path: os.path.join(self.folder, path))
        with tempfile.TemporaryDirectory(prefix="psmdp-") as copies:

            def copy_of(path: str) -> str:
                whole = Path(os.path.normpath(os.path.join(self.folder, path)))
                return os.path.join(copies, *whole.parts[1:])

            for path, content in self.files.items():
                os.makedirs(os.path.dirname(copy_of(path)), exist_ok=True)
                Path(copy_of(path)).write_bytes(content)
            return self._read(copy_of)

    def _read(self, move: Callable[[str], str]) -> _native.Problem:
        keys, path, table = self.keys.moved(move), self.path and move(self.path), self.table

        def read() -> _native.Problem:
            if self.recorded_in is not None:
                return _native.Problem.recorded_in(move(self.recorded_in[0]), self.recorded_in[1], path)
            if table is not None:
                states, actions = list(table.states.labels), list(table.actions.labels)
                return _native.Problem.from_table(states, actions, table.rows, table.ending, keys)
            if self.drawing is not None:
                return _native.Problem.from_drawing(self.drawing, keys)
            return _native.Problem.load(path or "", keys)

        try:
            return watched(read)
        except ProblemError as error:
            if keys.region_table is None:
                raise
            raise ProblemError(keys.region_table.placed(str(error))) from None


def _holds(path: str, content: bytes) -> bool:
    try:
        return os.path.getsize(path) == len(content) and Path(path).read_bytes() == content
    except OSError:
        return False
