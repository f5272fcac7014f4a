"""The frozen distribution."""

import ctypes
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _options
from ._arrays import (
    Numbers,
    Reals,
    address,
    coordinates,
    integer,
    number,
    numbers,
    one_point,
    placed_points,
    points,
    square_output,
)
from ._errors import InvalidArgumentError, UnsupportedError
from ._handle import Caller, Handle, Progress
from ._labels import Labels, order, plain, split
from ._law import Law, Step, change, derive, dimension, matrix
from ._library import lib
from ._options import Options
from ._results import result
from ._scale import PLAIN
from ._structures import Structure

if TYPE_CHECKING:
    from typing_extensions import Unpack

RandomState = SupportsIndex | np.random.Generator | np.random.RandomState | None


class Distribution:
    """The law of the diagonal of a Wishart matrix, or a relative. See `chisq`, `t` and the others.

    The last axis of a point holds its `dim` coordinates, and leading axes broadcast. A scalar is
    shared by all coordinates, and labelled input is aligned with `labels`. A point with a NaN
    gives NaN. `return_error=True` gives an `Estimate`. `progress` is True for a bar, or a function
    of the fraction done, which may raise to stop the call. An object never changes, and threads
    may share it.
    """

    __module__ = "ncg"  # the name in pickles

    def __init__(
        self,
        family: str,
        shape: float,
        sigma: ArrayLike | Structure,
        ncp: ArrayLike | None = None,
        *,
        means: ArrayLike | None = None,
        repair: bool = False,
        progress: Progress = False,
        **options: "Unpack[Options]",
    ) -> None:
        law = Law.parse(family, shape, sigma, ncp, means, repair)
        self._open(law, options, *law.open(progress))

    def _open(self, law: Law, options: Options, handle: Handle, repaired: float) -> "Distribution":
        self._law = law
        self._options = options
        self._plain = handle  # keeps the default settings
        self._repaired = repaired
        self._dim = dimension(handle)
        self._labels = law.final_labels()
        configured = Handle(lib.ncg_copy, handle.address)
        _options.apply(options, configured.address)
        self._call = Caller(configured, self._labels)
        return self

    def __getstate__(self) -> dict[str, Any]:
        # NumPy scalars become built-in numbers.
        options = {name: np.asarray(value).item() for name, value in self._options.items()}
        return {**self._law.state(), "options": options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        law = Law.from_state(state)
        self._open(law, state["options"], *law.open())

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        family = "abs(normal)" if self._law.scale.folded else self.family
        steps = "".join(
            ", summed" if kind == "sums" else f", studentised with df={arguments[0]:g}"
            for kind, *arguments in self._law.steps
            if kind in ("sums", "studentize")
        )
        if self._law.form == "quadratic_form":
            return f"<ncg.Distribution quadratic form{steps}{options}>"
        return f"<ncg.Distribution {family}, dim={self.dim}, shape={self.shape:g}{steps}{options}>"

    def __abs__(self) -> "Distribution":
        """The law of |Z| for a normal or t law: that of two-sided tests."""
        return self if self._law.scale.folded else opened(self._law.folded(), self.options)

    @property
    def family(self) -> str:
        """One of "chisq", "gamma", "complex" and "normal": that of the law this one comes from."""
        return "normal" if self._law.scale.folded else self._law.family

    @property
    def labels(self) -> Labels | None:
        """The names of the coordinates, if they have any."""
        return self._labels

    @property
    def change(self) -> float:
        """The largest move of a correlation, or of ncp on that scale, by mending or repair."""
        return self._repaired + change(self._plain)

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
        return matrix(self._plain, self.family, "sigma")

    @property
    def ncp(self) -> Numbers:
        """The non-centrality matrix, which is zero for a central law."""
        return matrix(self._plain, self.family, "ncp")

    @property
    def options(self) -> Options:
        """The options that were set."""
        return self._options.copy()

    @property
    def method(self) -> str:
        """The method that serves a cdf in the body of the law. See also `last_call`."""
        method = ctypes.c_int()
        self._call(lib.ncg_get_method, ctypes.byref(method))
        return _options.METHODS[method.value]

    def with_options(self, **options: "Unpack[Options]") -> "Distribution":
        """The same law with some options changed. None restores a default."""
        changed = self._options | options
        return object.__new__(Distribution)._open(self._law, changed, self._plain, self._repaired)

    def marginal(self, indices: Hashable | Sequence[Hashable] | NDArray[Any]) -> "Distribution":
        """The law of these distinct coordinates, in this order: positions, labels or a mask."""
        return self._derive(("marginal", coordinates(indices, self.dim, self._labels)))

    def conditional(self, index: Hashable, x: float) -> "Distribution":
        """The law of the other coordinates of a central law, given X[index] = x (Theorem 2)."""
        given = coordinates(index, self.dim, self._labels)
        if len(given) != 1:
            raise InvalidArgumentError(f"index must name one coordinate, not {len(given)}")
        return self._derive(("conditional", given[0], number(x, "x")))

    def studentize(self, df: float) -> "Distribution":
        """The law of X_j / (S / df), or of Z_j / sqrt(S / df), with one chi-square S."""
        return self._derive(("studentize", number(df, "df")))

    def sums(self, groups: Any = None, weights: ArrayLike | None = None) -> "Distribution":
        """The law of the sums of weights[j] X_j over groups of coordinates; by default, one sum.

        `groups` is a list of lists of coordinates, a dict of such lists, which names the sums, or
        the group of each coordinate: a number from 0, where -1 leaves it out, or a name.
        Weights are positive, or of either sign if there is one group.
        """
        group, names, count = _groups(groups, self.dim, self._labels)
        factors = None if weights is None else tuple(self._one_point(weights, "weights").tolist())
        return self._derive(("sums", group, factors, names, count))

    def cdf(
        self,
        x: ArrayLike,
        *,
        lower_limit: ArrayLike | None = None,
        return_error: bool = False,
        progress: Progress = False,
    ) -> Any:
        """P(X_j <= x_j for all j). With `lower_limit`, as in SciPy, the same as `probability`."""
        if lower_limit is not None:
            return self.probability(lower_limit, x, return_error=return_error, progress=progress)
        return self._evaluate(lib.ncg_cdf, [self._points(x)], return_error, progress)

    def sf(self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False) -> Any:
        """P(X_j > x_j for some j), the family-wise p-value."""
        return self._evaluate(lib.ncg_sf, [self._points(x)], return_error, progress)

    def pdf(self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False) -> Any:
        """The density."""
        value, error, log_slopes = self._density(lib.ncg_pdf, x, progress)
        if log_slopes is not None:
            slope = np.exp(log_slopes.sum(axis=-1, dtype=np.longdouble))
            value, error = np.asarray(value * slope, float), np.asarray(error * slope, float)
        return result(value, error, return_error)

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
        value, error, log_slopes = self._density(lib.ncg_logpdf, x, progress)
        if log_slopes is not None:
            value = np.asarray(value + log_slopes.sum(axis=-1))
        return result(value, error, return_error)

    def cdf_gradient(
        self, x: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """The partial derivatives of the cdf, along the last axis and in the order of x."""
        y, places = placed_points(x, self.dim, "x", self._labels)
        scale = self._law.scale
        y = scale.for_density(y)
        both = self._compute(lib.ncg_cdf_gradient, [scale.inward(y)], progress, width=(self.dim,))
        if scale != PLAIN:
            both = both * np.exp(scale.log_slopes(y))
        return _in_given_order(both, places, return_error)

    def adjusted_p(
        self,
        x: ArrayLike,
        step_down: bool = False,
        *,
        return_error: bool = False,
        progress: Progress = False,
    ) -> Any:
        """One family-wise p-value for each statistic, along the last axis and in the order of x.

        Large values count against a hypothesis. For a normal or t law, pass -x to test the other
        side, and use abs(law) to test both. `step_down` is Westfall and Young's procedure.
        """
        y, places = placed_points(x, self.dim, "x", self._labels)
        inputs = [self._law.scale.inward(np.abs(y) if self._law.scale.folded else y)]
        both = self._compute(lib.ncg_adjusted_p, inputs, progress, (bool(step_down),), (self.dim,))
        return _in_given_order(both, places, return_error)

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

    def critical_values(
        self, q: ArrayLike, *, return_error: bool = False, progress: Progress = False
    ) -> Any:
        """The dim limits that share one marginal level and have sf = q, along a new last axis."""
        inputs = [numbers(q, "q")[..., np.newaxis]]
        value, error = self._compute(lib.ncg_critical_values, inputs, progress, (1,), (self.dim,))
        return result(*self._law.scale.quantile(value, error, None), return_error)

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
        self._require_moments()
        return self._law.scale.outward(self._fill(lib.ncg_mean, (self.dim,)))

    def cov(self) -> Reals:
        """The covariance matrix of X."""
        self._require_moments()
        value = square_output(self.dim, np.float64)
        self._call(lib.ncg_covariance, address(value))
        return value / self._law.scale.divisor**2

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
        draws = self._fill(lib.ncg_random, (*leading, self.dim), *arguments, progress=progress)
        return self._law.scale.outward(draws)

    def integrand(self, x: ArrayLike, angles: ArrayLike) -> Any:
        """The complex integrand of Theorem 4 at the one point x.

        The last axis of `angles` holds dim - 1 values, and may be left out if dim is 2. The mean
        over (-pi, pi]^(dim - 1) is cdf(x).
        """
        point = self._one_point(x, "x")
        nodes = np.ascontiguousarray(points(angles, self.dim - 1, "angles"))
        value = np.empty(nodes.shape[:-1], np.complex128)
        self._call(lib.ncg_integrand, address(point), value.size, address(nodes), address(value))
        return value[()]

    def _points(self, x: ArrayLike, name: str = "x") -> Reals:
        return self._law.scale.inward(points(x, self.dim, name, self._labels))

    def _one_point(self, x: ArrayLike, name: str) -> Reals:
        return one_point(x, self.dim, name, self._labels)

    def _require_moments(self) -> None:
        if self._law.scale.folded:
            raise UnsupportedError("abs() of a law has no moments here")

    def _derive(self, step: Step) -> "Distribution":
        law = self._law.then(step)
        options = self.options
        options.pop("method", None)
        handle = derive(self._plain, step, self._labels)
        return object.__new__(Distribution)._open(law, options, handle, self._repaired)

    def _density(
        self, function: Any, x: ArrayLike, progress: Progress
    ) -> tuple[Reals, Reals, Reals | None]:
        """The library's values and errors, and the log slopes of the change of variable."""
        scale = self._law.scale
        y = scale.for_density(points(x, self.dim, "x", self._labels))
        both = self._compute(function, [scale.inward(y)], progress)
        return both[0, ...], both[1, ...], None if scale == PLAIN else scale.log_slopes(y)

    def _fill(
        self, function: Any, shape: tuple[int, ...], *arguments: object, progress: Progress = False
    ) -> Reals:
        value = np.empty(shape)
        self._call(function, *arguments, address(value), progress=progress)
        return value

    def _quantile(
        self, q: ArrayLike, upper: bool, scale: ArrayLike, return_error: bool, progress: Progress
    ) -> Any:
        along = self._one_point(scale, "scale")
        direction = self._law.scale.direction(along)
        inputs = [numbers(q, "q")[..., np.newaxis]]
        both = self._compute(lib.ncg_quantile, inputs, progress, (upper, address(direction)))
        value, error = self._law.scale.quantile(both[0, ...], both[1, ...], along)
        return result(np.asarray(value), np.asarray(error), return_error)

    def _evaluate(
        self,
        function: Any,
        inputs: list[Reals],
        return_error: bool,
        progress: Progress,
        width: tuple[int, ...] = (),
    ) -> Any:
        both = self._compute(function, inputs, progress, width=width)
        return result(both[0, ...], both[1, ...], return_error)

    def _compute(
        self,
        function: Any,
        inputs: list[Reals],
        progress: Progress,
        settings: tuple[object, ...] = (),
        width: tuple[int, ...] = (),
    ) -> Reals:
        """Calls function(dist, n, *inputs, *settings, value, error) on the rows without a NaN.

        The first axis of the result holds the values and the errors.
        """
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
        return out.reshape((2, *leading, *width))


def _in_given_order(both: Reals, places: list[int] | None, return_error: bool) -> Any:
    if places is not None:
        both = both[..., np.argsort(places)]
    return result(both[0], both[1], return_error)


def _groups(
    groups: Any, p: int, labels: Labels | None
) -> tuple[tuple[int, ...], Labels | None, int]:
    """The group of each coordinate, the names of the groups, and their number."""
    if groups is None:
        return (0,) * p, None, 1
    if isinstance(groups, str) or not hasattr(groups, "__len__"):
        raise InvalidArgumentError("groups must list the groups, or the group of each coordinate")
    names = plain(groups) if isinstance(groups, Mapping) else None
    items = list(groups.values() if isinstance(groups, Mapping) else groups)
    if names is not None or any(np.ndim(item) > 0 for item in items):
        group = [-1] * p
        for g, members in enumerate(items):
            for j in coordinates(members, p, labels):
                if group[j] >= 0:
                    name = j if labels is None else labels[j]
                    raise InvalidArgumentError(f"coordinate {name!r} is listed twice in groups")
                group[j] = g
        return tuple(group), names, len(items)
    if len(items) != p:
        raise InvalidArgumentError(f"groups gives the groups of {len(items)} coordinates, not {p}")
    if (places := order(split(groups)[1][0], labels, "groups")) is not None:
        items = [items[k] for k in places]
    if any(isinstance(item, str) for item in items):
        names = plain(dict.fromkeys(item for item in items if isinstance(item, str)))
        items = [names.index(item) if isinstance(item, str) else -1 for item in items]
    group = [integer(item, "a group's number", -1, p) for item in items]
    return tuple(group), names, max(group) + 1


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


def opened(law: Law, options: Options, progress: Progress = False) -> Distribution:
    return object.__new__(Distribution)._open(law, options, *law.open(progress))
