"""What a policy promises, against episodes of Gymnasium's own environments."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import psmdp
from psmdp.gym import CheckinWrapper

DISCOUNT = 0.99


def newest(name):
    return max(key for key in gymnasium.registry if key.startswith(f"{name}-v"))


def episodes(env, policy, is_goal, count):
    """For each: whether it reached a goal, its check-ins and steps, its discounted reward and check-ins."""
    env = CheckinWrapper(env.unwrapped, policy)
    env.reset(seed=0)
    rows = []
    for _ in range(count):
        robot, (seen, info) = policy.controller(), env.reset()
        earned, checkins, has_ended = 0.0, 0.0, False
        while not has_ended:
            assert robot.needs_checkin == info["checkin"] == (seen != env.hidden)
            worth = DISCOUNT**robot.steps
            checkins += worth * info["checkin"]
            seen, reward, has_ended, _, info = env.step(robot.act(seen))
            earned += worth * reward
        assert robot.steps < 100_000
        rows.append((is_goal(reward), info["checkins"], robot.steps, earned, checkins))
    return np.array(rows, dtype=float)


@pytest.mark.parametrize(
    ("name", "options", "is_goal", "budget"),
    [
        ("FrozenLake8x8", {}, lambda reward: reward == 1, {"min_goal_probability": 0.6}),
        ("CliffWalking", {}, lambda _: True, {"max_steps": 13}),
        ("CliffWalking", {"is_slippery": True}, lambda _: True, {"max_steps": 100}),
        ("Taxi", {}, lambda reward: reward == 20, {"max_steps": 14}),
        ("Taxi", {"is_rainy": True}, lambda reward: reward == 20, {"max_steps": 25}),
    ],
    ids=["lake", "cliff", "slippery cliff", "taxi", "rainy taxi"],
)
def test_promised_outcomes_agree_with_real_episodes(name, options, is_goal, budget):
    env = gymnasium.make(newest(name), **options)
    result = psmdp.solve(psmdp.Problem.from_gymnasium(env, discount=DISCOUNT), strides=[1, 2, 3], length=4, alphas=3)
    policy = result.policy(**budget)
    assert policy.within_budget and policy.schedule != "(1)"
    outcome, runs = policy.outcome, episodes(env, policy, is_goal, 1500)
    promised = [outcome.goal_probability, outcome.checkin_count, outcome.steps, -policy.execution, policy.checkins]
    errors = runs.std(axis=0) / np.sqrt(len(runs))
    print(name, options, policy.schedule, np.round([promised, runs.mean(axis=0), errors], 4), sep="\n")
    assert np.all(np.abs(runs.mean(axis=0) - promised) <= 4 * errors + 1e-6)
    assert outcome.goal_probability + outcome.failure_probability == pytest.approx(1)


def test_the_best_ending_is_the_goal_unless_the_ends_are_named():
    env = gymnasium.make("FrozenLake-v1")
    problem = psmdp.Problem.from_gymnasium(env, discount=0.9)
    assert (problem.start, problem.goals, sorted(problem.failures)) == ({0: 1}, [15], [5, 7, 11, 12])
    named = psmdp.Problem.from_gymnasium(env, discount=0.9, goals=[5], start=1)
    assert (named.start, named.goals, sorted(named.failures)) == ({1: 1}, [5], [7, 11, 12, 15])


def test_an_environment_without_a_sound_table_is_refused():
    with pytest.raises(psmdp.ProblemError, match="CartPoleEnv, which has no table P"):
        psmdp.Problem.from_gymnasium(gymnasium.make("CartPole-v1"), discount=0.9)
    env = gymnasium.make("FrozenLake-v1")
    env.unwrapped.P[2][1] = [(1.0, 99, 0, False)]
    with pytest.raises(psmdp.ProblemError, match=r"env.P\[2\]\[1\] must be .* no state 99"):
        psmdp.Problem.from_gymnasium(env, discount=0.9)


@pytest.mark.parametrize(("schedule", "steps"), [("13(21)", [1, 4, 6, 7, 9]), ([0, 2, 7], [2, 7])])
def test_the_wrapper_shows_nothing_between_checkins(schedule, steps):
    env = CheckinWrapper(gymnasium.make(newest("CliffWalking")), schedule, hide_reward=True)
    for _ in range(2):
        assert env.reset()[0] == 36
        taken = [env.step(3) for _ in range(9)]
        assert [seen for seen, *_ in taken] == [36 if step in steps else 48 for step in range(1, 10)]
        assert ["prob" in info for *_, info in taken] == [step in steps for step in range(1, 10)]
        assert [reward for _, reward, *_ in taken if reward] == list(-np.diff([0, *steps]))


def test_other_spaces_repeat_the_last_observation():
    env = CheckinWrapper(gymnasium.make("CartPole-v1"), "(2)")
    first, blind, fresh = env.reset(seed=0)[0], env.step(0)[0], env.step(0)[0]
    assert [each["checkin"] for each in (first, blind, fresh)] == [1, 0, 1]
    assert np.array_equal(first["observation"], blind["observation"])
    assert not np.array_equal(first["observation"], fresh["observation"])


@pytest.mark.parametrize("name", ["FrozenLake-v1", "CartPole-v1"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_wrapper_passes_gymnasiums_own_check(name):
    env = CheckinWrapper(gymnasium.make(name), "2(3)")
    check_env(env, skip_render_check=True)
    assert isinstance(gymnasium.make(env.spec), CheckinWrapper)
