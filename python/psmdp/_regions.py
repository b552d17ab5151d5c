"""A map's regions, written as the TOML that the library reads them from."""

from __future__ import annotations

import itertools
import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from . import _values
from ._errors import ProblemError
from ._values import plain, wrong


@dataclass(frozen=True)
class Regions:
    """A region, a key and its value for each line of the TOML."""

    lines: list[tuple[str, str, Any]]

    @classmethod
    def read(cls, regions: Any, shape: tuple[int, ...] | None) -> Regions:
        """Takes the keyword ``regions``. A mask that is an array of ``shape`` becomes boxes."""
        lines: list[tuple[str, str, Any]] = []
        for name, given in _values.mapping("regions", regions, '{"lane": {"boxes": [[0, 2, 9, 2]]}}').items():
            place = f"regions[{name!r}]"
            given = _values.mapping(place, given, '{"boxes": [[0, 2, 9, 2]], "move_cost": 3}')
            keys = {str(key): _simple(f"{place}[{key!r}]", value) for key, value in given.items() if value is not None}
            if isinstance(keys.get("mask"), list):
                if "boxes" in keys:
                    raise ProblemError(f"{place} has boxes and an array for a mask; give one of them")
                keys["boxes"] = _boxes(f"{place}['mask']", keys.pop("mask"), shape)
            if not keys:
                raise ProblemError(f"{place} is empty; say where it is, with boxes, a mask or a letter")
            lines += [(str(name), key, value) for key, value in keys.items()]
        return cls(lines)

    def moved(self, move: Callable[[str], str]) -> Regions:
        """The same, with the path of each mask passed through ``move``."""
        return Regions([(name, key, move(value) if key == "mask" else value) for name, key, value in self.lines])

    def toml(self) -> str:
        """The table ``[grid.regions]``."""
        return "".join(f"{_toml(name)}.{_toml(key)} = {_toml(value)}\n" for name, key, value in self.lines)

    def placed(self, message: str) -> str:
        """A message about a line of the TOML, as one about the keyword."""
        found = re.match(r"regions:(\d+):\d+", message)
        if found is None or not 0 < int(found[1]) <= len(self.lines):
            return message
        name, key, _ = self.lines[int(found[1]) - 1]
        return f"regions[{name!r}][{key!r}]{message[found.end() :]}"


def _simple(place: str, value: Any) -> Any:
    """The value in the types that TOML has."""
    value = plain(value)
    if isinstance(value, Mapping):
        return {str(key): _simple(f"{place}[{key!r}]", each) for key, each in value.items()}
    if isinstance(value, (list, tuple)):
        return [_simple(place, each) for each in value]
    if isinstance(value, os.PathLike):
        return _values.path(place, value)
    if isinstance(value, (str, bool, int)):
        return value
    if not _values.is_number(value):
        raise wrong(place, value, "a number, a string, a list or a dict")
    return float(value)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _boxes(place: str, mask: list[Any], shape: tuple[int, ...] | None) -> list[list[int]]:
    """A box for each run of chosen cells in a row."""
    if shape is None:
        raise ProblemError(f"{place} can be an array only where the walls are one; give boxes, or a mask's path")
    if len(mask) != shape[0] or not all(isinstance(row, list) and len(row) == shape[1] for row in mask):
        raise ProblemError(f"{place} must have the shape of walls, {shape}")
    boxes = []
    for y, row in enumerate(mask):
        for is_chosen, run in itertools.groupby(enumerate(row), key=lambda cell: bool(cell[1])):
            columns = [x for x, _ in run]
            if is_chosen:
                boxes.append([columns[0], y, columns[-1], y])
    if not boxes:
        raise ProblemError(f"{place} selects no cell")
    return boxes
