"""Finds the check-in schedules that best trade a robot's task cost against its check-ins.

A robot learns its state only at *check-ins*, which are fixed before it sets out. A *stride* is the number of steps
from one check-in to the next, and a *schedule* is a sequence of strides: ``22(3)`` is 2, 2, and then 3 for ever.
The *front* holds the policies that no other beats in both execution cost and check-ins.

>>> import psmdp
>>> problem = psmdp.Problem.from_grid("S....G", drift=0)
>>> result = psmdp.solve(problem, strides=[1, 5])
>>> robot = result.policy(max_checkins=1).controller()
>>> robot.act((0, 0)), robot.needs_checkin, robot.act()
('east', False, 'east')
"""

from ._errors import (
    AccessError,
    CheckpointError,
    Error,
    InfeasibleError,
    InputError,
    KeywordError,
    MismatchError,
    MissingPackageError,
    ProblemError,
    SettingError,
    StoppedError,
    StoredFileError,
    SystemFailureError,
)
from ._native import VERSION as _VERSION
from ._policy import Controller, Policy
from ._problem import Overview, Problem
from ._progress import Progress
from ._records import Branch, Comparison, Costs, Estimate, Outcome, Point, ScheduleCosts, SimulatedCost, Simulation
from ._result import Result, compare
from ._search import evaluate, solve, work
from ._sweep import Case, sweep

__version__ = _VERSION

__all__ = [
    "AccessError",
    "Branch",
    "Case",
    "CheckpointError",
    "Comparison",
    "Controller",
    "Costs",
    "Error",
    "Estimate",
    "InfeasibleError",
    "InputError",
    "KeywordError",
    "MismatchError",
    "MissingPackageError",
    "Outcome",
    "Overview",
    "Point",
    "Policy",
    "Problem",
    "ProblemError",
    "Progress",
    "Result",
    "ScheduleCosts",
    "SettingError",
    "SimulatedCost",
    "Simulation",
    "StoppedError",
    "StoredFileError",
    "SystemFailureError",
    "compare",
    "evaluate",
    "solve",
    "sweep",
    "work",
]
