"""Statuses as exceptions and warnings."""

import ctypes
import sys
import warnings
from collections.abc import Sequence
from types import FrameType

from ._library import lib

OK = 0
INACCURATE = 1


class Error(Exception):
    """The base of every failure that the library reports."""


class InvalidArgumentError(Error, ValueError):
    """An argument is malformed or outside its domain."""


class ArgumentTypeError(InvalidArgumentError, TypeError):
    """An argument does not hold the kind of number that it must."""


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


class LabelWarning(UserWarning):
    """Labels match those of the coordinates only in part, so the input is read by position."""


_EXCEPTIONS: dict[int, type[Error]] = {
    2: InvalidArgumentError,
    3: IndefiniteError,
    4: InadmissibleError,
    5: TooLargeError,
    6: NoMemoryError,
    9: UnsupportedError,
}


def level_of_user_code() -> int:
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    return level


def _message(labels: Sequence[object] | None) -> str:
    if labels is None:
        return str(lib.ncg_last_error().decode(errors="replace"))
    names = (ctypes.c_char_p * len(labels))(*(str(x).encode(errors="replace") for x in labels))
    text = ctypes.create_string_buffer(lib.ncg_format_error(0, len(labels), names, None, 0) + 1)
    lib.ncg_format_error(0, len(labels), names, text, len(text))
    return text.value.decode(errors="replace")


def check(status: int, labels: Sequence[object] | None = None) -> None:
    """Raises or warns for the status that this thread has just been given."""
    if status == OK:
        return
    message = _message(labels) or lib.ncg_status_name(status).decode()
    if status != INACCURATE:
        raise _EXCEPTIONS.get(status, Error)(message)
    warnings.warn(message, AccuracyWarning, stacklevel=level_of_user_code())
