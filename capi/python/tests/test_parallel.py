"""Pickles, threads, forked processes and Dask."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import dask.array
import numpy as np
import pytest
from distributed import Client, LocalCluster
from numpy.testing import assert_allclose, assert_array_equal

import ncg

POINTS = np.random.default_rng(1).uniform(1, 30, (8, 2000, 2))


def test_copies_give_the_same_bits(law):
    for original in [
        law.with_options(method="qmc", rtol=np.float64(1e-2), seed=np.uint64(2**63)),
        ncg.complex_chisq(2, [[1, 0.3j], [-0.3j, 1]], means=[0.1, 0.7j]),
        ncg.gamma(2, np.eye(3) + 1).conditional(1, 2.5),
        law.marginal([1, 0]),
        ncg.chisq(0.5, np.eye(4) + 1).marginal([3, 0, 1]).conditional(0, 2),
    ]:
        pickled = pickle.dumps(original)
        assert b"numpy" not in pickled
        for same in pickle.loads(pickled), copy.deepcopy(original):
            assert same.options == original.options
            assert same.cdf([3, 4]) == original.cdf([3, 4])


def test_format_1_stays_readable(known):
    # Written by ncg 1.0.0. Never write it again: a new format gets a file of its own.
    laws = pickle.loads(Path(__file__).with_name("format_1.pickle").read_bytes())
    assert [law.family for law in laws] == ["chisq", "gamma", "complex", "chisq"]
    assert laws[0].options == {"rtol": 1e-11, "threads": 1, "method": "torus"}
    assert_allclose([law.cdf([9, 6]) for law in laws], known, rtol=1e-10)


def test_format_2_stays_readable(known):
    # Never write it again. It has every form of root, every step and every change of variable.
    laws = pickle.loads(Path(__file__).with_name("format_2.pickle").read_bytes())
    assert laws["labelled"].labels == ("a", "b")
    assert_allclose([laws[name].cdf([9, 6]) for name in ("labelled", "chain")], known, rtol=1e-10)
    assert_allclose(laws["repaired"].change, 1)
    # Cauchy's law about 1, its absolute value about 0, F(2, 2), and exponentials with mean 2.
    expected = {"shifted": 0.75, "folded": np.arctan(2) * 2 / np.pi, "f": 2 / 3}
    expected |= dict.fromkeys(["sum", "form", "conditional"], 1 - np.exp(-1))
    for name, value in expected.items():
        assert_allclose(laws[name].cdf(2), value, rtol=1e-9)


def test_a_later_format_is_refused(law):
    with pytest.raises(pickle.UnpicklingError, match="format 3"):
        copy.copy(law).__setstate__(law.__getstate__() | {"format": 3})


def test_threads_share_one_object(law):
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(law.sf, POINTS)), [law.sf(x) for x in POINTS])


def test_multiprocessing_after_a_fork(law):
    threaded = law.with_options(threads=2)
    expected = [threaded.sf(x) for x in POINTS]  # the parent has used threads before it forks
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert_array_equal(pool.map_async(threaded.sf, POINTS).get(timeout=120), expected)
        with pytest.raises(ncg.IndefiniteError, match="eigenvalue"):
            pool.apply_async(ncg.chisq, (2, [[1, 2], [2, 1]])).get(timeout=120)


def test_a_large_scan_on_a_dask_cluster(law):
    statistics = law.rvs(100_000, random_state=2)
    single = law.with_options(threads=1)
    blocks = dask.array.from_array(statistics, chunks=(5_000, 2))
    scan = blocks.map_blocks(single.sf, drop_axis=1, dtype=float)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster),
    ):
        values = scan.compute()
    assert_allclose(values[::100], law.sf(statistics[::100]), rtol=2e-10)
