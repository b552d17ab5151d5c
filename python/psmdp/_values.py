"""Checks of single arguments. Each error names its keyword."""

from __future__ import annotations

import difflib
import math
import operator
import os
import reprlib
from collections.abc import Collection, Iterable, Iterator, KeysView, Mapping, ValuesView
from collections.abc import Set as AbstractSet
from typing import Any, TypeAlias

from ._errors import KeywordError, SettingError

StrPath: TypeAlias = "str | os.PathLike[str]"


def wrong(keyword: str, value: object, wanted: str) -> KeywordError:
    """The error for a value of the wrong type."""
    return KeywordError(f"{keyword} must be {wanted}, not {reprlib.repr(value)}")


def plain(value: Any) -> Any:
    """An array, a NumPy number or any other collection as Python's own. Tuples and mappings stay as they are."""
    if hasattr(value, "tolist"):
        return value.tolist()
    return list(value) if isinstance(value, (range, AbstractSet, KeysView, ValuesView, Iterator)) else value


def is_number(value: object) -> bool:
    """Whether it is a real number, of any type but bool."""
    value = plain(value)
    return hasattr(value, "__float__") and not isinstance(value, (bool, complex))


def number(keyword: str, value: Any) -> float:
    """A real number. Its range is for the library to judge."""
    if not is_number(value):
        raise wrong(keyword, value, "a number")
    try:
        converted = float(value)
    except OverflowError:
        raise SettingError(f"{keyword} is too large") from None
    if math.isnan(converted):
        raise SettingError(f"{keyword} is nan; it must be a number")
    return converted


def count(keyword: str, value: Any) -> int:
    """A whole number from 0. It may be written like ``1e4``."""
    value = plain(value)
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise wrong(keyword, value, "a whole number")
    if not 0 <= operator.index(value) < 2**64:
        raise SettingError(f"{keyword} is {value}; it must be a whole number from 0, and below 2**64")
    return operator.index(value)


def path(keyword: str, value: Any) -> str:
    """A path, in which ``~`` is the home folder."""
    if not isinstance(value, (str, os.PathLike)):
        raise wrong(keyword, value, "a path")
    return os.path.expanduser(os.fsdecode(value))


def mapping(keyword: str, value: Any, example: str) -> Mapping[Any, Any]:
    """A dict, or anything like one."""
    if not isinstance(value, Mapping):
        raise wrong(keyword, value, f"a dict such as {example}")
    return value


def refuse_unknown(given: Iterable[Any], known: Collection[str], owner: str) -> None:
    """Refuses a keyword that is not known, and suggests the one that was meant."""
    for keyword in given:
        if keyword not in known:
            near = difflib.get_close_matches(str(keyword), known, n=1, cutoff=0.75)
            cure = f"did you mean {near[0]}?" if near else f"it takes {', '.join(sorted(known))}"
            raise KeywordError(f"{owner} has no keyword {keyword!r}; {cure}")
