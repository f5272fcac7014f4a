"""Labelled input, and matrices as people have them."""

import io
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import ncg

NAMES = ["a", "b", "c"]
SIGMA = np.array([[1, 0.5, 0.3], [0.5, 4, 0.4], [0.3, 0.4, 9]])
TABLE = pd.DataFrame(SIGMA, NAMES, NAMES)
X = pd.Series([5.0, 12, 30], NAMES)
MEANS = pd.Series([1.0, 0, 2], NAMES)
TURNED = ["c", "a", "b"]  # not its own inverse


@pytest.fixture
def positional():
    return ncg.chisq(2, SIGMA, means=MEANS.to_numpy())


@pytest.fixture
def labelled():
    return ncg.chisq(2, TABLE, means=MEANS)


def test_points_limits_and_scales_are_aligned(labelled, positional):
    x = X.to_numpy()
    for point in X[TURNED], pd.DataFrame([X])[TURNED], X[TURNED].to_dict():
        assert labelled.cdf(point) == positional.cdf(x)
    assert labelled.probability(X[TURNED] / 9, X[::-1]) == positional.probability(x / 9, x)
    assert labelled.isf(0.1, X[TURNED]) == positional.isf(0.1, x)
    assert labelled.solve_power(X[TURNED], 0.8) == positional.solve_power(x, 0.8)
    assert_array_equal(labelled.cdf_gradient(X[TURNED]), positional.cdf_gradient(x)[[2, 0, 1]])


def test_parameters_are_aligned(positional):
    ncp = pd.DataFrame(np.outer(MEANS, MEANS), NAMES, NAMES)
    for law in [
        ncg.chisq(2, TABLE.loc[TURNED], means=MEANS[TURNED]),
        ncg.chisq(2, TABLE[TURNED], means=MEANS.to_frame()),
        ncg.chisq(2, TABLE, ncp.loc[["b", "a", "c"], TURNED]),
    ]:
        assert_allclose(law.cdf(X), positional.cdf(X.to_numpy()), rtol=1e-10)


def test_other_labels_stay_positional(labelled, positional):
    expected = positional.cdf(X.to_numpy())
    assert labelled.cdf(X.set_axis(["x", "y", "z"])) == expected
    assert labelled.cdf(X.reset_index(drop=True)) == expected
    assert positional.cdf(X.set_axis(TURNED)) == expected
    with pytest.warns(ncg.LabelWarning, match="only in part.*C, c") as caught:
        assert labelled.cdf(X.set_axis(["b", "a", "C"])) == expected
    assert caught[0].filename == __file__


def test_repeated_labels_are_not_guessed():
    law = ncg.chisq(2, pd.DataFrame(SIGMA, ["a", "a", "b"], ["a", "a", "b"]))
    with pytest.raises(ValueError, match="not distinct"):
        law.cdf(X.set_axis(["a", "b", "a"]))
    with pytest.raises(ValueError, match="2 coordinates have the label 'a'"):
        law.marginal("a")


def test_names_and_masks_select_and_survive_pickling(labelled):
    for which in ["c", "a"], pd.Index(["c", "a"]), [2, "a"]:
        part = pickle.loads(pickle.dumps(labelled.marginal(which)))
        assert part.labels == ("c", "a")
        assert_array_equal(part.mean(), [22, 3])
    for mask in [True, False, True], np.array([1, 0, 1], bool), MEANS[TURNED] > 0:
        assert labelled.marginal(mask).labels == ("a", "c")
    given = ncg.chisq(2, TABLE).conditional("b", 3)
    assert given.labels == ("a", "c")
    assert given.cdf(X[["c", "a"]]) == ncg.chisq(2, SIGMA).conditional(1, 3).cdf([5, 30])
    with pytest.raises(ValueError, match="no coordinates have the label 'd'"):
        labelled.marginal("d")
    with pytest.raises(ValueError, match="mask must have 3"):
        labelled.marginal([True, False])


def test_messages_use_the_labels(labelled):
    with pytest.raises(ValueError, match=r"sigma\['a', 'b'\] = 0.5 but sigma\['b', 'a'\] = 0"):
        ncg.chisq(2, pd.DataFrame(np.triu(SIGMA), NAMES, NAMES))
    with pytest.raises(ValueError, match=r"scale\['b'\]"):
        labelled.ppf(0.5, [1, -1, 1])
    with pytest.raises(ValueError, match="coordinate 'c' is listed twice"):
        labelled.marginal([2, 2])


@pytest.mark.parametrize("names", [NAMES, [30, 10, 20]])
@pytest.mark.parametrize("corner", [None, "marker"])
def test_a_table_as_read_csv_gives_it(names, corner):
    text = pd.DataFrame(SIGMA, names, names).iloc[::-1].to_csv(index_label=corner)
    assert_array_equal(ncg.chisq(2, pd.read_csv(io.StringIO(text), index_col=0)).sigma, SIGMA)
    assert_array_equal(ncg.chisq(2, pd.read_csv(io.StringIO(text))).sigma, SIGMA)


def test_points_as_read_csv_gives_them(labelled):
    table = pd.read_csv(io.StringIO("gene,c,a,b\nfirst,30,5,12\nsecond,30,5,\n"))
    assert_array_equal(labelled.cdf(table), [labelled.cdf(X), np.nan])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ncg.chisq(2, pd.read_csv(io.StringIO(TABLE.to_csv(sep=";")))), "separator"),
        (lambda: ncg.chisq(2, pd.read_csv(io.StringIO("1,0.5\n0.5,1\n"))), "header"),
        (lambda: ncg.chisq(2, TABLE.reset_index().to_numpy()), "must hold real numbers"),
        (lambda: ncg.chisq(2, [[1], [0.5, 1]]), "rows of sigma differ"),
        (lambda: ncg.chisq([1, 2, 3], SIGMA), "df must be one number.*wald"),
        (lambda: ncg.chisq(None, SIGMA), "nan"),
        (lambda: ncg.chisq("two", SIGMA), "df must hold real numbers"),
    ],
)
def test_what_cannot_be_read_names_the_cause(call, message):
    with pytest.raises(ncg.InvalidArgumentError, match=message):
        call()


@pytest.mark.parametrize(
    "convert",
    [
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        lambda a: scipy.stats.Covariance.from_cholesky(np.linalg.cholesky(a)),
        lambda a: scipy.stats.Covariance.from_precision(np.linalg.inv(a)),
    ],
)
def test_scipys_matrices(convert):
    assert_allclose(ncg.chisq([2], convert(SIGMA)).sigma, SIGMA)


def test_a_rounded_matrix_is_mended_but_kept_as_given():
    typed = [[1, 0.504, -0.504], [0.504, 1, 0.493], [-0.504, 0.493, 1]]
    assert np.linalg.eigvalsh(typed)[0] < -1e-4
    law = pickle.loads(pickle.dumps(ncg.chisq(1, typed)))
    assert 1e-4 < law.change < 5e-4
    assert_array_equal(law.sigma, typed)


def test_repair():
    indefinite = np.eye(3) * 1.9 - 0.9  # by symmetry the nearest has correlations -1/2
    with pytest.raises(ncg.IndefiniteError, match="repair"):
        ncg.chisq(2, indefinite)
    law = pickle.loads(pickle.dumps(ncg.chisq(2, indefinite, repair=True)))
    assert_allclose(law.sigma, np.eye(3) * 1.5 - 0.5)
    assert_allclose(law.change, 0.4)
    assert_allclose(ncg.repair([[4, 3j], [-3j, 1]]).matrix, [[4, 2j], [-2j, 1]])
    assert ncg.repair(TABLE).change == 0
