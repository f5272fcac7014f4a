"""Each function against a closed form or SciPy."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

import ncg

TAIL = np.exp(-1)
BODY = 1 - TAIL


def test_the_known_value_by_conditioning(known):
    # With mu_2 = rho mu_1, X_2 / (1 - rho^2) given X_1 = t has ncp rho^2 t / (1 - rho^2).
    def integrand(u):
        return 2 * u * stats.ncx2.pdf(u**2, 3, 4) * stats.ncx2.cdf(6 / 0.75, 3, u**2 / 3)

    assert_allclose(integrate.quad(integrand, 0, 3, epsabs=1e-14)[0], known, rtol=1e-13)


def test_every_constructor_gives_the_known_value(law, known):
    r = 0.6 + 0.8j
    hermitian = np.array([[2, r.conjugate()], [r, 2]])
    for same in [
        law,
        ncg.chisq(3, law.sigma, means=[2, 1]),
        ncg.chisq(3, law.sigma, means=np.asfortranarray([[1.2, 1.6], [0.6, 0.8]])),
        ncg.gamma(1.5, 2 * law.sigma, law.ncp),
        ncg.complex_chisq(1.5, np.asfortranarray(hermitian), means=[2, r]),
        ncg.complex_chisq(1.5, hermitian, np.asfortranarray([[4, 2 * r.conjugate()], [2 * r, 1]])),
    ]:
        value, error = same.cdf([9, 6], return_error=True)
        assert abs(value - known) <= error < 1e-10
        again = ncg.Distribution(same.family, same.shape, same.sigma, same.ncp)
        assert_allclose(again.cdf([9, 6]), known, rtol=1e-10)


@pytest.mark.parametrize("name", ["cdf", "sf", "pdf", "logcdf", "logsf", "logpdf", "ppf", "isf"])
def test_one_coordinate_is_scipys_ncx2(name):
    x = [0.01, 0.5, 0.9]
    expected = getattr(stats.ncx2(2.5, 1.5), name)(x)
    assert_allclose(getattr(ncg.chisq(2.5, 1, 1.5), name)(x), expected, rtol=1e-9, strict=True)


@pytest.mark.parametrize(
    ("call", "expected"),
    [
        (lambda law: law.cdf_gradient([1, 2]), [BODY * TAIL, BODY * TAIL / 2]),
        (lambda law: law.prefix_cdf([1, 2]), [BODY, BODY**2]),
        (lambda law: law.prefix_sf([1, 2]), [TAIL, 1 - BODY**2]),
        (lambda law: law.probability([1, 2], [2, 4]), (TAIL * BODY) ** 2),
        (lambda law: law.probability(lower=[1, 2]), TAIL**2),
        (lambda law: law.ppf(BODY**2, scale=[1, 2]), 1),
        (lambda law: law.isf(1 - BODY**2, scale=[2, 4]), 0.5),
        (lambda law: law.logsf([2000, np.inf]), -2000),
        (lambda law: law.mean(), [1, 2]),
        (lambda law: law.cov(), [[1, 0], [0, 4]]),
        (lambda law: law.var(), [1, 4]),
        (lambda law: law.marginal(-1).cdf(2), BODY),
        (lambda law: law.marginal([1, 0]).sigma, [[2, 0], [0, 1]]),
    ],
)
def test_closed_forms(exponentials, call, expected):
    assert_allclose(call(exponentials), expected, rtol=1e-10)


def test_conditional(law):
    given = ncg.chisq(3, law.sigma).conditional(0, 6)
    assert_allclose(given.cdf(3), stats.ncx2.cdf(3 / 0.75, 3, 2), rtol=1e-10)


def test_solve_power(law, known):
    assert_allclose(law.solve_power([9, 6], [1 - known] * 2), [1, 1], rtol=1e-8)


def test_integrand_averages_to_the_cdf(law, known):
    angles = np.pi * (np.arange(128) - 63.5) / 64
    assert_allclose(law.integrand([9, 6], angles).mean(), known, rtol=1e-9)


def test_draws(law, known):
    draws = law.rvs((200, 100), random_state=1)
    assert draws.shape == (200, 100, 2)
    assert_allclose((draws <= [9, 6]).all(axis=-1).mean(), known, atol=0.015)
    assert_array_equal(law.rvs(random_state=1), draws[0, 0])
    assert (law.rvs(3) != law.rvs(3)).all()
    for make in np.random.default_rng, np.random.RandomState:
        source = make(5)
        assert_array_equal(law.rvs(3, source), law.rvs(3, make(5)))
        assert (law.rvs(3, source) != law.rvs(3, make(5))).all()


def test_special_functions():
    z = np.array([0.7 + 0.4j, 2 - 1j])
    half = (special.erf(np.sqrt(z) + 1) + special.erf(np.sqrt(z) - 1)) / 2  # (2.10)
    assert_allclose(ncg.special.gamma_cdf(1, z), 1 - np.exp(-z))
    assert_allclose(ncg.special.noncentral_gamma_cdf(0.5, z, 1), half)
    assert_allclose(ncg.special.noncentral_gamma_cdf_scaled(0.5, z, 1), np.e * half)
    assert_allclose(ncg.special.noncentral_gamma_pdf(2, 1, 3), 2 * stats.ncx2.pdf(2, 4, 6))
    assert_allclose(ncg.special.gamma_cdf_series(1, 2, z), -np.expm1(2 * (z - 1)) / (1 - z))
    assert_allclose(ncg.special.hyp0f1([[0.5], [2]], z), special.hyp0f1([[0.5], [2]], z))
    value, error = ncg.special.marcum_q(2, [1, np.nan], 3, return_error=True)
    assert_allclose(value, [stats.ncx2.sf(9, 4, 1), np.nan], strict=True)
    assert error[0] < 1e-10


def test_the_example_in_the_docstring():
    assert doctest.testmod(ncg) == (0, 3)


def test_version_is_that_of_the_header():
    header = (Path(__file__).parents[3] / "include/ncg.h").read_text()
    assert ncg.__version__ == ".".join(re.findall(r"define NCG_VERSION_\w+ (\d+)", header))
