"""A Gymnasium wrapper, to hold any agent to a schedule of check-ins."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Iterable
from typing import Any, SupportsFloat

from . import _native, _values
from ._errors import SettingError, missing
from ._policy import Policy, schedule_text
from ._records import Branch, Point

try:
    import gymnasium
except ImportError as error:
    raise missing("gymnasium", "psmdp.gym") from error

__all__ = ["CheckinWrapper"]


class CheckinWrapper(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """Hides the observation between check-ins.

    A ``Discrete`` space gains one value, `hidden`, which is observed between check-ins. Any other space becomes a
    ``Dict`` of ``"observation"``, as it was at the last check-in, and ``"checkin"``, 1 or 0.

    ``info["checkin"]`` says whether the observation is fresh, and ``info["checkins"]`` counts the episode's
    check-ins as psmdp does: the first one counts, and the end of an episode is seen for free. The environment's own
    ``info`` could give the state away, so it is passed on only with a fresh observation.

    Args:
        env: Any environment.
        schedule: A schedule such as ``"22(3)"``; a point, branch or policy that has one; or the steps at which to
            check in, such as ``[0, 4, 8]``.
        hide_reward: Rewards can give the state away too. This holds them back, and pays their sum at the next
            check-in or the end.
    """

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        schedule: str | Point | Branch | Policy | Iterable[int],
        hide_reward: bool = False,
    ) -> None:
        if isinstance(schedule, Iterable) and not isinstance(schedule, str):
            given: str | list[int] = [_values.count(f"schedule[{at}]", step) for at, step in enumerate(schedule)]
        elif isinstance(schedule, Policy) and schedule.schedule is None:
            raise SettingError("schedule: a coin toss decides this policy's schedule; give its controller's branch")
        else:
            given = schedule_text("schedule", schedule)
        gymnasium.utils.RecordConstructorArgs.__init__(self, schedule=given, hide_reward=hide_reward)
        gymnasium.Wrapper.__init__(self, env)
        if isinstance(given, str):
            self._prefix, self._cycle = _native.strides_of(given)
        else:
            self._prefix, self._cycle = [b - a for a, b in itertools.pairwise(sorted({0, *given}))], []
        self._hide_reward = hide_reward
        space, spaces = env.observation_space, gymnasium.spaces
        #: The observation between check-ins, in a ``Discrete`` space; otherwise None.
        self.hidden: int | None = None
        if isinstance(space, spaces.Discrete):
            self.hidden = int(space.start + space.n)
            self.observation_space = spaces.Discrete(int(space.n) + 1, start=int(space.start))
        else:
            self.observation_space = spaces.Dict(observation=space, checkin=spaces.Discrete(2))
        self._begin()

    def _begin(self) -> None:
        self._checkins, self._blind_steps, self._owed = 1, 0, 0.0
        self._seen: Any = None

    def _stride(self) -> int | None:
        """The steps from the last check-in to the next, if there is a next."""
        index = self._checkins - 1
        if index < len(self._prefix):
            return self._prefix[index]
        return self._cycle[(index - len(self._prefix)) % len(self._cycle)] if self._cycle else None

    def _shown(self, observation: Any, info: dict[str, Any], is_fresh: bool) -> tuple[Any, dict[str, Any]]:
        info = {**(info if is_fresh else {}), "checkin": is_fresh, "checkins": self._checkins}
        if self.hidden is not None:
            return (observation if is_fresh else self.hidden), info
        # An environment may write its next observation into the same array.
        self._seen = copy.deepcopy(observation) if is_fresh else self._seen
        return {"observation": copy.deepcopy(self._seen), "checkin": int(is_fresh)}, info

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Starts an episode, with its first check-in."""
        observation, info = self.env.reset(seed=seed, options=options)
        self._begin()
        return self._shown(observation, info, is_fresh=True)

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        """Takes a step, and shows where it led only at a check-in or the end."""
        observation, reward, terminated, truncated, info = self.env.step(action)
        self._blind_steps += 1
        is_fresh = bool(terminated or truncated)
        if not is_fresh and self._blind_steps == self._stride():
            self._checkins, self._blind_steps, is_fresh = self._checkins + 1, 0, True
        if self._hide_reward:
            owed = self._owed + float(reward)
            reward, self._owed = (owed, 0.0) if is_fresh else (0.0, owed)
        shown, info = self._shown(observation, info, is_fresh)
        return shown, reward, terminated, truncated, info
