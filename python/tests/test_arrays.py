"""Problems from arrays, against value iteration and against one another."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import psmdp


def build(P, cost=None, **keywords):
    return psmdp.Problem.from_arrays(P, cost, **{"start": 0, "discount": 0.9, **keywords})


def digest(problem):
    return psmdp.evaluate(problem, "(1)", strides=1, alphas=0).to_dict()["problem"]["digest"]


def test_a_stride_of_two_costs_what_value_iteration_says(model):
    P, cost = model
    values = np.zeros(6)
    for _ in range(300):
        last = cost + 0.9 * np.einsum("ast,t->sa", P, values)
        pairs = cost[:, :, None] + 0.9 * np.einsum("ast,tb->sab", P, last)
        values = pairs.min(axis=(1, 2))
    policy = psmdp.Policy.of_schedule(build(P, cost), "(2)")
    assert policy.execution == pytest.approx(values[0], rel=1e-9)
    assert policy.checkins == pytest.approx(1 / (1 - 0.81), rel=1e-9)
    for state in range(6):
        assert pairs[(state, *policy.plan(state))] == pytest.approx(values[state], rel=1e-9)


def with_repeats(matrix):
    half = sparse.coo_array(matrix / 2)
    return sparse.coo_array((np.tile(half.data, 2), (np.tile(half.row, 2), np.tile(half.col, 2))), shape=half.shape)


@pytest.mark.parametrize(
    "form",
    [
        np.asfortranarray,
        lambda array: array.astype(np.float16),
        lambda array: array.astype(">f4"),
        lambda array: array.astype(np.longdouble),
        lambda array: np.repeat(array[:, ::-1], 2, axis=2)[:, ::-1, ::2],
        lambda array: array.tolist(),
        np.vectorize(Fraction, otypes=[object]),
        lambda array: [sparse.csr_matrix(each) for each in array],
        lambda array: tuple(sparse.csc_array(each.astype(np.float32)) for each in array),
        lambda array: [with_repeats(each) for each in array],
        lambda array: [sparse.lil_matrix(array[0]), np.asmatrix(array[1]), sparse.dok_array(array[2])],
        lambda array: np.array([sparse.csr_matrix(each) for each in array], dtype=object),
        sparse.coo_array,
    ],
)
@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_every_layout_and_number_type_gives_the_same_model(model, form):
    P, cost = model
    by_transition = np.repeat(cost.T[:, :, None], 6, axis=2)
    assert digest(build(form(P), form(by_transition))) == digest(build(P, cost)) != digest(build(P, cost + 1))


def test_costs_in_every_shape(model):
    P, cost = model
    expected = digest(build(P, cost))
    assert digest(build(P, reward=-cost)) == expected
    assert digest(build(P, cost.astype(np.uint8))) == digest(build(P, sparse.csr_array(cost))) == expected
    assert digest(build(P, cost[:, 0])) == digest(build(P, cost[:, [0, 0, 0]]))
    assert digest(build(P, 2)) == digest(build(P, np.full((6, 3), 2)))


def test_an_infinite_cost_forbids_an_action(model):
    P, cost = model
    cost[:, 1:] = np.inf
    policy = psmdp.Policy.of_schedule(build(P, cost), "(1)")
    assert policy.execution == pytest.approx(np.linalg.solve(np.eye(6) - 0.9 * P[0], cost[:, 0])[0])


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (np.int8(2), {2: 1}),
        ([1, 2], {1: 0.5, 2: 0.5}),
        ((1, 2), {1: 0.5, 2: 0.5}),
        ({1, 2}, {1: 0.5, 2: 0.5}),
        ({1: 0.25, 2: 0.75}, {1: 0.25, 2: 0.75}),
        (pd.Series({4: 0.25, 2: 0.75}), {4: 0.25, 2: 0.75}),
        (np.array([0, 0.25, 0.75, 0, 0, 0]), {1: 0.25, 2: 0.75}),
        (np.array([0, 0, 0, 1, 0, 0]), {3: 1}),
        (np.arange(6) > 3, {4: 0.5, 5: 0.5}),
    ],
)
def test_every_form_of_start(model, start, expected):
    assert build(*model, start=start).start == expected


def test_costs_by_state_and_named_distributions(model):
    by_state = np.array([1, 1, 4, 1, 1, 1])
    assert digest(build(*model, checkin_cost=by_state)) == digest(build(*model, checkin_cost={2: 4}))
    assert digest(build(*model, checkin_cost=by_state)) != digest(build(*model))
    problem = build(*model, distributions={"far": [4, 5]})
    assert psmdp.solve(problem, length=2, filter=["far"]).to_dict()["settings"]["filter"] == ["far"]


def test_names_come_out_as_they_went_in():
    P = np.array([np.eye(3), np.eye(3, k=1) + np.diag([0, 0, 1])])
    states = [("dock", 0), ("sea", 1), "port"]
    problem = build(P, 1, states=states, actions=np.array(["stay", "sail"]), start=("dock", 0), goals="port")
    assert (problem.states, problem.actions, problem.goals) == (tuple(states), ("stay", "sail"), ["port"])
    robot = psmdp.Policy.of_schedule(problem, "(1)").controller()
    assert [robot.act(state) for state in states] == ["sail", "sail", None]


def test_a_cell_is_its_column_and_then_its_row():
    walls = np.array([[0, 1, 0], [0, 0, 0]], dtype=np.uint8)
    problem = psmdp.Problem.from_grid(walls, start=np.array([0, 0]), goals=[(2, 0)], drift=0)
    assert set(problem.states) == {(0, 0), (0, 1), (1, 1), (2, 1), (2, 0)}
    assert psmdp.Policy.of_schedule(problem, "(4)").plan((0, 0)) == ["south", "east", "east", "north"]
    assert digest(problem) == digest(psmdp.Problem.from_grid(["S#G", "..."], drift=0))
    goals = np.array([[False, False, True], [False] * 3])
    assert digest(problem) == digest(psmdp.Problem.from_grid(walls, start=(0, 0), goals=goals, drift=0))
    dear = psmdp.Problem.from_grid(walls, start=(0, 0), goals=goals, drift=0, checkin_cost=[[1, 0, 0], [2, 4, 8]])
    assert psmdp.Policy.of_schedule(dear, "(2)").checkins == pytest.approx(1 + 4)


def test_in_a_models_file_two_numbers_are_two_states(model, tmp_path):
    np.savez(tmp_path / "model.npz", P=model[0], cost=model[1], goals=[5])
    problem = psmdp.Problem.load(tmp_path / "model.npz", start=0, goals=[3, 4], discount=0.9)
    assert (sorted(problem.goals), problem.actions) == ([3, 4], (0, 1, 2))
    assert psmdp.Problem.load(tmp_path / "model.npz", start=0, goals=[], discount=0.9).goals == []
