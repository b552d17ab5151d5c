"""Pickles, displays, pandas and Matplotlib."""

import copy
import doctest
import itertools
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest

import psmdp


def round_trip(value):
    return pickle.loads(pickle.dumps(value))


def test_results_and_policies_survive_a_pickle(result, model):
    named = psmdp.Problem.from_arrays(*model, start="a", discount=0.9, states=list("abcdef"), actions=[10, 20, 30])
    for original in result, psmdp.solve(named, length=2):
        again = round_trip(original)
        assert again.to_dict() == original.to_dict() and again.problem.states == original.problem.states
        policy = original.policy(max_checkins=original.front[0].checkins - 0.1, mix_schedules=True)
        assert round_trip(policy).to_dict() == policy.to_dict()
        assert round_trip(policy).simulate(50) == round_trip(policy.simulate(50))
        assert again.policy().branches == original.policy().branches


def test_a_pickle_holds_the_problems_files(tmp_path, monkeypatch, caplog):
    (tmp_path / "problems").mkdir()
    (tmp_path / "map.txt").write_text("S..G\n")
    (tmp_path / "problems" / "line.toml").write_text('[grid]\nfile = "../map.txt"\n')
    monkeypatch.chdir(tmp_path / "problems")
    problem = psmdp.Problem.load("line.toml", drift=0, move_cost=2)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "map.txt").write_text("S.G.\n")
    assert psmdp.Policy.of_schedule(round_trip(round_trip(problem)), "(1)").execution == pytest.approx(6)
    assert not caplog.records


def test_another_process_solves_and_reports_errors(corridor, result):
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(partial(psmdp.solve, corridor, length=4)).result(120).front == result.front
        assert isinstance(pool.submit(partial(psmdp.solve, corridor, length=0)).exception(120), psmdp.SettingError)


def test_a_controller_keeps_to_its_timetable_and_can_be_copied(corridor):
    robot, checkins = psmdp.Policy.of_schedule(corridor, "13(21)").controller(), []
    assert list(itertools.islice(robot.branch.times(), 6)) == [0, 1, 4, 6, 7, 9]
    twin = copy.deepcopy(robot)
    for step in range(10):
        checkins += [step] * robot.needs_checkin
        robot.act((1, 2) if robot.needs_checkin else None)
    assert (checkins, twin.steps) == ([0, 1, 4, 6, 7, 9], 0)


def test_a_toss_falls_as_often_as_it_says(result):
    policy = result.policy(max_checkins=10, mix_schedules=True)
    first, _ = policy.branches
    share = sum(policy.controller(seed).branch == first for seed in range(2000)) / 2000
    assert share == pytest.approx(first.probability, abs=0.04)


def test_displays_show_the_figures_and_keep_text_as_text(result, tmp_path):
    knee = result.front[result.recommended]
    (marked,) = (line for line in repr(result).splitlines() if line.split()[:2] == ["*", str(result.recommended)])
    assert marked.split()[2] == knee.schedule and float(marked.split()[4]) == pytest.approx(knee.checkins)
    assert f"<td>{knee.schedule}</td>" in result._repr_html_() and "image/svg+xml" in result._repr_html_()
    assert "goal_probability" in result.policy().simulate(100)._repr_html_()
    (tmp_path / "a&b.txt").write_text("S.G\n")
    assert "a&amp;b" in psmdp.Policy.of_schedule(tmp_path / "a&b.txt", "(1)")._repr_html_()


def test_pandas_and_matplotlib(result):
    frame = result.to_pandas(outcomes=True)
    assert list(frame.execution) == [point.execution for point in result.front]
    (row,) = frame[frame.recommended].itertuples()
    assert row.steps == pytest.approx(result.policy().outcome.steps)
    (stairs,) = result.plot().lines
    assert stairs.get_xydata().tolist() == [[point.execution, point.checkins] for point in result.front]


def test_the_packages_example():
    outcome = doctest.testmod(psmdp)
    assert outcome.attempted > 0 and outcome.failed == 0
