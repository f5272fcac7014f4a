"""Sums of coordinates, Wald tests and quadratic forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import ncg

NAMES = ["a", "b", "c", "d"]
COV = np.array([[2, 0.6, -0.4], [0.6, 1, 0.3], [-0.4, 0.3, 1.5]])


@pytest.mark.parametrize(
    "groups",
    [
        [0, 1, -1, 0],
        [[0, 3], [1]],
        [["a", "d"], "b"],
        {"x": ["a", "d"], "y": [1]},
        ["x", "y", None, "x"],
        pd.Series([0, 0, 1, -1], ["d", "a", "b", "c"]),
    ],
)
def test_ways_to_give_groups(groups):
    law = ncg.chisq(2, pd.DataFrame(np.eye(4), NAMES, NAMES)).sums(groups, weights=2)
    law = pickle.loads(pickle.dumps(law))
    assert law.labels in (None, ("x", "y"))
    assert_allclose(law.cdf([8, 6]), stats.chi2.cdf(4, 4) * stats.chi2.cdf(3, 2), rtol=1e-10)


def test_quadratic_forms():
    # The difference of exponentials with means 4 and 2, in a far tail.
    law = pickle.loads(pickle.dumps(ncg.quadratic_form([2, -1], df=2)))
    assert_allclose([law.sf(400), law.cdf(-300)], [np.exp(-100) * 2 / 3, np.exp(-150) / 3], 1e-10)
    law = ncg.quadratic_form([3, 3], [1, 2.5], [1, 0.5])
    assert_allclose(law.isf(0.01), 3 * stats.ncx2.isf(0.01, 3.5, 1.5), rtol=1e-9)
    law = ncg.quadratic_form(1, 2, normal_sd=1)
    assert_allclose(law.sf(3), stats.exponnorm.sf(3, 2), rtol=1e-9)
    same = ncg.quadratic_form(np.linalg.eigvalsh(COV))
    assert_allclose(ncg.chisq(1, COV).sums().sf(20), same.sf(20), rtol=2e-10)


def test_nested_wald_tests():
    # The second statistic is the first plus an independent chi-square with 2 df.
    law = ncg.wald(COV, {"trend": [-1, 0, 1], "all": np.vstack([np.eye(3), [1, 1, 0]])})
    expected, _ = integrate.quad(
        lambda z: 2 * stats.norm.pdf(z) * stats.chi2.cdf(8 - z * z, 2), 0, 2, epsabs=1e-14
    )
    assert_allclose(law.cdf({"all": 8, "trend": 4}), expected, rtol=1e-9)
    limits = law.critical_values(0.05)
    assert_allclose(law.sf(limits), 0.05, rtol=1e-8)
    assert_allclose(stats.chi2.sf(limits[0], 1), stats.chi2.sf(limits[1], 3), rtol=1e-8)


def test_a_wald_test_with_an_estimated_variance_is_an_f_test():
    mean = np.array([1, 0.5, -1])
    law = ncg.wald(COV, [np.eye(3)], mean, df=12)
    assert_allclose(law.sf(3), stats.ncf.sf(3, 3, 12, mean @ np.linalg.solve(COV, mean)), 1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda law: law.sums([0, 2, 2]), "group 1"),
        (lambda law: law.sums([[0], []]), "group 1"),
        (lambda law: law.sums([0, 1]), "2 coordinates, not 3"),
        (lambda law: law.sums([[0, 1], [1, 2]]), "listed twice"),
        (lambda law: law.sums(weights=[1, 0, 1]), r"weights\[1\]"),
        (lambda law: law.sums([0, 0, 1], [1, -1, 1]), "sign|negative|positive"),
        (lambda law: ncg.wald(COV, [[1, -1]]), r"contrasts\[0\].*3 columns"),
        (lambda law: ncg.wald(COV, [[0, 0, 0]]), "positive variance"),
        (lambda law: ncg.wald(COV, np.eye(3)), "one matrix a test"),
        (lambda law: ncg.quadratic_form([1, 2], [1, 2, 3]), "df"),
    ],
)
def test_failures(call, message):
    with pytest.raises(ncg.InvalidArgumentError, match=message):
        call(ncg.chisq(1, COV))
