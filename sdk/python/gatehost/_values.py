"""WIT values and errors as Python's own."""

import json
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

from componentize_py_types import Err
from wit_world.imports import types

Value: TypeAlias = bool | int | float | str | list[Any] | dict[str, Any]
"""A value of a resource, or an attribute. JSON's null is `None`, like one that is absent."""

T = TypeVar("T")


def native(value: types.Value | None) -> Value | None:
    if isinstance(value, types.Value_Json):
        parsed: Value | None = json.loads(value.value)
        return parsed
    return None if value is None else value.value


def or_value_error(call: Callable[[], T]) -> T:
    try:
        return call()
    except Err as error:
        raise ValueError(error.value) from None
