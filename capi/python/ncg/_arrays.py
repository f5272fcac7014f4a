"""Turns what users pass into the arrays and integers that the C ABI takes."""

import operator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InvalidArgumentError

Reals = NDArray[np.float64]
Numbers = NDArray[Any]  # float64 or complex128


def numbers(values: ArrayLike, name: str, dtype: type = np.float64) -> Numbers:
    """An aligned array of that type. Masked entries become NaN."""
    array = np.asarray(values)
    if array.dtype.kind not in ("biufcO" if dtype is np.complex128 else "biufO"):
        kind = "complex" if dtype is np.complex128 else "real"
        raise TypeError(f"{name} must hold {kind} numbers, not {array.dtype}")
    converted: Numbers = np.require(array, dtype, "A")
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, converted)
    return converted


def square(values: ArrayLike, name: str, dtype: type) -> Numbers:
    """A row-major square matrix. A scalar is a 1 x 1 matrix."""
    given = numbers(values, name, dtype)
    matrix = np.atleast_2d(given)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        hint = "; a vector of means goes in `means`" if name == "ncp" and given.ndim == 1 else ""
        raise InvalidArgumentError(f"{name} must be a square matrix, not {given.shape}{hint}")
    return np.ascontiguousarray(matrix)


def points(values: ArrayLike, p: int, name: str) -> Reals:
    """An array whose last axis holds p coordinates.

    A scalar, or a last axis of length 1, is shared by all coordinates. For p = 1 the last axis
    may be left out.
    """
    array = numbers(values, name)
    if array.ndim == 0 or (p == 1 and (array.ndim == 1 or array.shape[-1] != 1)):
        array = array[..., np.newaxis]
    if array.shape[-1] == p:
        return array
    if array.shape[-1] != 1:
        raise InvalidArgumentError(f"the last axis of {name} has {array.shape[-1]} values, not {p}")
    return np.broadcast_to(array, (*array.shape[:-1], p))


def one_point(values: ArrayLike, p: int, name: str) -> Reals:
    array = points(values, p, name)
    if array.size != p:
        raise InvalidArgumentError(f"{name} must be one point of {p} values")
    return np.ascontiguousarray(array)


def integer(value: SupportsIndex, name: str, start: int, stop: int) -> int:
    """An integer in range(start, stop). ctypes would silently wrap a larger one."""
    number = operator.index(value)
    if not start <= number < stop:
        raise InvalidArgumentError(f"{name} must be from {start} to {stop - 1}, not {number}")
    return number


def address(array: Numbers | None) -> int | None:
    """The caller keeps the array alive."""
    return None if array is None else array.ctypes.data
