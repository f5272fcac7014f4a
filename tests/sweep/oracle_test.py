"""The oracles against one another and against closed forms, and the sweep's eye for a fault."""

import math
from dataclasses import replace

import gamma_law
import mixtures
import numpy as np
import pytest
from cases import allowed, miss
from flint import arb
from gamma_law import Condition
from law import Law
from library import OK, Answer, Settings
from oracle import Oracle
from regions import one_factor_matrix
from series import Series

LOADINGS = np.array([0.375, 0.5, 0.25, 0.125])
CONDITIONS = [Condition(0, 3.0), Condition(4.0), Condition(1.0, 1.001), Condition(2.0, 2.0)]


def assert_agree(first, second, width=1e-12):
    assert first.overlaps(second)
    assert first.rad() + second.rad() < first * width


@pytest.mark.parametrize(("x", "y"), [(0.5, 2), (900, 3), (700, 800), (1e8, 1.001e8), (4000, 300)])
def test_shape_one_half_is_a_folded_normal(x, y):
    with gamma_law.ctx.workprec(1400):
        root, centre = arb(x).sqrt(), arb(y).sqrt()
        expected = ((root - centre).erfc() + (root + centre).erfc()) / 2
    assert abs(gamma_law.tails(arb(0.5), arb(x), arb(y))[1] / expected - 1) < 1e-40


@pytest.mark.parametrize("p", [2, 3, 4])
@pytest.mark.parametrize("family", ["chisq", "complex"])
def test_series_matches_one_factor(p, family):
    scales = np.array([1, 1 + 1j, -1j, 1])[:p] if family == "complex" else np.ones(p)
    sigma = one_factor_matrix(LOADINGS[:p]) * np.outer(scales, scales.conj())
    law = Law(family, 3.5, sigma, (scales * LOADINGS[:p])[:, None], tuple(LOADINGS[:p].tolist()))
    law = replace(law, factor_ncp=1 / law.doubling)
    assert_agree(
        Series(law, tuple(range(p))).answer(CONDITIONS[:p], 1e-17),
        mixtures.one_factor(law, dict(enumerate(CONDITIONS[:p])), 1e-17),
    )


@pytest.mark.parametrize("p", [2, 3, 4])
def test_series_matches_chain(p):
    sigma = 0.125 ** abs(np.subtract.outer(range(p), range(p)))
    law = Law("gamma", 0.3, sigma, np.zeros((p, 0)), is_chain=True)
    assert_agree(
        Series(law, tuple(range(p))).answer(CONDITIONS[:p], 1e-17),
        mixtures.chain(law, dict(enumerate(CONDITIONS[:p])), 1e-17),
    )


def test_cdf_and_sf_add_up_to_one():
    sigma = np.array([[1, 0.4, -0.2], [0.4, 1, 0.3], [-0.2, 0.3, 1]])
    oracle = Oracle(Law("chisq", 3.0, sigma, np.array([[1.0, 0], [0.5, 1], [0, -1]])))
    question = (Condition(0, 5.0), Condition(0, 7.0), Condition(0, 6.0))
    assert_agree(oracle.answer(question, False), 1 - oracle.answer(question, True))


def test_a_repeated_coordinate_leaves_the_tighter_limit():
    oracle = Oracle(Law("gamma", 1.0, np.ones((2, 2)), np.zeros((2, 0))))
    assert_agree(oracle.answer((Condition(0, 3.0), Condition(0, 2.0)), False), 1 - arb(-2).exp())


def test_a_miss_is_measured_from_the_edge_of_the_ball():
    truth = arb(0.5, 1e-12)
    assert miss(Answer(OK, 0.5 + 1e-13, 0), truth) == 0
    assert miss(Answer(OK, 0.5 + 1e-10, 0), truth) > allowed(Settings(0.0, 1e-10), truth)
    assert miss(Answer(OK, math.nan, 0), truth) == math.inf
