"""The normal, t and F laws, compact laws and adjusted p-values, against SciPy and closed forms."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import ncg

SHAPE = np.array([[2, 0.6, -0.4], [0.6, 1, 0.3], [-0.4, 0.3, 1.5]])
LOC = np.array([0.5, -1, 0.2])


@pytest.mark.parametrize(
    ("make", "peer"),
    [
        (lambda: ncg.normal(1, 4), stats.norm(1, 2)),
        (lambda: abs(ncg.normal(1, 4)), stats.foldnorm(0.5, scale=2)),
        (lambda: ncg.t(1, 4, 5.5), stats.t(5.5, 1, 2)),
        (lambda: ncg.t(df=7, nc=1.5), stats.nct(7, 1.5)),
        (lambda: ncg.f(3, 11), stats.f(3, 11)),
        (lambda: ncg.f(3, 11, ncp=2), stats.ncf(3, 11, 2)),
    ],
)
def test_one_coordinate_is_scipys_law(make, peer):
    law = pickle.loads(pickle.dumps(make()))
    x = np.array([-1, 0.3, 2, 9])
    for name in "cdf", "sf", "pdf", "logpdf":
        assert_allclose(getattr(law, name)(x), getattr(peer, name)(x), rtol=1e-8)
    assert_allclose(law.cdf_gradient(x)[:, 0], peer.pdf(x), rtol=1e-8)
    assert_allclose([law.ppf(0.2), law.isf(0.01)], [peer.ppf(0.2), peer.isf(0.01)], rtol=1e-8)
    assert_allclose(law.critical_values(0.01), [peer.isf(0.01)], rtol=1e-8)
    assert stats.kstest(law.rvs(4000, 1)[:, 0], peer.cdf).pvalue > 1e-3


def test_moments():
    assert_allclose(ncg.t(LOC, SHAPE, 5).mean(), LOC)
    assert_allclose(ncg.t(LOC, SHAPE, 5).cov(), SHAPE * 5 / 3)
    law = ncg.f(3, 11)
    assert_allclose([law.mean()[0], law.var()[0]], stats.f(3, 11).stats())


def test_scipys_multivariate_laws():
    x, lower = np.array([1.5, 0, 1]), np.array([-1, -np.inf, -2])
    law, peer = ncg.t(LOC, SHAPE, 4), stats.multivariate_t(LOC, SHAPE, 4, seed=1)
    assert_allclose(law.pdf(x), peer.pdf(x), rtol=1e-9)
    assert_allclose(law.cdf(x), peer.cdf(x, maxpts=200_000), atol=2e-5)
    expected = peer.cdf(x, lower_limit=lower, maxpts=200_000)
    assert_allclose(law.cdf(x, lower_limit=lower), expected, atol=2e-5)
    assert_allclose(law.marginal([1]).cdf(0), stats.t.cdf(1, 4), rtol=1e-9)
    law, peer = ncg.normal(LOC, SHAPE), stats.multivariate_normal(LOC, SHAPE, seed=1)
    assert_allclose(law.logpdf(x), peer.logpdf(x), rtol=1e-9)
    assert_allclose(law.cdf(x), peer.cdf(x), atol=3e-5)
    assert_allclose(ncg.normal([0, 1], [1, 4]).cdf(1), stats.norm.cdf(1) / 2, rtol=1e-10)


def samples(sizes):
    rng = np.random.default_rng(3)
    groups = [rng.normal(0.4 * k, 1, n) for k, n in enumerate(sizes)]
    df = sum(sizes) - len(sizes)
    deviation = np.sqrt(sum(len(g) * g.var() for g in groups) / df)
    return groups, np.array([g.mean() for g in groups]) / deviation, df


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_scipys_dunnett(alternative):
    sizes = np.array([12, 5, 7, 9])
    groups, _, df = samples(sizes)
    peer = stats.dunnett(*groups[1:], control=groups[0], alternative=alternative, rng=1)
    law = ncg.t(shape=ncg.one_factor(np.sqrt(sizes[1:] / (sizes[1:] + sizes[0]))), df=df)
    law = abs(law) if alternative == "two-sided" else law
    x = -peer.statistic if alternative == "less" else peer.statistic
    assert_allclose(law.adjusted_p(x), peer.pvalue, atol=1e-3)


def test_scipys_tukey():
    groups, means, df = samples([6] * 4)
    i, j = np.triu_indices(4, 1)
    contrasts = (np.eye(4)[i] - np.eye(4)[j]) / np.sqrt(2)
    law = abs(ncg.t(shape=contrasts @ contrasts.T, df=df))
    expected = stats.tukey_hsd(*groups).pvalue[i, j]
    assert_allclose(law.adjusted_p(contrasts @ means * np.sqrt(6)), expected, rtol=1e-7)
    assert_allclose(law.isf(0.05) * np.sqrt(2), stats.studentized_range.isf(0.05, 4, df), rtol=1e-7)


def test_adjusted_p_values_of_independent_tests_are_sidaks():
    law = ncg.normal(cov=pd.Series(1, ["a", "b", "c"]))
    x = pd.Series([1.0, 2.5, 2.45], ["c", "a", "b"])
    raw = stats.norm.sf(x)
    assert_allclose(law.adjusted_p(x), 1 - (1 - raw) ** 3, rtol=1e-9)
    first = 1 - (1 - raw[1]) ** 3
    assert_allclose(law.adjusted_p(x, step_down=True), [raw[0], first, first], rtol=1e-9)


def test_structures_are_their_matrices():
    times, loadings = np.array([20.0, 45, 60, 100]), np.array([0.3, -0.8, 0.5, 0.6])
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    one_factor = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    for structure, matrix in [
        (ncg.chain(times=times), np.sqrt(early / late)),
        (ncg.chain(cuts=times, total=120), np.sqrt(early * (120 - late) / late / (120 - early))),
        (ncg.chain([0.5] * 3), 0.5 ** abs(np.subtract.outer(range(4), range(4)))),
        (ncg.one_factor(loadings), one_factor),
    ]:
        law = pickle.loads(pickle.dumps(ncg.chisq(2, structure, means=loadings)))
        assert_allclose(law.sf(7), ncg.chisq(2, matrix, means=loadings).sf(7), rtol=2e-10)


def test_pococks_boundary():
    assert_allclose(abs(ncg.normal(cov=ncg.chain(times=range(1, 6)))).isf(0.05), 2.413, atol=5e-4)


def test_a_long_law_pickles_without_its_matrix():
    law = ncg.gamma(1, ncg.one_factor(np.zeros(20_000)))
    assert len(pickle.dumps(law)) < 200_000
    assert_allclose(pickle.loads(pickle.dumps(law)).logcdf(9), 20_000 * np.log1p(-np.exp(-9)))
    for dense in law.cov, lambda: law.sigma:
        with pytest.raises(ncg.TooLargeError):
            dense()


def test_derived_laws_pickle_to_the_bit():
    law = abs(ncg.t(shape=SHAPE, df=6, nc=LOC, rtol=1e-8).marginal([2, 0]))
    pickled = pickle.dumps(law)
    assert b"numpy" not in pickled
    assert_array_equal(pickle.loads(pickled).sf([2, 3]), law.sf([2, 3]))


@pytest.mark.parametrize(
    ("call", "exception", "message"),
    [
        (lambda: ncg.t(df=0), ValueError, "df"),
        (lambda: ncg.f(2, np.nan), ValueError, "df"),
        (lambda: ncg.normal([1, 2], np.eye(3)), ValueError, "mean.*3 rows"),
        (lambda: ncg.chisq(1, ncg.chain([0.5, 1.2])), ValueError, r"neighbours\[1\]"),
        (lambda: ncg.chisq(1, ncg.one_factor([0.5, 1.2])), ValueError, r"loadings\[1\]"),
        (lambda: ncg.chisq(1, ncg.chain([0.5]), np.eye(2)), ValueError, "means, not ncp"),
        (lambda: ncg.chain(times=[1, 3, 3]), ValueError, r"increase, but times\[2\]"),
        (lambda: ncg.chain(cuts=[10, 20]), ValueError, "total = 1"),
        (lambda: ncg.chain([0.5], times=[1, 2]), ValueError, "exactly one"),
        (lambda: ncg.t(LOC, SHAPE, 3).ppf(0.5), ncg.UnsupportedError, "loc"),
        (lambda: abs(ncg.chisq(1, 1)), ncg.UnsupportedError, "normal or t"),
        (lambda: ncg.t(shape=SHAPE).conditional(0, 1), ncg.UnsupportedError, "."),
    ],
)
def test_failures(call, exception, message):
    with pytest.raises(exception, match=message):
        call()
