"""The special functions of section 2 of Royen's paper, for complex arguments.

Arguments broadcast, and a NaN gives NaN. The result is real if the arguments and all the values
are. Powers take their principal value. `return_error=True` gives an `Estimate`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import numbers
from ._errors import check
from ._library import lib
from ._results import result

__all__ = [
    "gamma_cdf",
    "gamma_cdf_series",
    "hyp0f1",
    "marcum_q",
    "noncentral_gamma_cdf",
    "noncentral_gamma_cdf_scaled",
    "noncentral_gamma_pdf",
]


def _apply(function: Any, order: ArrayLike, arguments: list[ArrayLike], return_error: bool) -> Any:
    orders, *others = np.broadcast_arrays(
        numbers(order, "the order"), *(numbers(z, "an argument", np.complex128) for z in arguments)
    )
    value = np.full(orders.shape, np.nan, np.complex128)
    error = np.full(orders.shape, np.nan)
    arrays = [*map(np.ascontiguousarray, others), value, error]
    layout = [(array.ctypes.data, array.itemsize) for array in arrays]
    for k in np.flatnonzero(~np.isnan([orders, *others]).any(axis=0)).tolist():
        check(function(orders.flat[k], *(start + k * step for start, step in layout)))
    real = not any(map(np.iscomplexobj, arguments)) and not value.imag.any()
    return result(value.real if real else value, error, return_error)


def gamma_cdf(alpha: ArrayLike, x: ArrayLike, *, return_error: bool = False) -> Any:
    """G_alpha(x), (2.6)."""
    return _apply(lib.ncg_gamma_cdf, alpha, [x], return_error)


def noncentral_gamma_pdf(
    alpha: ArrayLike, x: ArrayLike, y: ArrayLike, *, return_error: bool = False
) -> Any:
    """g_alpha(x, y), (2.7)."""
    return _apply(lib.ncg_noncentral_gamma_pdf, alpha, [x, y], return_error)


def noncentral_gamma_cdf(
    alpha: ArrayLike, x: ArrayLike, y: ArrayLike, *, return_error: bool = False
) -> Any:
    """G_alpha(x, y), (2.8)."""
    return _apply(lib.ncg_noncentral_gamma_cdf, alpha, [x, y], return_error)


def noncentral_gamma_cdf_scaled(
    alpha: ArrayLike, x: ArrayLike, y: ArrayLike, *, return_error: bool = False
) -> Any:
    """G*_alpha(x, y) = exp(y) G_alpha(x, y), (2.9)."""
    return _apply(lib.ncg_noncentral_gamma_cdf_scaled, alpha, [x, y], return_error)


def gamma_cdf_series(
    alpha: ArrayLike, x: ArrayLike, y: ArrayLike, *, return_error: bool = False
) -> Any:
    """The sum over n of G_(alpha+n)(x) y^n, (2.14)."""
    return _apply(lib.ncg_gamma_cdf_series, alpha, [x, y], return_error)


def hyp0f1(b: ArrayLike, z: ArrayLike, *, return_error: bool = False) -> Any:
    """0F1(; b; z)."""
    return _apply(lib.ncg_hyp0f1, b, [z], return_error)


def marcum_q(order: ArrayLike, a: ArrayLike, b: ArrayLike, *, return_error: bool = False) -> Any:
    """Marcum's Q_order(a, b) = 1 - G_order(b^2 / 2, a^2 / 2)."""
    return _apply(lib.ncg_marcum_q, order, [a, b], return_error)
