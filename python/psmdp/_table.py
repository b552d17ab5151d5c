"""Arrays and Gymnasium's tables as rows of transitions. Only this module and ``_walls`` import NumPy."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import ProblemError
from ._names import Names, spelt

#: The native module reads exactly this layout.
ROW = np.dtype([("state", "<u4"), ("action", "<u4"), ("next", "<u4"), ("probability", "<f8"), ("cost", "<f8")])
#: How far above 1 rounding may take a probability.
_ROUNDING = 1e-5

Indices: TypeAlias = NDArray[np.intp]


@dataclass(frozen=True)
class Table:
    """A model's transitions, each a ``ROW``."""

    states: Names
    actions: Names
    rows: bytes
    #: The rows that end an episode.
    ending: list[int] = field(default_factory=list)

    def placed(self, message: str, form: str) -> str:
        """The library's message about a state and an action, with their place in ``P``, written like ``form``."""
        message = message.removeprefix("the model: ")
        found = re.match(r'the probabilities of state "(.*)", action "(.*)" sum', message)
        if found is None or found[1] not in self.states.labels or found[2] not in self.actions.labels:
            return message
        state, action = list(self.states.labels).index(found[1]), list(self.actions.labels).index(found[2])
        return f"{form.format(state=state, action=action)}: {message}"


def _is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def real(keyword: str, value: Any) -> NDArray[Any]:
    """An array of real numbers, of whatever type and layout it has."""
    if np.ma.is_masked(value):
        raise ProblemError(f"{keyword} has masked entries; fill them, as with {keyword}.filled(0)")
    try:
        array = np.asarray(value)
        array = array.astype(np.float64) if array.dtype.kind == "O" else array
    except (TypeError, ValueError) as error:
        raise ProblemError(f"{keyword} is not an array of numbers: {error}") from None
    if array.dtype.kind not in "biuf":
        raise ProblemError(f"{keyword} must hold real numbers, not {array.dtype}")
    return array


def _matrices(keyword: str, value: Any) -> list[Any] | None:
    """A sparse or dense matrix for each action; None unless it has three dimensions."""
    if _is_sparse(value):
        if len(value.shape) != 3:
            return None
        # Few releases of SciPy can index an array of three dimensions.
        (actions, *square), entries = value.shape, value.tocoo()
        stacked = entries.reshape((actions * square[0], square[1])).tocsr()
        return [stacked[action * square[0] : (action + 1) * square[0]] for action in range(actions)]
    is_list = isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.dtype.kind == "O")
    if is_list and len(value) and (_is_sparse(value[0]) or real(f"{keyword}[0]", value[0]).ndim == 2):
        return [each if _is_sparse(each) else real(f"{keyword}[{index}]", each) for index, each in enumerate(value)]
    array = real(keyword, value)
    return list(array) if array.ndim == 3 else None


def _nonzero(keyword: str, matrix: Any) -> tuple[Indices, Indices, NDArray[np.float64]]:
    """The rows, columns and values, in row-major order."""
    if not _is_sparse(matrix):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns].astype(np.float64)
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = matrix.tocoo()
    return entries.row, entries.col, real(keyword, entries.data).astype(np.float64)


def _transitions(P: Any) -> list[Any]:
    matrices = _matrices("P", P)
    if not matrices:
        shape = P.shape if _is_sparse(P) else np.shape(P)
        raise ProblemError(f"P has shape {shape}; it must be (actions, states, states), or a list of sparse matrices")
    states = matrices[0].shape[-1]
    if matrices[0].shape != (states, states):
        cure = "; for (states, actions, states), give P.transpose(1, 0, 2)" if len(matrices) == states else ""
        raise ProblemError(f"P has shape {(len(matrices), *matrices[0].shape)}, not (actions, states, states){cure}")
    for action, matrix in enumerate(matrices):
        if matrix.shape != (states, states):
            raise ProblemError(f"P[{action}] has shape {matrix.shape}, but P[0] has {(states, states)}")
    return matrices


