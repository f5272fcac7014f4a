"""The frozen distribution."""

import ctypes
import dataclasses
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _options
from ._arrays import Numbers, Reals, address, integer, numbers, one_point, points
from ._errors import InvalidArgumentError
from ._handle import Caller, Handle, Progress
from ._law import Law, Step, derive, dimension, matrices
from ._library import lib
from ._options import Options
from ._results import result

if TYPE_CHECKING:
    from typing_extensions import Unpack

RandomState = SupportsIndex | np.random.Generator | np.random.RandomState | None


class Distribution:
    """The law of the diagonal of a Wishart matrix. See `chisq`, `gamma` and `complex_chisq`.

    The last axis of a point holds its `dim` coordinates, and leading axes broadcast. A scalar is
    shared by all coordinates. A point with a NaN gives NaN. `return_error=True` gives an
    `Estimate`. `progress` is True for a bar, or a function of the fraction done, which may raise
    to stop the call. An object never changes, and threads may share it.
    """

    __module__ = "ncg"  # the name in pickles

    def __init__(
        self,
        family: str,
        shape: float,
        sigma: ArrayLike,
        ncp: ArrayLike | None = None,
        *,
        means: ArrayLike | None = None,
        **options: "Unpack[Options]",
    ) -> None:
        self._open(Law.parse(family, shape, sigma, ncp, means), options)

    def _open(self, law: Law, options: Options, plain: Handle | None = None) -> "Distribution":
        self._law = law
        self._options = options
        self._plain = plain or law.open()  # keeps the default settings
        self._dim = dimension(self._plain)
        configured = Handle(lib.ncg_copy, self._plain.address)
        _options.apply(options, configured.address)
        self._call = Caller(configured)
        return self

    def __getstate__(self) -> dict[str, Any]:
        # NumPy scalars become built-in numbers.
        options = {name: np.asarray(value).item() for name, value in self._options.items()}
        return {**self._law.state(), "options": options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._open(Law.from_state(state), state["options"])

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"<ncg.Distribution {self.family}, dim={self.dim}, shape={self.shape:g}{options}>"

    @property
    def family(self) -> str:
        """One of "chisq", "gamma" and "complex"."""
        return self._law.family

    @property
    def dim(self) -> int:
        """p, the number of coordinates."""
        return self._dim

    @property
    def shape(self) -> float:
        """The degrees of freedom, or alpha for the gamma family."""
        return self._law.shape

    @property
    def sigma(self) -> Numbers:
        """The covariance matrix of the underlying normal vectors."""
        return matrices(self._plain, self.family)[0]

    @property
    def ncp(self) -> Numbers:
        """The non-centrality matrix, which is zero for a central law."""
        return matrices(self._plain, self.family)[1]

    @property
    def options(self) -> Options:
        """The options that were set."""
        return self._options.copy()

    @property
    def method(self) -> str:
        """The method that serves a cdf in the body of the law."""
        number = ctypes.c_int()
        self._call(lib.ncg_get_method, ctypes.byref(number))
        return _options.METHODS[number.value]

    def with_options(self, **options: "Unpack[Options]") -> "Distribution":
        """The same law with some options changed. None restores a default."""
        return object.__new__(Distribution)._open(self._law, self._options | options, self._plain)

    def marginal(self, indices: SupportsIndex | Sequence[int] | NDArray[Any]) -> "Distribution":
        """The law of these distinct coordinates, in this order."""
        return self._derive(("marginal", tuple(map(self._index, np.ravel(np.asarray(indices))))))

    def conditional(self, index: SupportsIndex, x: float) -> "Distribution":
        """The law of the other coordinates of a central law, given X[index] = x (Theorem 2)."""
        return self._derive(("conditional", self._index(index), float(x)))

    def cdf(self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False) -> Any:
        """P(X_j <= x_j for all j)."""
        return self._evaluate(lib.ncg_cdf, [self._points(x)], return_error, progress)

    def sf(self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False) -> Any:
        """P(X_j > x_j for some j), the family-wise p-value."""
        return self._evaluate(lib.ncg_sf, [self._points(x)], return_error, progress)

    def pdf(self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False) -> Any:
        """The density."""
        return self._evaluate(lib.ncg_pdf, [self._points(x)], return_error, progress)

    def logcdf(
        self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """log cdf, also where the cdf underflows."""
        return self._evaluate(lib.ncg_logcdf, [self._points(x)], return_error, progress)

    def logsf(self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False) -> Any:
        """log sf, also where the sf underflows."""
        return self._evaluate(lib.ncg_logsf, [self._points(x)], return_error, progress)

    def logpdf(
        self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """log pdf, also where the density underflows."""
        return self._evaluate(lib.ncg_logpdf, [self._points(x)], return_error, progress)

    def cdf_gradient(
        self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """The partial derivatives of the cdf, along the last axis."""
        return self._evaluate(
            lib.ncg_cdf_gradient, [self._points(x)], return_error, progress, width=(self.dim,)
        )

    def prefix_cdf(
        self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """Entry k of the last axis is the cdf of coordinates 0 to k."""
        return self._evaluate(
            lib.ncg_prefix_cdf, [self._points(x)], return_error, progress, width=(self.dim,)
        )

    def prefix_sf(
        self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """Entry k of the last axis is the sf of coordinates 0 to k."""
        return self._evaluate(
            lib.ncg_prefix_sf, [self._points(x)], return_error, progress, width=(self.dim,)
        )

    def probability(
        self,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        *,
        return_error: bool = False,
        progress: Progress = False,
    ) -> Any:
        """P(lower_j < X_j <= upper_j for all j)."""
        limits = [self._points(lower, "lower"), self._points(upper, "upper")]
        return self._evaluate(lib.ncg_probability, limits, return_error, progress)

    def ppf(
        self,
        q: ArrayLike,
        scale: ArrayLike = 1,
        *,
        return_error: bool = False,
        progress: Progress = False,
    ) -> Any:
        """The c with cdf(c * scale) = q."""
        return self._quantile(q, False, scale, return_error, progress)

    def isf(
        self,
        q: ArrayLike,
        scale: ArrayLike = 1,
        *,
        return_error: bool = False,
        progress: Progress = False,
    ) -> Any:
        """The c with sf(c * scale) = q: the critical value at family-wise level q."""
        return self._quantile(q, True, scale, return_error, progress)

    def solve_power(
        self,
        x: ArrayLike,
        power: ArrayLike,
        *,
        return_error: bool = False,
        progress: Progress = False,
    ) -> Any:
        """The m at which the law with m * ncp has sf(x) = power: a sample size."""
        inputs = [self._points(x), numbers(power, "power")[..., np.newaxis]]
        return self._evaluate(lib.ncg_solve_power, inputs, return_error, progress)

    def mean(self) -> Reals:
        """The expectation of X."""
        return self._fill(lib.ncg_mean, (self.dim,))

    def cov(self) -> Reals:
        """The covariance matrix of X."""
        return self._fill(lib.ncg_covariance, (self.dim, self.dim))

    def var(self) -> Reals:
        """The variances of the coordinates."""
        return self.cov().diagonal().copy()

    def rvs(
        self,
        size: int | Sequence[int] | None = None,
        random_state: RandomState = None,
        *,
        progress: Progress = False,
    ) -> Reals:
        """Draws of shape (*size, dim). An integer seed gives the draws of ncg_random."""
        leading = () if size is None else tuple(np.ravel(size).tolist())
        arguments = math.prod(leading), _seed(random_state)
        return self._fill(lib.ncg_random, (*leading, self.dim), *arguments, progress=progress)

    def integrand(self, x: ArrayLike, angles: ArrayLike) -> Any:
        """The complex integrand of Theorem 4 at the one point x.

        The last axis of `angles` holds dim - 1 values, and may be left out if dim is 2. The mean
        over (-pi, pi]^(dim - 1) is cdf(x).
        """
        point = one_point(x, self.dim, "x")
        nodes = np.ascontiguousarray(points(angles, self.dim - 1, "angles"))
        value = np.empty(nodes.shape[:-1], np.complex128)
        self._call(lib.ncg_integrand, address(point), value.size, address(nodes), address(value))
        return value[()]

    def _points(self, x: ArrayLike, name: str = "x") -> Reals:
        return points(x, self.dim, name)

    def _index(self, index: SupportsIndex) -> int:
        return integer(index, "a coordinate's index", -self.dim, self.dim) % self.dim

    def _derive(self, step: Step) -> "Distribution":
        law = dataclasses.replace(self._law, steps=(*self._law.steps, step))
        options = self.options
        options.pop("method", None)
        return object.__new__(Distribution)._open(law, options, derive(self._plain, step))

    def _fill(
        self, function: Any, shape: tuple[int, ...], *arguments: object, progress: Progress = False
    ) -> Reals:
        value = np.empty(shape)
        self._call(function, *arguments, address(value), progress=progress)
        return value

    def _quantile(
        self, q: ArrayLike, upper: bool, scale: ArrayLike, return_error: bool, progress: Progress
    ) -> Any:
        direction = one_point(scale, self.dim, "scale")
        inputs = [numbers(q, "q")[..., np.newaxis]]
        return self._evaluate(
            lib.ncg_quantile, inputs, return_error, progress, (upper, address(direction))
        )

    def _evaluate(
        self,
        function: Any,
        inputs: list[Reals],
        return_error: bool,
        progress: Progress,
        settings: tuple[object, ...] = (),
        width: tuple[int, ...] = (),
    ) -> Any:
        """Calls function(dist, n, *inputs, *settings, value, error) on the rows without a NaN."""
        leading, rows = _as_rows(inputs)
        count = len(rows[0])
        known = _rows_without_nan(rows)
        if known is not None:
            rows = [array[known] for array in rows]
        out = np.empty((2, len(rows[0]), *width))
        if out.size:
            arguments = len(rows[0]), *map(address, rows), *settings, *map(address, out)
            self._call(function, *arguments, progress=progress)
        if known is not None:
            computed, out = out, np.full((2, count, *width), np.nan)
            out[:, known] = computed
        return result(
            out[0].reshape(leading + width), out[1].reshape(leading + width), return_error
        )


def _as_rows(arrays: list[Reals]) -> tuple[tuple[int, ...], list[Reals]]:
    """Broadcasts the leading axes, and lays each array out as contiguous rows."""
    leading = arrays[0].shape[:-1]
    if len(arrays) > 1:
        try:
            leading = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
        except ValueError as error:
            raise InvalidArgumentError(f"the leading axes do not broadcast: {error}") from None
        arrays = [np.broadcast_to(array, leading + array.shape[-1:]) for array in arrays]
    return leading, [np.ascontiguousarray(array).reshape(-1, array.shape[-1]) for array in arrays]


def _rows_without_nan(rows: list[Reals]) -> NDArray[np.bool_] | None:
    """None if that is all of them."""
    if not any(np.isnan(array).any() for array in rows):
        return None
    return np.asarray(~np.isnan(np.hstack(rows)).any(axis=1))


def _seed(random_state: RandomState) -> int:
    source = np.random.default_rng() if random_state is None else random_state
    if isinstance(source, np.random.Generator | np.random.RandomState):
        return int.from_bytes(source.bytes(8), "little")
    return integer(source, "random_state", 0, 2**64)


def chisq(
    df: float,
    sigma: ArrayLike,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    **options: "Unpack[Options]",
) -> Distribution:
    """The law of diag(Z Z^T), where the df columns of Z are independent N(mu_i, sigma).

    Give `means`, the matrix M = (mu_1 ... mu_k) with one row a coordinate, or ncp = M M^T.
    A vector of means is one column; the remaining columns have mean zero. df may be fractional.
    `Options` lists the other keywords.
    """
    return Distribution("chisq", df, sigma, ncp, means=means, **options)


def gamma(
    shape: float,
    sigma: ArrayLike,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    **options: "Unpack[Options]",
) -> Distribution:
    """The law with the Laplace transform (2.2): alpha = shape and Delta = ncp = M M^T."""
    return Distribution("gamma", shape, sigma, ncp, means=means, **options)


def complex_chisq(
    df: float,
    sigma: ArrayLike,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    **options: "Unpack[Options]",
) -> Distribution:
    """The law of diag(Z Z^*), where the df columns of Z are independent CN(mu_i, sigma).

    sigma = E (z - mu)(z - mu)^* and ncp = M M^*. A coordinate has the mean df sigma_jj + ncp_jj.
    """
    return Distribution("complex", df, sigma, ncp, means=means, **options)
