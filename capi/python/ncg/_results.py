"""What the functions return."""

from typing import Any, NamedTuple

from ._arrays import Numbers


class Estimate(NamedTuple):
    """Values, and estimates of |value - truth| on the high side: scalars or arrays."""

    value: Any
    error: Any


def result(value: Numbers, error: Numbers, return_error: bool) -> Any:
    """Arrays without axes become scalars."""
    return Estimate(value[()], error[()]) if return_error else value[()]
