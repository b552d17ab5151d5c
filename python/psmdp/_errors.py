"""The exceptions, and the library's messages in Python's spelling."""

import re


class Error(Exception):
    """Anything that psmdp could not do."""


class InputError(Error, ValueError):
    """Bad input: a change of argument or file cures it."""


class ProblemError(InputError):
    """The problem cannot be read, or makes no sense."""


class SettingError(InputError):
    """A setting or an argument is out of range, or asks for too much work."""


class KeywordError(SettingError, TypeError):
    """A keyword is unknown, or its value is of the wrong type."""


class InfeasibleError(InputError):
    """No policy can follow the schedules in question."""


class StoredFileError(InputError):
    """A saved result or policy cannot be read."""


class MismatchError(InputError):
    """A result, a policy or a state belongs to another problem."""


class CheckpointError(InputError):
    """The checkpoint is damaged, cannot be reached, or is that of another search."""


class AccessError(InputError):
    """A token or a certificate is missing, unusable or refused."""


class StoppedError(Error):
    """The work was stopped, on request or by the time limit, before it had anything to give."""


class SystemFailureError(Error, OSError):
    """The machine or the network failed: a full disk, a port in use, a coordinator that does not answer."""


class MissingPackageError(Error, ImportError):
    """An optional package is needed, and is not installed."""


_BY_KIND: dict[str, type[Error]] = {
    "Problem": ProblemError,
    "Setting": SettingError,
    "Infeasible": InfeasibleError,
    "Stored": StoredFileError,
    "Mismatch": MismatchError,
    "Checkpoint": CheckpointError,
    "Access": AccessError,
    "Stopped": StoppedError,
    "System": SystemFailureError,
}

_KEYWORDS = {"goal": "goals", "failure": "failures"}
_VALUES = {"true": "True", "false": "False", "X,Y": "(X, Y)"}
# The library writes a setting in backticks, and may suggest a value after it.
_SETTING = re.compile(r"`([a-z_]+(?:\[\d+\])?)`(?: (X,Y|true\b|false\b|[A-Z]{2,}\b|-?\d))?")


def respelt(message: str) -> str:
    """A message of the library, with its settings written as keywords."""

    def keyword(found: re.Match[str]) -> str:
        name, value = _KEYWORDS.get(found[1], found[1]), found[2]
        return name if value is None else f"{name}={_VALUES.get(value, value)}"

    return _SETTING.sub(keyword, message)


def of_kind(kind: str, message: str) -> Error:
    """The exception for an error of the library. The native module calls this."""
    return _BY_KIND.get(kind, Error)(respelt(message))


def missing(package: str, needed_by: str) -> MissingPackageError:
    """The exception for an optional package that could not be imported."""
    return MissingPackageError(f"{needed_by} needs {package}; install it with: pip install {package}", name=package)
