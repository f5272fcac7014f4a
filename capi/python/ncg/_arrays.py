"""Turns what users pass into the arrays and integers that the C ABI takes."""

import operator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentTypeError, InvalidArgumentError, TooLargeError
from ._labels import Labels, is_pandas, order, position, split
from ._library import MAX_DIMENSION

Reals = NDArray[np.float64]
Numbers = NDArray[Any]  # float64 or complex128


def numbers(values: Any, name: str, dtype: type = np.float64) -> Numbers:
    """An aligned array of that type. Masked and missing entries become NaN."""
    if type(values) is not np.ndarray:
        values = _dense(values)
    kind = "complex" if dtype is np.complex128 else "real"
    try:
        array = np.asarray(values)
    except ValueError:
        raise InvalidArgumentError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in ("biufcO" if dtype is np.complex128 else "biufO"):
        raise ArgumentTypeError(f"{name} must hold {kind} numbers, not {array.dtype}")
    try:
        converted: Numbers = np.require(array, dtype, "A")
    except (TypeError, ValueError, OverflowError) as error:
        raise ArgumentTypeError(
            f"{name} must hold {kind} numbers ({error}); was a file read with the wrong "
            "separator, decimal mark or header?"
        ) from None
    # np.ma is imported on first use, and a fork during an import would hang the child.
    if hasattr(values, "recordmask") and np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, converted)
    return converted


def _dense(values: Any) -> Any:
    if is_pandas(values, "DataFrame") or is_pandas(values, "Series"):
        array = values.to_numpy()
        return np.where(values.isna(), np.nan, array) if array.dtype == object else array
    if hasattr(values, "toarray"):  # SciPy's sparse matrices and arrays
        return values.toarray()
    if hasattr(values, "whiten"):  # scipy.stats.Covariance
        return values.covariance
    return values


def number(value: Any, name: str) -> float:
    if type(value) in (float, int):
        return float(value)
    array = numbers(np.array(value, object) if isinstance(value, str) else value, name)
    if array.size != 1:
        hint = "; for a df that differs by test, see ncg.wald" if name == "df" else ""
        raise ArgumentTypeError(f"{name} must be one number, not {array.size}{hint}")
    return float(array.item())


def square(
    values: ArrayLike, name: str, dtype: type, labels: Labels | None = None
) -> tuple[Numbers, Labels | None]:
    """A new row-major square matrix, and its labels. A scalar is a 1 x 1 matrix.

    Rows follow the order of the columns, and both follow `labels`.
    """
    values, (rows, columns) = split(values)
    given = numbers(values, name, dtype)
    matrix = np.atleast_2d(given)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        hint = "; a vector of means goes in `means`" if name == "ncp" and given.ndim == 1 else ""
        if given.ndim == 2 and given.shape[1] == given.shape[0] + 1:
            hint = "; does its first column hold labels, or was its first row taken for a header?"
        raise InvalidArgumentError(f"{name} must be a square matrix, not {given.shape}{hint}")
    if (rows_order := order(rows, columns, f"the rows of {name}")) is not None:
        matrix = matrix[rows_order]
    own = rows if columns is None else columns
    if (both := order(own, labels, name)) is not None:
        matrix = matrix[np.ix_(both, both)]
    return np.array(matrix, order="C"), own


def by_coordinate(values: Any, name: str, dtype: type, p: int, labels: Labels | None) -> Numbers:
    """A new matrix with one row a coordinate. A vector is one column."""
    values, (rows, _) = split(values)
    matrix = numbers(values, name, dtype)
    matrix = matrix.reshape(-1, 1) if matrix.ndim < 2 else matrix
    if matrix.ndim != 2 or len(matrix) != p:
        raise InvalidArgumentError(f"{name} is {matrix.shape}, but needs {p} rows")
    places = order(rows, labels, name)
    return np.array(matrix if places is None else matrix[places], order="C")


def vector(values: Any, name: str, dtype: type = np.float64) -> tuple[Numbers, Labels | None]:
    values, (labels, _) = split(values)
    array = np.array(numbers(values, name, dtype), ndmin=1)
    if array.ndim != 1:
        raise InvalidArgumentError(f"{name} must be a vector, not {array.shape}")
    return array, labels


def points(values: Any, p: int, name: str, labels: Labels | None = None) -> Reals:
    """An array whose last axis holds p coordinates.

    A scalar, or a last axis of length 1, is shared by all coordinates. For p = 1 the last axis
    may be left out.
    """
    return placed_points(values, p, name, labels)[0]


def placed_points(
    values: Any, p: int, name: str, labels: Labels | None
) -> tuple[Reals, list[int] | None]:
    """The points, and where each coordinate was on the last axis if labels have moved them."""
    given = None
    if type(values) not in (np.ndarray, list, float):
        values, (_, given) = split(values)
    array = numbers(values, name)
    if array.ndim == 0 or (p == 1 and (array.ndim == 1 or array.shape[-1] != 1)):
        array = array[..., np.newaxis]
    if array.shape[-1] not in (1, p):
        raise InvalidArgumentError(f"the last axis of {name} has {array.shape[-1]} values, not {p}")
    places = order(given, labels, name) if p > 1 else None
    if array.shape[-1] != p:
        return np.broadcast_to(array, (*array.shape[:-1], p)), None
    return (array if places is None else array[..., places]), places


def one_point(values: Any, p: int, name: str, labels: Labels | None = None) -> Reals:
    array = points(values, p, name, labels)
    if array.size != p:
        raise InvalidArgumentError(f"{name} must be one point of {p} values")
    return np.ascontiguousarray(array).reshape(p)


def coordinates(which: Any, p: int, labels: Labels | None) -> tuple[int, ...]:
    """Positions from positions, labels or a mask. An integer is always a position."""
    if isinstance(which, str) or (isinstance(which, tuple) and which in (labels or ())):
        return (position(which, labels),)
    if isinstance(which, slice):
        return tuple(range(p)[which])
    is_sequence = isinstance(which, list | tuple)
    items = list(which) if is_sequence else np.ravel(np.asarray(which, object)).tolist()
    if is_sequence and any(isinstance(item, list | np.ndarray) for item in items):
        items = np.ravel(np.asarray(which, object)).tolist()
    if items and all(isinstance(item, bool | np.bool_) for item in items):
        if len(items) != p:
            raise InvalidArgumentError(f"a mask must have {p} entries, not {len(items)}")
        return tuple(np.flatnonzero(one_point(which, p, "the mask", labels)).tolist())
    return tuple(
        integer(item, "a coordinate's index", -p, p) % p
        if isinstance(item, SupportsIndex)
        else position(item, labels)
        for item in items
    )


def integer(value: SupportsIndex, name: str, start: int, stop: int) -> int:
    """An integer in range(start, stop). ctypes would silently wrap a larger one."""
    try:
        whole = operator.index(value)
    except TypeError:
        raise ArgumentTypeError(f"{name} must be an integer, not {value!r}") from None
    if not start <= whole < stop:
        raise InvalidArgumentError(f"{name} must be from {start} to {stop - 1}, not {whole}")
    return whole


def square_output(p: int, dtype: type) -> Numbers:
    if p > MAX_DIMENSION:
        raise TooLargeError(f"a {p} x {p} matrix is past the limit of {MAX_DIMENSION} rows")
    return np.empty((p, p), dtype)


def address(array: Numbers | None) -> int | None:
    """The caller keeps the array alive."""
    return None if array is None else array.ctypes.data
