"""Statuses as exceptions and warnings."""

import sys
import warnings
from types import FrameType

from ._library import lib

OK = 0
INACCURATE = 1


class Error(Exception):
    """The base of every failure that the library reports."""


class InvalidArgumentError(Error, ValueError):
    """An argument is malformed or outside its domain."""


class IndefiniteError(InvalidArgumentError):
    """A matrix has a negative eigenvalue beyond rounding."""


class InadmissibleError(InvalidArgumentError):
    """The shape and the rank of ncp are not known to give a distribution."""


class TooLargeError(InvalidArgumentError):
    """The dimension, the shape or the non-centrality is past the library's limit."""


class NoMemoryError(Error, MemoryError):
    """The library ran out of memory."""


class UnsupportedError(Error, NotImplementedError):
    """The quantity does not exist for this law, or the forced method cannot give it."""


class AccuracyWarning(RuntimeWarning):
    """A value missed its tolerance. `return_error=True` tells by how much."""


_EXCEPTIONS: dict[int, type[Error]] = {
    2: InvalidArgumentError,
    3: IndefiniteError,
    4: InadmissibleError,
    5: TooLargeError,
    6: NoMemoryError,
    9: UnsupportedError,
}


def _level_of_user_code() -> int:
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    return level


def check(status: int) -> None:
    """Raises or warns for the status that this thread has just been given."""
    if status == OK:
        return
    message = (lib.ncg_last_error() or lib.ncg_status_name(status)).decode(errors="replace")
    if status != INACCURATE:
        raise _EXCEPTIONS.get(status, Error)(message)
    warnings.warn(message, AccuracyWarning, stacklevel=_level_of_user_code())
