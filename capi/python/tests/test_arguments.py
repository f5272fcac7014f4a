"""Array types, broadcasting, options and failures."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ncg


def unaligned(values):
    array = np.array(values, float)
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


@pytest.mark.parametrize(
    "convert",
    [
        list,
        np.array,
        lambda values: np.array(values, np.float32),
        lambda values: np.array(values, ">f8"),
        lambda values: np.asfortranarray(values, float),
        lambda values: np.repeat(np.array(values, float), 2, axis=1)[:, ::2],
        lambda values: np.array(values[::-1], float)[::-1],
        unaligned,
        pd.DataFrame,
        lambda values: pd.DataFrame(values, dtype="Int64"),
    ],
)
def test_array_types(convert, known):
    law = ncg.gamma(1.5, convert([[2, 1], [1, 2]]), convert([[4, 2], [2, 1]]))
    assert_allclose(law.cdf(convert([[9, 6], [0, 6], [9, 6]])), [known, 0, known], rtol=1e-10)


def test_leading_axes_broadcast(exponentials):
    x = np.random.default_rng(1).uniform(1, 3, (4, 3, 2))
    tails = np.exp(-x / [1, 2])
    assert_allclose(exponentials.cdf(x), (1 - tails).prod(axis=-1), strict=True)
    assert_allclose(exponentials.prefix_cdf(x), (1 - tails).cumprod(axis=-1), strict=True)
    boxes = (tails[:, :1] - tails[0] ** 3).prod(axis=-1)
    assert_allclose(exponentials.probability(x[:, :1], 3 * x[0]), boxes, strict=True)
    assert exponentials.isf(np.full((2, 3), 0.05), return_error=True).error.shape == (2, 3)
    assert exponentials.cdf(np.empty((0, 2))).shape == (0,)
    assert isinstance(exponentials.cdf([1, 2]), float)
    assert_allclose(exponentials.cdf([[2], [3]]), [exponentials.cdf([2, 2]), exponentials.cdf(3)])


@pytest.mark.parametrize(
    ("given", "result"), [((), ()), ((1,), (1,)), ((5,), (5,)), ((5, 1), (5,)), ((5, 2), (5, 2))]
)
def test_one_coordinate_needs_no_last_axis(given, result):
    assert np.shape(ncg.chisq(2, 1).cdf(np.ones(given))) == result


def test_missing_values_give_nan(law, known):
    assert_allclose(law.cdf([[9, np.nan], [9, 6]]), [np.nan, known])
    assert_allclose(law.cdf(np.ma.masked_equal([[9, 1], [9, 6]], 1)), [np.nan, known])
    assert np.isnan(law.cdf_gradient([np.nan, 1], return_error=True)).all()
    assert np.isnan(law.ppf(np.nan))


def test_parameters_are_copied():
    sigma = np.eye(2)
    law = ncg.chisq(2, sigma)
    sigma[0, 0] = law.sigma[1, 1] = 5
    assert_array_equal(law.with_options(threads=1).mean(), [2, 2])


@pytest.mark.parametrize(
    ("call", "exception", "message"),
    [
        (lambda: ncg.chisq(2, [[1, 2], [2, 1]]), ncg.IndefiniteError, "eigenvalue"),
        (lambda: ncg.chisq(2, [[1, 0.5], [0, 1]]), ncg.InvalidArgumentError, "sigma"),
        (lambda: ncg.chisq(1, np.eye(3) + 1, np.eye(3)), ncg.InadmissibleError, "rank"),
        (lambda: ncg.chisq(1e11, 1), ncg.TooLargeError, "shape|df"),
        (lambda: ncg.chisq(2, [1, 2]), ValueError, "square"),
        (lambda: ncg.chisq(2, np.eye(2), [1, 2]), ValueError, "goes in `means`"),
        (lambda: ncg.chisq(2, np.eye(2), 1), ValueError, "but sigma is"),
        (lambda: ncg.chisq(2, np.eye(2), means=[1, 2, 3]), ValueError, "2 rows"),
        (lambda: ncg.chisq(2, 1, 1, means=1), ValueError, "not both"),
        (lambda: ncg.chisq(2, np.eye(2, dtype=complex)), TypeError, "real numbers"),
        (lambda: ncg.chisq(2, 1, tol=1), TypeError, "unknown options"),
        (lambda: ncg.chisq(2, 1, threads=2**32), ValueError, "threads"),
        (lambda: ncg.chisq(2, 1, rtol=-1), ValueError, "tolerance|relative"),
        (lambda: ncg.chisq(2, 1, method="guess"), ValueError, "torus"),
        (lambda: ncg.chisq(2, np.eye(2) + 1, method="univariate"), ncg.UnsupportedError, "."),
        (lambda: ncg.chisq(2, 1).cdf("3"), TypeError, "real numbers"),
        (lambda: ncg.chisq(2, 1).ppf(1.5), ValueError, "probability"),
        (lambda: ncg.chisq(2, 1).rvs(2, -1), ValueError, "random_state"),
        (lambda: ncg.chisq(2, np.eye(2)).cdf([1, 2, 3]), ValueError, "last axis"),
        (lambda: ncg.chisq(2, np.eye(2)).ppf(0.5, np.ones((2, 2))), ValueError, "one point"),
        (lambda: ncg.chisq(2, np.eye(2)).marginal([2]), ValueError, "index"),
        (lambda: ncg.special.gamma_cdf(-1, 1), ValueError, "."),
    ],
)
def test_failures(call, exception, message):
    with pytest.raises(exception, match=message):
        call()


def test_a_missed_tolerance_warns_at_the_callers_line(law, known):
    with pytest.warns(ncg.AccuracyWarning) as caught:
        value, error = law.with_options(rtol=1e-30).cdf([9, 6], return_error=True)
    assert caught[0].filename == __file__
    assert abs(value - known) <= error


def test_options(law, known):
    sampled = law.with_options(method="qmc", rtol=1e-3, budget=1e9, threads=1)
    assert sampled.method == "qmc"
    values = [sampled.with_options(seed=seed).cdf([9, 6]) for seed in (1, 1, 2)]
    assert values[0] == values[1] != values[2]
    assert_allclose(values, known, rtol=1e-3)
    assert sampled.with_options(method=None).method == law.method != "qmc"
    assert sampled.marginal([0]).options == {"rtol": 1e-3, "budget": 1e9, "threads": 1}
