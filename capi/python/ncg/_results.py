"""What the functions return."""

from typing import Any, NamedTuple

from ._arrays import Numbers
from ._library import lib


class Estimate(NamedTuple):
    """Values, and estimates of |value - truth| on the high side: scalars or arrays."""

    value: Any
    error: Any


def result(value: Numbers, error: Numbers, return_error: bool) -> Any:
    """Arrays without axes become scalars."""
    return Estimate(value[()], error[()]) if return_error else value[()]


class LastCall(NamedTuple):
    """The method that gave the values, and the work spent: 1e9 is about a second on one core."""

    method: str
    work: float


def last_call() -> LastCall:
    """About this thread's latest evaluation, on any law."""
    return LastCall(lib.ncg_method_name(lib.ncg_last_method()).decode(), lib.ncg_last_work())