class _Costs:
    """A cost or a reward, by state, by state and action, or by transition."""

    def __init__(self, keyword: str, value: Any, states: int, actions: int) -> None:
        self.keyword, self.matrices = keyword, _matrices(keyword, value)
        if self.matrices is None:
            self.array = real(keyword, value.toarray() if _is_sparse(value) else value)
            shapes = {self.array.shape}
        else:
            shapes = {(len(self.matrices), *matrix.shape) for matrix in self.matrices} or {(0,)}
        if misfits := shapes - {(), (states,), (states, actions), (actions, states, states)}:
            shape = misfits.pop()
            cure = f"; for (actions, states), give {keyword}.T" if shape == (actions, states) else ""
            raise ProblemError(
                f"{keyword} has shape {shape}; it must be (states, actions) = {(states, actions)}, "
                f"(states,), or like P{cure}"
            )

    def of(self, action: int, states: Indices, successors: Indices) -> NDArray[np.float64]:
        """That of each transition of one action."""
        if self.matrices is None:
            column = self.array[:, action] if self.array.ndim == 2 else self.array
            picked = column[states] if column.ndim else np.full(len(states), column)
        else:
            matrix = self.matrices[action]
            picked = (matrix.tocsr() if _is_sparse(matrix) else matrix)[states, successors]
        values = real(self.keyword, picked).astype(np.float64).ravel()
        forbidding = np.inf if self.keyword == "cost" else -np.inf
        for bad in np.flatnonzero(np.isnan(values) | (values == -forbidding))[:1]:
            index = (
                (action, states[bad], successors[bad]) if self.matrices else (states[bad], action)[: self.array.ndim]
            )
            place = f"{self.keyword}[{', '.join(map(str, index))}]" if index else self.keyword
            raise ProblemError(f"{place} is {values[bad]}; give a finite number, or {forbidding} to forbid the action")
        return values


def of_arrays(P: Any, keyword: str, cost: Any, states: Any, actions: Any) -> Table:
    """The table of ``Problem.from_arrays``. ``keyword`` says whether ``cost`` is a cost or a reward."""
    matrices = _transitions(P)
    count = matrices[0].shape[0]
    costs, blocks = _Costs(keyword, cost, count, len(matrices)), []
    for action, matrix in enumerate(matrices):
        rows, columns, chances = _nonzero(f"P[{action}]", matrix)
        for bad in np.flatnonzero(~((chances >= 0) & (chances <= 1 + _ROUNDING)))[:1]:
            raise ProblemError(f"P[{action}, {rows[bad]}, {columns[bad]}] is {chances[bad]}; it must be from 0 to 1")
        if len(rows):
            block = np.empty(len(rows), ROW)
            block["state"], block["action"], block["next"] = rows, action, columns
            block["probability"], block["cost"] = chances, costs.of(action, rows, columns)
            blocks.append(block.tobytes())
    return Table(Names.given("states", states, count), Names.given("actions", actions, len(matrices)), b"".join(blocks))


def _numbered(container: Any) -> Mapping[Any, Any]:
    return container if isinstance(container, Mapping) else dict(enumerate(container))


def of_episodes(P: Any) -> Table:
    """The table in which ``P[state][action]`` lists (probability, next state, reward, terminated)."""
    by_state = {state: _numbered(choices) for state, choices in _numbered(P).items()}
    all_actions = list(dict.fromkeys(action for choices in by_state.values() for action in choices))
    states, actions = (
        Names.given("P", list(by_state), len(by_state)),
        Names.given("P[0]", all_actions, len(all_actions)),
    )
    state_index = {name: index for index, name in enumerate(states.labels)}
    action_index = {action: index for index, action in enumerate(all_actions)}
    rows: list[tuple[int, int, int, float, float]] = []
    ending = []
    for index, (state, choices) in enumerate(by_state.items()):
        for action, outcomes in choices.items():
            try:
                for probability, successor, reward, has_ended in outcomes:
                    if not 0 <= probability <= 1 + _ROUNDING or np.isnan(reward):
                        raise ValueError(f"one has the probability {probability} and the reward {reward}")
                    if spelt(successor) not in state_index:
                        raise ValueError(f"P has no state {successor!r}")
                    ending += [len(rows)] if has_ended else []
                    rows.append((index, action_index[action], state_index[spelt(successor)], probability, reward))
            except (TypeError, ValueError) as error:
                wanted = "a list of (probability, next state, reward, terminated)"
                raise ProblemError(f"env.P[{state!r}][{action!r}] must be {wanted}: {error}") from None
    return Table(states, actions, np.array(rows, ROW).tobytes(), ending)
