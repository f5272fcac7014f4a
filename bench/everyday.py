"""The rows for everyday problems. They call ncg through its Python package, on one thread."""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import peers
import problems
from problems import Array, Problem, problem
from programs import Programs, Timing
from rows import NORMAL_999, Curves, Row, dearer, faster, shown
from scipy import stats

import ncg

SEEDS = 8


def timed(call: Callable[[], Any], repeats: int = 3) -> tuple[Timing, Array]:
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        values = np.ravel(call())
        seconds.append(time.process_time() - start)
    return Timing(min(seconds), float(values[0]), 0, ncg.last_call().method), values


def sf(case: Problem, relative: float, x: Array | None = None) -> Any:
    return ncg.chisq(case.df, case.sigma, rtol=relative, threads=1).sf(case.x if x is None else x)


def without_structure(run: Programs, curves: Curves) -> Iterator[Row]:
    """Everyday matrices, against simulation to the same error"""
    lag = abs(np.subtract.outer(np.arange(1000), np.arange(1000)))
    rounded: Array = np.round(0.9 ** lag[:30, :30].astype(np.float64), 4)
    for work, case, relative in (
        ("sample correlations, p = 10", problem(2, problems.sampled(10), tail=0.05), 1e-6),
        ("sample correlations, p = 50", problem(2, problems.sampled(50), tail=0.05), 1e-4),
        ("100 genetic markers", problem(1, problems.markers(100), tail=0.05), 1e-3),
        ("100 genetic markers", problem(2, problems.markers(100), tail=1e-6), 1e-3),
        ("a band of 10, p = 1000", problem(2, np.clip(1 - lag / 10, 0, 1), tail=0.05), 1e-2),
        ("a chain to 4 decimals, p = 30", problem(3, rounded), 1e-3),
    ):
        ours, _ = timed(partial(sf, case, relative))
        simulated = peers.simulation(case, relative * ours.value / NORMAL_999, ours.value)
        work = f"{work}, df = {case.df:g}: sf of {ours.value:.0e} to {relative:.0e}"
        yield faster(work, ours, replace(simulated, error=0), "simulation", np.nan)
    ports = problems.jakes(24, 3)
    ours, _ = timed(lambda: ncg.complex_chisq(1, ports, rtol=1e-3, threads=1).cdf(0.5))
    as_real = problem(2, ports).at(1.0)
    simulated = peers.simulation(as_real, 1e-3 * ours.value / NORMAL_999, ours.value)
    work = f"24 antenna ports over 3 wavelengths: outage of {ours.value:.0e} to 1e-03"
    yield faster(work, ours, replace(simulated, error=0), "simulation", np.nan)


def many_limits(run: Programs, curves: Curves) -> Iterator[Row]:
    """Many limits at once"""
    rng = np.random.default_rng(4)
    case, limits = problem(1, problems.markers(50)), rng.uniform(4, 40, (1000, 1))
    ours, values = timed(partial(sf, case, 1e-3, limits), 1)
    few = [peers.mvtnorm(case.at(limits[k, 0]), 1 - values[k], "default", 0, 1) for k in range(8)]
    theirs = Timing(len(limits) * float(np.mean([t.seconds for t in few])), 0)
    yield faster("1000 p-values for 50 markers, to 1e-3", ours, theirs, "mvtnorm", np.nan)
    case, limits = problem(1, problems.sampled(10)), rng.uniform(1, 40, (10_000, 1))
    ours, _ = timed(partial(sf, case, 1e-9, limits), 1)
    one, _ = timed(partial(sf, case, 1e-9))
    yield dearer("10,000 p-values, p = 10, df = 1, to 1e-9", ours, one, "one of them")


def dunnett(sizes: Array, df: int, statistics: Array) -> Any:
    design = ncg.one_factor(np.sqrt(sizes[1:] / (sizes[1:] + sizes[0])))
    return abs(ncg.t(shape=design, df=df, rtol=1e-9, threads=1)).adjusted_p(statistics)


