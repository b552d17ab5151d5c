"""The flags of a search, as keywords. Each becomes the text of its flag, which the library reads."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from . import _values
from ._errors import KeywordError, SettingError
from ._keys import FileKeywords
from ._values import StrPath, is_number, plain, wrong


class ResourceKeywords(TypedDict, total=False):
    """What work may use. Neither changes a result. None leaves a keyword at its default."""

    threads: int | None
    memory: int | str | None


class WeightKeywords(ResourceKeywords, total=False):
    """What chooses the policies of a schedule."""

    strides: Iterable[int] | int | str | None
    alphas: Iterable[float] | float | str | None
    scale: str | tuple[float, float] | None


class SearchKeywords(WeightKeywords, total=False):
    """The flags of ``psmdp solve``."""

    length: int | None
    filter: Iterable[str] | str | None
    margin: float | None
    resolution: float | None
    keep: int | str | None
    cycle: int | None
    gap: float | None
    refine: bool | None
    time_limit: float | datetime.timedelta | None
    checkpoint: StrPath | None


class CredentialKeywords(TypedDict, total=False):
    """How the two sides of a cluster find and trust each other."""

    address_file: StrPath | None
    token: str | None
    token_file: StrPath | None
    tls_cert: StrPath | None
    tls_key: StrPath | None


class CoordinatorKeywords(CredentialKeywords, total=False):
    """What ``psmdp coordinator`` adds."""

    listen: str | None
    metrics_listen: str | None
    tls_client_ca: StrPath | None
    insecure: bool | None


class SolveKeywords(SearchKeywords, CoordinatorKeywords, total=False):
    """Those of a search here or on a cluster."""


class WorkerKeywords(ResourceKeywords, CredentialKeywords, total=False):
    """The flags of ``psmdp worker``."""

    tls_ca: StrPath | None
    stay: bool | None
    give_up: float | datetime.timedelta | None


_PATHS = {"checkpoint", "address_file", "token_file", "tls_cert", "tls_key", "tls_ca", "tls_client_ca"}
_ELSEWHERE = dict.fromkeys(FileKeywords.__optional_keys__, "it is a key of the problem; give it where that is made") | {
    "out": "call save(path) on the result",
    "report": "call report(path) on the result",
}


def text(keyword: str, value: Any) -> str:
    """One value as its flag would have it."""
    value = plain(value)
    if isinstance(value, str):
        return value
    if isinstance(value, os.PathLike):
        return _values.path(keyword, value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.timedelta):
        return repr(value.total_seconds())
    if isinstance(value, (list, tuple)):
        if not value:
            return {"alphas": "0", "filter": "none"}.get(keyword, "")
        return ",".join(_item(keyword, index, item) for index, item in enumerate(value))
    if not is_number(value):
        raise wrong(keyword, value, "a number, a string or a list")
    number = _values.number(keyword, value)
    # A whole number of alphas is a count, and 1.0 is an alpha.
    is_whole = isinstance(value, int) or (number.is_integer() and keyword != "alphas")
    return str(int(value)) if is_whole else repr(number)


def _item(keyword: str, index: int, item: Any) -> str:
    place = f"{keyword}[{index}]"
    if keyword == "strides" and not 1 <= _values.count(place, item) <= 255:
        raise SettingError(f"{place} is {item}; a stride is a whole number from 1 to 255")
    if keyword == "alphas" and not 0 <= _values.number(place, item) <= 1:
        raise SettingError(f"{place} is {item}; an alpha is a number from 0 to 1")
    return repr(float(item)) if keyword == "alphas" else text(place, item)


def texts(keywords: Mapping[str, Any], known: frozenset[str], owner: str) -> dict[str, str]:
    """The text of each keyword that is not None."""
    for keyword in keywords.keys() - known:
        if keyword in _ELSEWHERE:
            raise KeywordError(f"{owner} has no keyword {keyword!r}; {_ELSEWHERE[keyword]}")
    _values.refuse_unknown(keywords, known, owner)
    given = {keyword: value for keyword, value in keywords.items() if value is not None}
    if ("tls_cert" in given) != ("tls_key" in given):
        raise SettingError("tls_cert and tls_key go together; give both")
    if not isinstance(given.get("token", ""), str):
        raise KeywordError("token must be a string")
    for keyword in given.keys() & {"insecure", "stay"}:
        if not isinstance(plain(given[keyword]), bool):
            raise wrong(keyword, given[keyword], "True or False")
    for keyword in given.keys() & _PATHS:
        given[keyword] = _values.path(keyword, given[keyword])
    return {keyword: text(keyword, value) for keyword, value in given.items()}


def cluster_of(given: dict[str, str]) -> dict[str, str]:
    """Takes the coordinator's settings out of those of a search."""
    cluster = {keyword: given.pop(keyword) for keyword in CoordinatorKeywords.__optional_keys__ & given.keys()}
    if cluster and "listen" not in cluster:
        raise SettingError(f'{min(cluster)} is for a cluster; give listen="HOST:PORT" too')
    return cluster
