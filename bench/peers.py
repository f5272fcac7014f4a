"""mvtnorm, SciPy and plain simulation on the same problems."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
from problems import Array, Problem
from programs import Timing
from scipy import stats

RSCRIPT = os.environ.get("NCG_RSCRIPT", "Rscript")  # of the R whose packages are timed


def scored(seconds: float, values: Array, truth: float, label: str) -> Timing:
    """With the root mean square error of the values."""
    return Timing(seconds, values[0], float(np.sqrt(np.mean((values - truth) ** 2))), label)


def in_r(*words: object) -> tuple[float, Array]:
    script = Path(__file__).with_name("peers.R")
    line = " ".join(map(str, words)) + "\n"
    output = subprocess.run(
        [RSCRIPT, script], input=line, text=True, capture_output=True, check=True
    )
    seconds, *values = map(float, output.stdout.split())
    return seconds, np.array(values)


def mvtnorm(
    problem: Problem,
    truth: float,
    algorithm: str,
    setting: int,
    repeats: int,
    one_sided_df: float | None = None,
) -> Timing:
    """The cdf at df = 1; or with `one_sided_df`, that of the t law itself."""
    upper = np.sqrt(problem.x) if one_sided_df is None else problem.x
    lower = -upper if one_sided_df is None else np.full(problem.p, -np.inf)
    df = 0 if one_sided_df in (None, np.inf) else one_sided_df
    arrays = [*lower, *upper, *problem.means.sum(axis=1), *problem.sigma.ravel()]
    seconds, values = in_r("box", algorithm, setting, repeats, df, problem.p, *arrays)
    return scored(seconds, values, truth, f"{algorithm} {setting}")


def multcomp(sizes: Array, df: int, statistics: Array, truths: Array) -> Timing:
    """The time of its summary, without the model's fit."""
    seconds, values = in_r("dunnett", 3, df, *sizes, *statistics)
    return scored(seconds, values - np.tile(truths, 3), 0, "multcomp")


def scipy(problem: Problem, truth: float, points: int, repeats: int = 3) -> Timing:
    limits = np.sqrt(problem.x)
    seconds, values = [], []
    for seed in range(repeats):
        start = time.perf_counter()
        values.append(
            stats.multivariate_normal.cdf(
                limits,
                problem.means.sum(axis=1),
                problem.sigma,
                lower_limit=-limits,
                maxpts=points,
                abseps=1e-15,
                rng=np.random.default_rng(seed),
            )
        )
        seconds.append(time.perf_counter() - start)
    return scored(min(seconds), np.array(values), truth, f"SciPy {points}")


def simulation(problem: Problem, standard_error: float, known: float | None = None) -> Timing:
    """The time to that standard error, from the best rate over blocks that fit the cache.

    `known` is the probability of either tail, where one is too rare for these blocks to show.
    """
    p, df = problem.p, round(problem.df)
    size = max(256, 60_000 // (p * df))
    rng = np.random.Generator(np.random.SFC64(1))
    variances, axes = np.linalg.eigh(problem.sigma)
    factor = (axes * np.sqrt(variances.clip(0))).astype(np.float32)
    means = np.zeros((df, p, 1), np.float32)
    means[: problem.means.shape[1], :, 0] = problem.means.T
    limits = problem.x.astype(np.float32)[:, None]
    best, inside, blocks = np.inf, 0, 200 if known is None else 20
    for _ in range(blocks):
        start = time.perf_counter()
        z = factor @ rng.standard_normal((df, p, size), dtype=np.float32)
        z += means
        inside += int(np.count_nonzero((np.einsum("ijk,ijk->jk", z, z) <= limits).all(axis=0)))
        best = min(best, time.perf_counter() - start)
    value = inside / (blocks * size) if known is None else known
    return Timing(best / size * value * (1 - value) / standard_error**2, value, standard_error)
