"""States and actions as the user has them, and as the library names them."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

from ._errors import ProblemError
from ._values import plain, wrong


def spelt(label: Any) -> str:
    """The library's name for an index, a name or a cell: ``7``, ``dock`` or ``3,4``."""
    if isinstance(label, str):
        return label
    label = plain(label)
    if isinstance(label, (tuple, list)):
        return ",".join(map(spelt, label))
    if isinstance(label, float) and label.is_integer():
        return str(int(label))
    return str(operator.index(label) if hasattr(label, "__index__") and not isinstance(label, bool) else label)


class Names:
    """Translates the states, or the actions, of one problem."""

    def __init__(self, labels: dict[str, Any]) -> None:
        self.labels = labels

    @classmethod
    def given(cls, keyword: str, labels: Any, count: int) -> Names:
        """The user's own labels, in order, or else the indices."""
        if labels is None:
            return cls({str(index): index for index in range(count)})
        labels = plain(labels)
        if isinstance(labels, str) or not isinstance(labels, Sequence):
            raise wrong(keyword, labels, "a list of names")
        if len(labels) != count:
            raise ProblemError(f"{keyword} has {len(labels)} names, but P has {count} {keyword}")
        by_name: dict[str, Any] = {}
        for index, label in enumerate(labels):
            name = spelt(label)
            if name in by_name:
                raise ProblemError(f"{keyword}[{index}] is {label!r}, like an earlier one; give each its own name")
            if name in ("", "*") or name != name.strip():
                raise ProblemError(
                    f"{keyword}[{index}] is {label!r}; a name is not empty or *, and has no outer spaces"
                )
            by_name[name] = tuple(label) if isinstance(label, list) else label
        return cls(by_name)

    @classmethod
    def read(cls, names: Sequence[str], *, are_cells: bool = False) -> Names:
        """Those of a map or a file: cells are tuples, and names that are all numbers are ints."""
        if are_cells:
            return cls({name: tuple(map(int, name.split(","))) for name in names})
        own = [name for name in names if not name.endswith(" (done)")]
        are_indices = all(name.isascii() and name.isdigit() and (name == "0" or name[0] != "0") for name in own)
        return cls({name: int(name) for name in own} if are_indices else {})

    def outward(self, name: str) -> Any:
        """What the user calls it. A state that psmdp added keeps its name."""
        return self.labels.get(name, name)
