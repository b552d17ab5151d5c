"""The front in Matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ._errors import missing
from ._records import Point, ScheduleCosts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _coordinates(points: Sequence[Point]) -> tuple[list[float], list[float]]:
    return [point.execution for point in points], [point.checkins for point in points]


def plot_front(
    ax: Axes | None, front: Sequence[Point], recommended: int | None, constants: Sequence[ScheduleCosts], label: str
) -> Axes:
    """Draws the front as stairs, since the costs between two points take a coin toss."""
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise missing("matplotlib", "Result.plot") from error
        _, ax = pyplot.subplots()
    (stairs,) = ax.plot(*_coordinates(front), marker="o", markersize=3, drawstyle="steps-post", label=label)
    # Each at its least execution cost. The other policies of a schedule can lie far outside the front.
    if firsts := [constant.policies[0] for constant in constants if constant.policies]:
        ax.scatter(*_coordinates(firsts), marker="s", color="grey", label="constant schedules")
    for point in firsts:
        ax.annotate(point.schedule, (point.execution, point.checkins), xytext=(5, 5), textcoords="offset points")
    if recommended is not None:
        knee = _coordinates([front[recommended]])
        ax.scatter(*knee, marker="*", s=200, color=stairs.get_color(), zorder=3, label="recommended")
    ax.set(xlabel="execution cost", ylabel="check-ins")
    ax.legend()
    return ax
