"""Each call gives what its command does."""

import json
import subprocess
import sysconfig
from pathlib import Path

import pytest

import psmdp


def without_stats(record):
    return {key: value for key, value in record.items() if key != "stats"}


def test_the_result_is_the_commands(result, command, examples):
    theirs = command("solve", examples / "corridor.toml", "--length", 4, "--json")
    assert without_stats(result.to_dict()) == without_stats(theirs)
    assert [(point.schedule, point.execution, point.checkins) for point in result.front] == [
        (point["schedule"], point["execution"], point["checkins"]) for point in theirs["front"]
    ]
    assert (result.gap, result.recommended, result.partial) == (theirs["gap"], theirs["recommended"], False)


def test_keywords_are_keys_and_flags(command, examples):
    path = examples / "corridor.toml"
    problem = psmdp.Problem.load(path, drift=0.1, start=[0, 1], goals=(9, 2), checkin_cost={"*": 2, (3, 2): 5})
    ours = psmdp.solve(
        problem, strides=range(1, 4), length=3, alphas=[0.25, 1], keep="all", scale=(100, 0.5), filter=[]
    )
    flags = "--drift 0.1 --start 0,1 --goal 9,2 --checkin-cost 2 --checkin-cost 3,2=5 --strides 1,2,3 --length 3"
    flags += " --alphas 0.25,1 --keep all --scale 100,0.5 --filter none --json"
    assert without_stats(ours.to_dict()) == without_stats(command("solve", path, *flags.split()))


def test_a_mission_in_keywords_is_that_of_its_file(tmp_path, command):
    (tmp_path / "grid.toml").write_text(
        'horizon = 9\nfailure_cost = 50\nfinal_cost = 20\ncheckin_cost = { "*" = 1, lane = 5 }\n'
        "[checkins]\nperiod = 4\nallowed = [[0, 1], 3]\n"
        '[grid]\nmap = """\n.....\n.....\n"""\nstart = { "0,0" = 0.75, "0,1" = 0.25 }\n'
        "goals = [[4, 0]]\nfailures = [[2, 1]]\n"
        "[grid.regions.lane]\nboxes = [[1, 0, 2, 0]]\nmove_cost = 3\ncurrent = { south = 0.25 }\n"
    )
    lane = {"mask": [[0, 1, 1, 0, 0], [0] * 5], "move_cost": 3, "current": {"south": 0.25}}
    problem = psmdp.Problem.from_grid(
        [[False] * 5] * 2,
        horizon=9,
        failure_cost=50,
        final_cost=20,
        checkin_cost={"*": 1, "lane": 5},
        checkins={"period": 4, "allowed": [range(2), 3]},
        start={(0, 0): 0.75, (0, 1): 0.25},
        goals=[(4, 0)],
        failures=[(2, 1)],
        regions={"lane": lane},
    )
    result = psmdp.solve(problem, refine=False)
    assert without_stats(result.to_dict()) == without_stats(
        command("solve", tmp_path / "grid.toml", "--refine", "false", "--json")
    )
    assert all(step % 4 != 2 for point in result.front for step in point.times)
    assert tuple(result.policy(0).branches[0].times()) == result.front[0].times


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"max_checkins": 10}, "--max-checkins 10"),
        ({"max_checkins": 10, "mix": True}, "--max-checkins 10 --mix"),
        ({"max_checkins": 10, "mix_schedules": True}, "--max-checkins 10 --mix-schedules"),
        ({"max_execution": -1_600_000}, "--max-execution=-1600000"),
        ({"max_checkin_count": 12}, "--max-checkin-count 12"),
        ({"min_goal_probability": 0.5}, "--min-goal-probability 0.5"),
        ({"max_failure_probability": 0.5}, "--max-failure-probability 0.5"),
        ({"max_steps": 31}, "--max-steps 31"),
        ({"max_collisions": 0.2}, "--max-collisions 0.2"),
    ],
)
def test_budgets_choose_the_commands_policy(result, command, tmp_path, keywords, flags):
    result.save(tmp_path / "result.json")
    theirs, policy = command("policy", "--result", tmp_path / "result.json", *flags.split()), result.policy(**keywords)
    assert policy.to_dict() == theirs
    assert (policy.execution, policy.checkins) == (theirs["execution"], theirs["checkins"])
    assert vars(policy.outcome) == theirs["outcome"]


def test_eval_check_and_the_policy_of_a_schedule(corridor, command, examples):
    path = examples / "corridor.toml"
    costs = psmdp.evaluate(corridor, ["22(3)", "(1)"], alphas=1)
    assert without_stats(costs.to_dict()) == without_stats(
        command("eval", path, "22(3)", "(1)", "--alphas", 1, "--json")
    )
    assert (costs.schedules[0].prefix, costs.schedules[0].cycle) == ((2, 2), (3,))
    assert costs.policy(costs.schedules[0].policies[0]).schedule == "22(3)"
    assert corridor.check(length=3, memory="1GB") == command("check", path, "--length", 3, "--memory", "1GB", "--json")
    assert "27 by 5 cells" in repr(corridor.check())
    ours = psmdp.Policy.of_schedule(corridor, "2(3)", weight=(1, 5))
    assert ours.to_dict() == command("policy", path, "2(3)", "--weight", "1,5")


def test_simulate_and_compare(result, corridor, command, tmp_path):
    policy, short = result.policy(0), psmdp.solve(corridor, length=1)
    for name, saved in {"policy": policy, "long": result, "short": short}.items():
        saved.save(tmp_path / name)
    simulation = policy.simulate(runs=500, seed=3)
    assert simulation.to_dict() == command("simulate", tmp_path / "policy", "--runs", 500, "--seed", 3, "--json")
    assert simulation.execution.predicted == policy.execution
    theirs = command("compare", tmp_path / "short", tmp_path / "long", "--json")
    assert psmdp.compare(short, result).loss == theirs["loss"] > 0


def test_saved_files_open_with_the_problem_that_they_record(examples, tmp_path):
    result = psmdp.solve(psmdp.Problem.load(examples / "corridor.toml", drift=0.2), length=2)
    result.save(tmp_path / "result.json")
    result.policy().save(tmp_path / "policy.json")
    assert psmdp.Result.load(tmp_path / "result.json").policy().to_dict() == result.policy().to_dict()
    assert psmdp.Policy.load(tmp_path / "policy.json").simulate(100) == result.policy().simulate(100)
    with pytest.raises(psmdp.MismatchError):
        psmdp.Result.load(tmp_path / "result.json", psmdp.Problem.load(examples / "corridor.toml")).policy()


def test_reports(result, corridor, tmp_path):
    result.report(tmp_path / "front.csv")
    assert len((tmp_path / "front.csv").read_text().splitlines()) == 1 + len(result.front)
    result.report(
        tmp_path / "page.html", routes=1, label="four", overlay={"one stride": psmdp.solve(corridor, length=1)}
    )
    assert "one stride" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_the_package_installs_the_command(examples):
    def run(*words):
        program = Path(sysconfig.get_path("scripts")) / "psmdp"
        return subprocess.run([program, *words], capture_output=True, text=True, timeout=60, check=False)

    assert run("--version").stdout.split() == ["psmdp", psmdp.__version__]
    assert json.loads(run("check", examples / "corridor.toml", "--json").stdout)["map"] == {"width": 27, "height": 5}
    assert run("solve", "missing.toml").returncode == 2