def tukey(sigma: Array, df: float, ranges: Array) -> Any:
    law = ncg.chisq(1, sigma, rtol=1e-10, threads=1).studentize(df)
    return law.sf(ranges[:, None] ** 2 / 2)


def estimated_variance(run: Programs, curves: Curves) -> Iterator[Row]:
    """All adjusted p-values of a design, to nine digits"""
    rng = np.random.default_rng(5)
    for arms in (5, 20):
        sizes, statistics = rng.integers(6, 12, arms + 1).astype(float), rng.normal(1, 1.3, arms)
        df = round(sizes.sum()) - len(sizes)
        ours, values = timed(partial(dunnett, sizes, df, statistics), 30)
        theirs = peers.multcomp(sizes, df, statistics, values)
        yield faster(f"Dunnett, {arms} arms", ours, theirs, "multcomp", np.nan)
    unit = np.eye(10)
    contrasts = np.array([unit[i] - unit[j] for i, j in itertools.combinations(range(10), 2)])
    sigma, ranges = contrasts @ contrasts.T / 2, abs(contrasts @ rng.normal(0, 1.5, 10))
    for work, df_or_none, asked in (
        ("Tukey, 10 equal groups", 50.0, ranges),
        ("one of those p-values", 50.0, ranges[:1]),
        ("all of them with a known variance", np.inf, ranges),
    ):
        ours, values = timed(partial(tukey, sigma, df_or_none, asked), 7)
        theirs, expected = timed(partial(stats.studentized_range.sf, asked, 10, df_or_none))
        np.testing.assert_allclose(values, expected, atol=1e-8)
        yield faster(work, ours, theirs, "SciPy", np.nan)


def one_sided_cdf(case: Problem, df: float, absolute: float, seed: int) -> Any:
    law = ncg.t(shape=case.sigma, df=df, rtol=0, atol=absolute, seed=seed, threads=1)
    return law.cdf(case.x)


def one_sided(run: Programs, curves: Curves) -> Iterator[Row]:
    """One-sided limits without structure, at mvtnorm's achieved error"""
    for df, p in itertools.product((np.inf, 20), (5, 10, 20, 50)):
        case = problem(1, problems.sampled(p)).at(stats.norm.isf(0.1 / p))
        truth = float(one_sided_cdf(case, df, 2e-5, SEEDS))
        theirs = peers.mvtnorm(case, truth, "default", 0, SEEDS, one_sided_df=df)
        tolerance = 20 * theirs.error
        while True:
            runs = [
                timed(partial(one_sided_cdf, case, df, tolerance, s), 1)[0] for s in range(SEEDS)
            ]
            seconds = float(np.median([t.seconds for t in runs]))
            ours = peers.scored(seconds, np.array([t.value for t in runs]), truth, runs[0].label)
            if ours.error <= theirs.error:
                break
            tolerance /= 1.5
        yield Row(
            f"{'normal' if np.isinf(df) else f't with {df} df'}, p = {p}",
            shown(ours, error=max(ours.error, 1e-16)),
            shown(theirs, "mvtnorm", theirs.error),
            theirs.seconds / ours.seconds,
        )


def chain_sf(p: int) -> Any:
    law = ncg.chisq(3, ncg.chain(np.full(p - 1, 0.9)), rtol=1e-8, threads=1)
    return law.sf(stats.chi2.isf(0.2 / p, 3))


def long_chains(run: Programs, curves: Curves) -> Iterator[Row]:
    """A chain stated by its neighbours, df = 3, to 1e-8"""
    small, large = (timed(partial(chain_sf, p))[0] for p in (10_000, 100_000))
    yield dearer("p = 100,000", large, small, "p = 10,000")


SECTIONS = (without_structure, many_limits, estimated_variance, one_sided, long_chains)
