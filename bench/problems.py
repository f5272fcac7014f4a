"""The seeded chi-square problems that every contestant gets."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Problem:
    df: float
    sigma: Array
    means: Array  # p rows, and no column if central
    x: Array

    @property
    def p(self) -> int:
        return len(self.sigma)

    def at(self, x: Array | float) -> "Problem":
        return replace(self, x=np.full(self.p, x) if np.ndim(x) == 0 else np.asarray(x))


def problem(df: float, sigma: Array, rank: int = 0, tail: float = 0.1) -> Problem:
    """Limits at which the central tails add up to `tail`, and an ncp near 1 a coordinate."""
    p = len(sigma)
    means = np.random.default_rng(p).normal(size=(p, rank)) / np.sqrt(max(rank, 1))
    return Problem(df, sigma, means, np.full(p, stats.chi2.isf(tail / p, df)))


def unstructured(p: int, largest: float = 0.5) -> Array:
    """Sample correlations, shrunk so that the largest in size is `largest`."""
    sample = np.corrcoef(np.random.default_rng(p).normal(size=(p, p + 2)))
    off = (sample + sample.T) / 2 * (1 - np.eye(p))
    scale = largest / np.abs(off).max()
    sigma: Array = np.eye(p) + scale * off
    if np.linalg.eigvalsh(sigma)[0] <= 0:
        raise ValueError(f"no such matrix at p = {p}")
    return sigma


def sampled(p: int) -> Array:
    """The sample correlations of 3 p independent observations."""
    return np.asarray(np.corrcoef(np.random.default_rng(p).normal(size=(p, 3 * p))))


def markers(p: int) -> Array:
    """Linkage disequilibrium: alleles from two latent chains, in blocks of about ten markers."""
    rng, people = np.random.default_rng(p), 4000
    latent, alleles = rng.normal(size=(2, people)), np.empty((p, people))
    for j in range(p):
        kept = rng.choice([0.999, 0.98, 0.9, 0.3], p=[0.35, 0.35, 0.2, 0.1])
        latent = kept * latent + np.sqrt(1 - kept**2) * rng.normal(size=(2, people))
        alleles[j] = (latent > rng.normal(0.5, 0.1)).sum(axis=0)
    return np.asarray(np.corrcoef(alleles))


def jakes(ports: int, wavelengths: float) -> Array:
    places = np.linspace(0, wavelengths, ports)
    return np.asarray(special.j0(2 * np.pi * (places - places[:, None])))


def near_equal(correlation: float) -> Array:
    """p = 3, with the largest correlation as given and the others a little below it."""
    gaps = np.array([[0, 1, 1.3], [1, 0, 1.15], [1.3, 1.15, 0]])
    return np.asarray(1 - (1 - correlation) * gaps)


def one_factor(p: int) -> Array:
    loadings = np.random.default_rng(p).uniform(0.3, 0.85, p)
    sigma: Array = np.outer(loadings, loadings)
    np.fill_diagonal(sigma, 1)
    return sigma


def autoregressive(p: int) -> Array:
    index = np.arange(p)
    return np.asarray(0.7 ** np.abs(index - index[:, None]), dtype=np.float64)


def sequential(p: int) -> Array:
    looks = np.arange(1.0, p + 1)
    ratios = np.minimum(looks, looks[:, None]) / np.maximum(looks, looks[:, None])
    return np.asarray(np.sqrt(ratios))


def rank_two() -> Array:
    angles = np.array([0, 0.6, 1.25])
    return np.asarray(np.cos(angles - angles[:, None]))
