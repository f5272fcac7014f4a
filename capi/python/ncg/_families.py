"""The constructors of laws."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Numbers, Reals, by_coordinate, number, numbers, points, square, vector
from ._distribution import Distribution, opened
from ._errors import InvalidArgumentError
from ._handle import Progress
from ._labels import plain, split
from ._law import Law, repair_in_place
from ._options import Options
from ._scale import Scale
from ._structures import Structure

if TYPE_CHECKING:
    from typing_extensions import Unpack

# A singular value of a test's unit contrasts below this is the rounding of a redundant one.
_REDUNDANT = 1e-9


def chisq(
    df: float,
    sigma: ArrayLike | Structure,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    repair: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Distribution:
    """The law of diag(Z Z^T), where the df columns of Z are independent N(mu_i, sigma).

    Give `means`, the matrix M = (mu_1 ... mu_k) with one row a coordinate, or ncp = M M^T.
    A vector of means is one column; the remaining columns have mean zero. df may be fractional.
    `repair` replaces an indefinite sigma by the nearest valid one, and `progress` watches the
    set-up. `Options` lists the other keywords.
    """
    return opened(Law.parse("chisq", df, sigma, ncp, means, repair), options, progress)


def gamma(
    shape: float,
    sigma: ArrayLike | Structure,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    repair: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Distribution:
    """The law with the Laplace transform (2.2): alpha = shape and Delta = ncp = M M^T."""
    return opened(Law.parse("gamma", shape, sigma, ncp, means, repair), options, progress)


def complex_chisq(
    df: float,
    sigma: ArrayLike | Structure,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    repair: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Distribution:
    """The law of diag(Z Z^*), where the df columns of Z are independent CN(mu_i, sigma).

    sigma = E (z - mu)(z - mu)^* and ncp = M M^*. A coordinate has the mean df sigma_jj + ncp_jj.
    """
    return opened(Law.parse("complex", df, sigma, ncp, means, repair), options, progress)


def _signed(cov: Any, name: str, repair: bool, **vectors: Any) -> tuple[Law, dict[str, Reals]]:
    """The central normal law, and the vectors that were given, as points of it.

    As in SciPy, a number or a vector for cov is a diagonal.
    """
    vectors = {key: values for key, values in vectors.items() if values is not None}
    labels = None
    if not isinstance(cov, Structure) and numbers(split(cov)[0], name).ndim < 2:
        diagonal, labels = vector(cov, name)
        for key, values in vectors.items():
            if len(diagonal) == 1:
                entries, labels = vector(values, key)
                diagonal = np.repeat(diagonal, len(entries))
        cov = np.diag(diagonal)
    law = Law.parse("normal", 1, cov, None, None, repair)
    law = dataclasses.replace(law, labels=law.labels or labels)
    found = {}
    for key, values in vectors.items():
        shared = numbers(split(values)[0], key).size == 1
        column = by_coordinate(values, key, np.float64, 1 if shared else law.p, law.labels)
        if column.shape[1] != 1:
            raise InvalidArgumentError(f"{key} must be a vector, not {column.shape}")
        if not np.isfinite(column).all():
            raise InvalidArgumentError(f"{key} must be finite")
        if column.any():
            found[key] = np.broadcast_to(column, (law.p, 1)).copy()
    return law, found


def _with_means(law: Law, means: Reals | None) -> Law:
    return law if means is None else dataclasses.replace(law, arrays=law.arrays | {"means": means})


def normal(
    mean: ArrayLike | None = None,
    cov: ArrayLike | Structure = 1,
    allow_singular: bool = True,
    *,
    repair: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Distribution:
    """The signed Z ~ N(mean, cov), with the arguments of scipy.stats.multivariate_normal.

    A singular cov is always allowed. abs(law) is the law of |Z|, for two-sided tests.
    """
    law, given = _signed(cov, "cov", repair, mean=mean)
    return opened(_with_means(law, given.get("mean")), options, progress)


def t(
    loc: ArrayLike | None = None,
    shape: ArrayLike | Structure = 1,
    df: float = 1,
    allow_singular: bool = True,
    *,
    nc: ArrayLike | None = None,
    repair: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Distribution:
    """loc + Z / sqrt(S / df), with the arguments of scipy.stats.multivariate_t.

    Z is N(nc, shape), and S an independent chi-square. `loc` shifts the law, whereas `nc` gives
    the non-central law of t statistics under an alternative. abs(law) is for two-sided tests.
    """
    law, given = _signed(shape, "shape", repair, loc=loc, nc=nc)
    law = _with_means(law, given.get("nc")).then(("studentize", number(df, "df")))
    if "loc" in given:
        law = dataclasses.replace(law, scale=Scale(tuple(given["loc"].ravel().tolist())))
    return opened(law, options, progress)


def f(
    dfn: float,
    dfd: float,
    sigma: ArrayLike | Structure = 1,
    ncp: ArrayLike | None = None,
    *,
    means: ArrayLike | None = None,
    repair: bool = False,
    progress: Progress = False,
    **options: "Unpack[Options]",
) -> Distribution:
    """(X_j / dfn) / (S / dfd), where X is chisq(dfn, sigma, ncp) and S one chi-square."""
    law = Law.parse("chisq", number(dfn, "dfn"), sigma, ncp, means, repair)
    law = law.then(("studentize", number(dfd, "dfd")))
    return opened(dataclasses.replace(law, scale=Scale(divisor=law.shape)), options, progress)


def quadratic_form(
    weights: ArrayLike,
    df: ArrayLike = 1,
    ncp: ArrayLike = 0,
    normal_sd: float = 0,
    **options: "Unpack[Options]",
) -> Distribution:
    """The sum of weights[k] chi-square(df[k], ncp[k]), all independent, plus N(0, normal_sd^2).

    This is the generalised chi-square. Weights may have either sign.
    """
    entries, labels = vector(weights, "weights")
    arrays = {"weights": entries, "normal_sd": np.array(number(normal_sd, "normal_sd"))}
    for name, values in ("df", df), ("ncp", ncp):
        terms = points(values, len(entries), name, labels)
        if terms.size != len(entries):
            raise InvalidArgumentError(f"{name} must have one value, or one for each weight")
        arrays[name] = terms.flatten()
    return opened(Law("chisq", 1.0, "quadratic_form", 1, arrays), options)


def wald(
    cov: ArrayLike,
    contrasts: Sequence[ArrayLike] | Mapping[Hashable, ArrayLike],
    mean: ArrayLike | None = None,
    df: float | None = None,
    **options: "Unpack[Options]",
) -> Distribution:
    """The joint law of the Wald statistics (C b)^T (C cov C^T)^- (C b), for b ~ N(mean, cov).

    `contrasts` holds one matrix C for each test, with one column for each entry of b; a dict names
    the tests. A test's degrees of freedom are the rank of C cov C^T. With `df`, the residual
    degrees of freedom of an estimated variance, the statistics are the F ratios.
    """
    sigma, labels = square(cov, "cov", np.float64)
    chisq(1, cov)  # checks the matrix
    factor = _factor(sigma)
    if not isinstance(contrasts, Sequence | Mapping) or len(contrasts) == 0:
        raise InvalidArgumentError("contrasts must be a list or a dict with one matrix a test")
    tests = dict(contrasts) if isinstance(contrasts, Mapping) else dict(enumerate(contrasts))
    blocks = []
    for key, given in tests.items():
        name = f"contrasts[{key!r}]"
        rows = np.atleast_2d(numbers(split(given)[0], name))
        if rows.ndim != 2 or rows.shape[1] != len(sigma) or not np.isfinite(rows).all():
            raise InvalidArgumentError(f"{name} must be finite, with {len(sigma)} columns")
        rows = points(given, len(sigma), name, labels).reshape(rows.shape)
        blocks.append(_whitened(rows, factor, name))
    sizes = [len(units) for units, _ in blocks]
    group = np.repeat(np.arange(len(blocks)), sizes)
    units, whitened = (np.vstack(parts) for parts in zip(*blocks, strict=True))
    correlations = np.where(group[:, None] == group, np.eye(len(group)), units @ units.T)
    means = None
    if mean is not None:
        means = whitened @ by_coordinate(mean, "mean", np.float64, len(sigma), labels)
    weights = None if df is None else tuple((1 / np.repeat(sizes, sizes)).tolist())
    names = plain(tests) if isinstance(contrasts, Mapping) else None
    law = Law.parse("chisq", 1, correlations, None, means)
    law = law.then(("sums", tuple(group.tolist()), weights, names, len(blocks)))
    return opened(law if df is None else law.then(("studentize", number(df, "df"))), options)


def _factor(sigma: Reals) -> Reals:
    """F with sigma = F F^T, without the eigenvalues that rounding made."""
    deviations = np.sqrt(sigma.diagonal())
    values, vectors = np.linalg.eigh((sigma + sigma.T) / np.outer(2 * deviations, deviations))
    real = values > max(-values[0], len(sigma) * np.finfo(float).eps * values[-1])
    return np.asarray(deviations[:, None] * vectors[:, real] * np.sqrt(values[real]))


def _whitened(rows: Reals, factor: Reals, name: str) -> tuple[Reals, Reals]:
    """Orthonormal rows W F, and the contrasts W, which test the same hypothesis as `rows`.

    Inverting C cov C^T instead would blur the exact dependence of nested tests.
    """
    lengths = np.linalg.norm(rows @ factor, axis=1)
    kept = lengths > _REDUNDANT * (np.abs(rows) @ np.linalg.norm(factor, axis=1))
    if not kept.any():
        raise InvalidArgumentError(f"{name} has no contrast with a positive variance")
    rows = rows[kept] / lengths[kept, None]
    left, values, units = np.linalg.svd(rows @ factor, full_matrices=False)
    real = values > _REDUNDANT
    return units[real], (left[:, real] / values[real]).T @ rows


class Repaired(NamedTuple):
    """The valid matrix, and the largest move of a correlation."""

    matrix: Numbers
    change: float


def repair(sigma: ArrayLike, *, progress: Progress = False) -> Repaired:
    """The nearest correlation matrix in Frobenius's norm, with the variances kept.

    sigma is real or Hermitian. A valid one comes back unchanged.
    """
    matrix, labels = square(sigma, "sigma", np.complex128)
    family = "complex" if matrix.imag.any() else "chisq"
    matrix = matrix if family == "complex" else matrix.real.copy()
    return Repaired(matrix, repair_in_place(family, matrix, labels, progress))
