"""mvtnorm, SciPy and plain simulation on the same problems."""

import subprocess
import time
from pathlib import Path

import numpy as np
from problems import Array, Problem
from programs import Timing
from scipy import stats


def scored(seconds: float, values: Array, truth: float, label: str) -> Timing:
    """With the root mean square error of the values."""
    return Timing(seconds, values[0], float(np.sqrt(np.mean((values - truth) ** 2))), label)


def mvtnorm(problem: Problem, truth: float, algorithm: str, setting: int, repeats: int) -> Timing:
    arrays = [*np.sqrt(problem.x), *problem.means.sum(axis=1), *problem.sigma.ravel()]
    line = " ".join(map(str, [algorithm, setting, repeats, problem.p, *arrays]))
    script = Path(__file__).with_name("mvtnorm.R")
    output = subprocess.run(
        ["Rscript", script], input=line + "\n", text=True, capture_output=True, check=True
    )
    seconds, *values = map(float, output.stdout.split())
    return scored(seconds, np.array(values), truth, f"{algorithm} {setting}")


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


def simulation(problem: Problem, standard_error: float) -> Timing:
    """The time to that standard error, from the best rate over blocks that fit the cache."""
    p, df = problem.p, round(problem.df)
    size = max(256, 60_000 // (p * df))
    rng = np.random.Generator(np.random.SFC64(1))
    factor = np.linalg.cholesky(problem.sigma).astype(np.float32)
    means = np.zeros((df, p, 1), np.float32)
    means[: problem.means.shape[1], :, 0] = problem.means.T
    limits = problem.x.astype(np.float32)[:, None]
    best, inside, blocks = np.inf, 0, 200
    for _ in range(blocks):
        start = time.perf_counter()
        z = factor @ rng.standard_normal((df, p, size), dtype=np.float32)
        z += means
        inside += int(np.count_nonzero((np.einsum("ijk,ijk->jk", z, z) <= limits).all(axis=0)))
        best = min(best, time.perf_counter() - start)
    value = inside / (blocks * size)
    return Timing(best / size * value * (1 - value) / standard_error**2, value, standard_error)
