"""An array of walls as a drawn map."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._errors import ProblemError
from ._keys import Layout
from ._table import real


def drawn(walls: Any) -> tuple[str, Layout]:
    """The drawing, and where its states are in an array of the same shape."""
    array = real("walls", walls)
    if array.ndim != 2 or array.size == 0:
        raise ProblemError(f"walls has shape {array.shape}; it must be (rows, columns), with at least one cell")
    # An occupancy of 0.1, or an image's white, would otherwise pass for a wall.
    for y, x in np.argwhere((array != 0) & (array != 1))[:1]:
        raise ProblemError(
            f"walls[{y}, {x}] is {array[y, x]}; a wall is True or 1, and a free cell False or 0. "
            "Choose a threshold, as in walls > 0.5"
        )
    marks = np.where(array != 0, ord("#"), ord(".")).astype(np.uint8)
    drawing = np.pad(marks, ((0, 0), (0, 1)), constant_values=ord("\n")).tobytes().decode()
    names = [None if wall else f"{x},{y}" for y, row in enumerate(array.tolist()) for x, wall in enumerate(row)]
    return drawing, Layout(has_cells=True, shape=array.shape, names=names)
