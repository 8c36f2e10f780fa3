"""Python's values as a terms file would write them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from datetime import date, timedelta, tzinfo
from decimal import Decimal
from numbers import Integral, Real

from ._errors import UsageError


def plain(keywords: Mapping[str, object]) -> dict[str, object]:
    """The keywords that are not `None`, as strings, booleans, and lists and dicts of those."""
    return {name: _plain(name, value) for name, value in keywords.items() if value is not None}


def _plain(keyword: str, value: object) -> object:
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real | Decimal):
        return _without_exponent(value)
    if isinstance(value, timedelta):
        return _without_exponent(value.total_seconds()) + "s"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, tzinfo):
        return str(value)
    if isinstance(value, Mapping):
        return {_plain(keyword, name): _plain(keyword, item) for name, item in value.items()}
    if isinstance(value, set | frozenset):
        raise UsageError(f"`{keyword}` needs a list, since a set has no order")
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [_plain(keyword, item) for item in value]
    raise UsageError(f"`{keyword}` cannot take a value of type {type(value).__name__}")


def _without_exponent(number: Real | Decimal | float) -> str:
    exact = number if isinstance(number, Decimal) else Decimal(repr(float(number)))
    text = format(exact, "f")
    return text.rstrip("0").removesuffix(".") if "." in text else text
