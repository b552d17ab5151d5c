"""Bad input is a psmdp.Error and a ValueError, and its message names the keyword and the index."""

import re
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import psmdp


def refused(words):
    assert issubclass(psmdp.InputError, psmdp.Error) and issubclass(psmdp.InputError, ValueError)
    return pytest.raises(psmdp.InputError, match=re.escape(words))


def changed(array, index, value):
    array = array.copy()
    array[index] = value
    return array


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda P, C: {"P": changed(P, (1, 2, 3), np.nan)}, "P[1, 2, 3] is nan"),
        (lambda P, C: {"P": [sparse.csr_array(m) for m in changed(P, (2, 4, 0), -0.5)]}, "P[2, 4, 0] is -0.5"),
        (lambda P, C: {"P": changed(P, (1, 2), P[1, 2] / 2)}, "P[1, 2, :]: the probabilities"),
        (lambda P, C: {"P": P.transpose(1, 0, 2)}, "P.transpose(1, 0, 2)"),
        (lambda P, C: {"P": P[0]}, "P has shape (6, 6)"),
        (lambda P, C: {"P": []}, "P has shape (0,)"),
        (lambda P, C: {"P": [[[1], [0, 1]]]}, "is not an array of numbers"),
        (lambda P, C: {"P": [P[0], P[1, :5, :5]]}, "P[1] has shape (5, 5)"),
        (lambda P, C: {"P": P + 0j}, "P must hold real numbers"),
        (lambda P, C: {"P": np.ma.masked_less(P, 0.2)}, "P has masked entries"),
        (lambda P, C: {"cost": changed(C, (4, 1), np.nan)}, "cost[4, 1] is nan"),
        (lambda P, C: {"cost": None, "reward": changed(C, (4, 1), np.inf)}, "reward[4, 1] is inf"),
        (lambda P, C: {"cost": C.T}, "give cost.T"),
        (lambda P, C: {"reward": C}, "cost or reward, and not both"),
        (lambda P, C: {"start": 6}, 'start: the model has no state "6"'),
        (lambda P, C: {"start": None}, "add start=STATE"),
        (lambda P, C: {"start": []}, "start selects no state"),
        (lambda P, C: {"start": {0: 0.5}}, "start: the probabilities"),
        (lambda P, C: {"start": [1.5, -0.5, 0, 0, 0, 0]}, "start[1] is -0.5"),
        (lambda P, C: {"goals": [2, -1]}, 'goals: the model has no state "-1"'),
        (lambda P, C: {"goals": [True, False]}, "goals has shape (2,)"),
        (lambda P, C: {"discount": None}, "add discount=0.99"),
        (lambda P, C: {"discount": 1.5}, "discount is 1.5"),
        (lambda P, C: {"discount": "high"}, "discount must be a number"),
        (lambda P, C: {"discont": 0.9}, "did you mean discount?"),
        (lambda P, C: {"horizon": -1}, "horizon is -1"),
        (lambda P, C: {"horizon": 5, "checkins": {"allowed": [1, [2, 3, 4]]}}, "checkins['allowed'][1] must be"),
        (lambda P, C: {"checkin_cost": [1, 1, np.nan, 1, 1, 1]}, "checkin_cost[2] is nan"),
        (lambda P, C: {"states": ["a", "b", "c", "d", "e", "a"]}, "states[5] is 'a'"),
        (lambda P, C: {"distributions": {"uniform": 0}}, "distributions: give this distribution a name"),
    ],
)
def test_bad_arrays(model, change, words):
    with refused(words):
        psmdp.Problem.from_arrays(**{"P": model[0], "cost": model[1], "start": 0, "discount": 0.9, **change(*model)})


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"walls": [[0, 0.5, 0]]}, "walls[0, 1] is 0.5"),
        ({"walls": [0, 0]}, "walls has shape (2,)"),
        ({"goals": [(0, 2)]}, "goals: 0,2 is outside the map"),
        ({"regions": {"mud": {"boxes": [[0, 0, 1, 0]], "mov_cost": 2}}}, "regions['mud']['mov_cost']: unknown key"),
        ({"regions": {"mud": {"mask": [[1], [0]]}}}, "regions['mud']['mask'] must have the shape of walls"),
    ],
)
def test_bad_grids(keywords, words):
    with refused(words):
        psmdp.Problem.from_grid(**{"walls": [[0, 0, 0]], "start": (0, 0), "goals": [(2, 0)], **keywords})


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"strides": [1, 0]}, "strides[1] is 0"),
        ({"strides": []}, "strides: each stride"),
        ({"alphas": [0.5, 2]}, "alphas[1] is 2"),
        ({"time_limit": -1}, "time_limit: it must be"),
        ({"gap": object()}, "gap must be a number"),
        ({"lenght": 3}, "did you mean length?"),
        ({"drift": 0.1}, "a key of the problem"),
        ({"token": "secret"}, "give listen="),
        ({"listen": "127.0.0.1:0", "tls_cert": "cert.pem"}, "tls_cert and tls_key go together"),
    ],
)
def test_bad_settings(corridor, keywords, words):
    with refused(words):
        psmdp.solve(corridor, **keywords)


def test_bad_choices(result, corridor, tmp_path):
    with refused("not max_checkins and max_steps"):
        result.policy(max_checkins=3, max_steps=9)
    with refused("point is 999"):
        result.policy(999)
    with refused("has no point"):
        result.policy(psmdp.Point("(9)", 0, 0, (1, 0)))
    with refused("schedules[1]: "):
        psmdp.evaluate(corridor, ["(2)", "2(("])
    with refused("runs: it must be"):
        result.policy().simulate(runs=1)
    with refused("missing.toml"):
        psmdp.Problem.load(tmp_path / "missing.toml")
    with pytest.raises(OSError) as caught:
        result.save(tmp_path / "no folder" / "result.json")
    assert isinstance(caught.value, psmdp.Error) and not isinstance(caught.value, ValueError)


def test_a_controller_is_as_it_was_after_an_error(corridor):
    robot = psmdp.Policy.of_schedule(corridor, "(2)").controller()
    with refused("a check-in is due at step 0"):
        robot.act()
    with refused('"2,1" is not one'):
        robot.act((2, 1))
    assert (robot.steps, robot.needs_checkin, robot.act((1, 2)), robot.needs_checkin) == (0, True, "east", False)


def test_only_numpy_is_required():
    script = """
import importlib, sys
sys.modules.update(dict.fromkeys(["scipy", "pandas", "matplotlib", "gymnasium", "IPython", "typing_extensions"]))
import psmdp
result = psmdp.solve(psmdp.Problem.from_arrays([[[1]]], 1, start=0, discount=0.5), length=1)
for call in result.to_pandas, result.plot, lambda: importlib.import_module("psmdp.gym"):
    try:
        call()
    except psmdp.MissingPackageError as error:
        print(str(error).split(": ")[1])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    assert done.stdout.splitlines() == ["pip install pandas", "pip install matplotlib", "pip install gymnasium"]
