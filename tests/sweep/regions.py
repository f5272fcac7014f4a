"""The regions of the sweep: how each draws its laws."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from random import Random
from typing import Any

import numpy as np
from law import FAMILIES, Array, Law
from library import Library, Settings


def decades(rng: Random, low: float, high: float) -> float:
    return math.exp(rng.uniform(math.log(low), math.log(high)))


def shortened(values: Any, bits: int) -> Array:
    """Rounds to so few bits, under a common exponent, that products of the entries are exact."""
    step = 2.0 ** (math.frexp(float(np.max(np.abs(values))))[1] - bits)
    return np.asarray(np.round(np.asarray(values) / step) * step)


class Maker:
    """Draws the parts of one law, within a range of alpha and of the non-centralities."""

    def __init__(self, rng: Random, library: Library) -> None:
        self.rng, self.library = rng, library
        self.family = rng.choice(["chisq", *FAMILIES])
        self.alphas, self.ncps, self.central_share = (0.5, 12.0), (0.05, 12.0), 0.45

    def normals(self, rows: int, columns: int) -> Array:
        real, imaginary = np.reshape(
            [self.rng.gauss(0, 1) for _ in range(2 * rows * columns)], (2, rows, columns)
        )
        return np.asarray(real + 1j * imaginary if self.family == "complex" else real)

    def gram(self, p: int, rank: int) -> Array:
        rows = self.normals(p, rank)
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
        return np.asarray(rows @ rows.conj().T)

    def general(self, p: int, strongest: float = 0.8) -> Array:
        weight = self.rng.uniform(0.1, strongest)
        return weight * self.gram(p, p + 1) + (1 - weight) * np.eye(p)

    def loadings(self, p: int) -> Array:
        top = self.rng.choice([0.5, 0.7, 0.9, 0.99])
        equal = self.rng.random() < 0.3
        return shortened([top if equal else self.rng.uniform(0.05, top) for _ in range(p)], 12)

    def brownian(self, p: int) -> Array:
        """Every Markov chain has this covariance, up to scales."""
        growth = decades(self.rng, 0.05, min(3, 2 ** (16 / p) - 1))
        steps = np.cumprod([1 + growth * self.rng.uniform(0.5, 1.5) for _ in range(p)])
        times = shortened(steps, 36) if self.rng.random() < 0.7 else np.arange(1.0, p + 1)
        return np.asarray(np.minimum.outer(times, times))

    def scales(self, p: int) -> Array:
        """Short numbers with signs or phases: ones, ordinary units or wild ones."""
        rng, spread = self.rng, self.rng.choice([0, 2, 2, 60])
        if spread == 0:
            return np.ones(p)
        turn = 1j if self.family == "complex" else 0
        parts = [
            rng.choice([-1, 1]) * rng.randint(1, 7) + turn * rng.randint(-7, 7) for _ in range(p)
        ]
        return np.array([part * 2.0 ** rng.randint(-spread, spread) for part in parts])

    def columns(self, least_fractional: float) -> float:
        """The number of Gaussian columns: whole, or large enough to be admissible."""
        columns = decades(self.rng, *self.alphas) * (1 if self.family == "complex" else 2)
        if columns < least_fractional or (self.rng.random() < 0.4 and self.alphas[1] > 0.5):
            return float(math.ceil(columns - 0.5) or 1)
        return columns

    def assemble(self, matrix: Array, columns: float, means: Array, **structure: Any) -> Law:
        scales = self.scales(len(matrix))
        sigma = matrix * np.outer(scales, scales.conj())
        shape = columns / 2 if self.family == "gamma" else columns
        hermitian = (sigma + sigma.conj().T) / 2
        return Law(self.family, shape, hermitian, means * scales[:, None], **structure)

    def law(self, matrix: Array, divisible: bool = False, **structure: Any) -> Law:
        """Draws a shape and means. An infinitely divisible central law takes any shape."""
        p, rng = len(matrix), self.rng
        if rng.random() < self.central_share:
            columns = self.columns(0 if divisible or p <= 2 else p - 1)
            return self.assemble(matrix, columns, np.zeros((p, 0)), **structure)
        columns = self.columns(p - 1)
        rank = max(1, min(int(columns), p, rng.choice([1, 1, 2, 4])))
        means = self.normals(p, rank)
        means = (
            matrix @ means
            if rng.random() < 0.4
            else means * np.sqrt(abs(matrix.diagonal()))[:, None]
        )
        largest = np.max(np.sum(abs(means) ** 2, axis=1) / abs(matrix.diagonal()))
        means *= math.sqrt(decades(rng, *self.ncps) / largest)
        means = np.array([shortened(row, 18) for row in means])
        return self.assemble(matrix, columns, means, **(structure | {"loadings": ()}))

    def one_factor(self, p: int) -> Law:
        loadings = self.loadings(p)
        matrix = one_factor_matrix(loadings)
        if self.rng.random() < 0.7 or self.central_share == 1:
            return self.law(matrix, divisible=True, loadings=tuple(loadings.tolist()))
        mean = float(shortened(math.sqrt(decades(self.rng, *self.ncps)), 5))
        law = self.assemble(matrix, self.columns(p - 1), mean * loadings[:, None])
        return replace(law, loadings=tuple(loadings.tolist()), factor_ncp=mean**2 / law.doubling)

    def chain(self, p: int) -> Law:
        return self.law(self.brownian(p), divisible=True, is_chain=True)

    def small(self) -> Law:
        """Two to four coordinates, with or without a structure."""
        p, kind = self.rng.choice([2, 2, 3, 3, 4]), self.rng.random()
        if kind < 0.6 and (p == 2 or self.alphas[1] > 0.5):
            return self.law(self.general(p, 0.99 if p == 2 else 0.8))
        return self.one_factor(p) if self.rng.random() < 0.6 else self.chain(p)

    def structure(self, p: int) -> Array:
        """The correlation matrix of a structure that some method looks for."""
        times = self.brownian(p)
        roots = np.sqrt(times.diagonal())
        halves = np.arange(p) < p // 2
        options = [
            one_factor_matrix(self.loadings(p)),
            times / np.outer(roots, roots),
            self.general(p) * np.equal.outer(halves, halves),
            (self.gram(p, 2) + np.eye(p)) / 2,
        ]
        return self.rng.choice(options)


def one_factor_matrix(loadings: Array) -> Array:
    return np.asarray(np.outer(loadings, loadings) + np.diag(1 - loadings**2))


def univariate(maker: Maker) -> Law:
    top = maker.rng.choice([30.0, 1e4, 1e4, 1e9])
    maker.alphas, maker.ncps, maker.central_share = (0.01, top), (1e-3, top), 0.2
    return maker.law(np.ones((1, 1)))


def mild(maker: Maker) -> Law:
    return maker.law(maker.general(maker.rng.choice([2, 3, 3, 4]), 0.7))


def small_shape(maker: Maker) -> Law:
    maker.alphas, maker.central_share = (0.01, 0.5), 1.0
    return maker.small()


def large_shape(maker: Maker) -> Law:
    maker.alphas, maker.ncps = (30.0, 1e4), (0.1, 300.0)
    return maker.small()


def large_ncp(maker: Maker) -> Law:
    maker.alphas, maker.ncps, maker.central_share = (0.5, 100.0), (30.0, 1e4), 0.0
    return maker.small()


def ill_conditioned(maker: Maker) -> Law:
    rng = maker.rng
    p = rng.choice([2, 2, 3, 3, 4])
    gap = p / decades(rng, 1e3, 1e12)
    repeated = [0, *range(p - 1)]
    singular = rng.choice(
        [maker.gram(p, rng.randint(1, p - 1)), maker.general(p - 1)[np.ix_(repeated, repeated)]]
    )
    distances = abs(np.subtract.outer(range(p), range(p)))
    near = (1 - gap) * singular + gap * np.eye(p)
    return maker.law(rng.choice([near, near, near, (1 - 2 * gap) ** distances]))


def near_structure(maker: Maker) -> Law:
    p, hair = maker.rng.choice([3, 4, 4, 5, 6]), decades(maker.rng, 1e-16, 1e-3)
    return maker.law((1 - hair) * maker.structure(p) + hair * maker.gram(p, p))


def switch(maker: Maker) -> Law:
    """One side of the point where the method changes, on a path away from a structure."""
    rng = maker.rng
    for _ in range(8):
        p = rng.choice([2, 3, 3, 4, 4, 5])
        start = rng.choice([maker.structure(p), maker.gram(p, rng.randint(1, p - 1))])
        end, state = maker.general(p), rng.getstate()

        def at(
            log_weight: float, start: Array = start, end: Array = end, state: Any = state
        ) -> Law:
            rng.setstate(state)
            return maker.law(start + math.exp(log_weight) * (end - start))

        def method(log_weight: float, at: Callable[[float], Law] = at) -> int:
            return maker.library.open(at(log_weight), Settings(0.0)).method()

        ends = [math.log(1e-12 if np.linalg.det(start).real < 1e-9 else 1e-17), 0.0]
        first = method(ends[0])
        if method(ends[1]) != first:
            for _ in range(10):
                middle = sum(ends) / 2
                ends[method(middle) != first] = middle
            break
    return at(rng.choice(ends))


def singular(maker: Maker) -> Law:
    """Exactly singular: of low rank, all pairwise differences, or with a repeated coordinate."""
    rng = maker.rng
    p, groups = rng.randint(2, 8), rng.randint(3, 4)
    low = np.array([shortened(row, 10) for row in maker.normals(p, rng.randint(1, min(3, p - 1)))])
    pairs = np.array([a - b for k, a in enumerate(np.eye(groups)) for b in np.eye(groups)[:k]])
    repeated = shortened(maker.normals(min(p, 4), 6), 10)[[0, *range(min(p, 4) - 1)]]
    rows = rng.choice([low, low, pairs, repeated])
    maker.alphas, maker.central_share = (0.5, 4.0), 0.6
    return maker.law(rows @ rows.conj().T, is_singular=True)


def unstructured(maker: Maker) -> Law:
    p, maker.alphas = maker.rng.randint(5, 12), (0.5, 8.0)
    few_factors = (maker.gram(p, maker.rng.randint(2, 3)) + np.eye(p)) / 2
    return maker.law(maker.rng.choice([maker.general(p), few_factors]))


def on_curve(maker: Maker) -> Law:
    """Smooth curves, steep ones, and those of thin or singular laws, which may have corners."""
    larger = int(decades(maker.rng, 5, 21))
    kinds = [mild, mild, small_shape, large_ncp, ill_conditioned, singular]
    return maker.rng.choice([*kinds, lambda m: m.one_factor(larger), lambda m: m.chain(larger)])(
        maker
    )


@dataclass(frozen=True)
class Region:
    description: str
    draw: Callable[[Maker], Law]
    percent: int  # of all cases
    tail_share: float = 0.4  # of its questions
    on_curves: bool = False  # each point is asked in a batch of its multiples
    trial: Any = None  # a class that makes cases of its own, in place of cases.Trial


REGIONS = {
    "univariate": Region("p = 1; alpha 0.01 to 1e9, ncp 0 to 1e9", univariate, 18, tail_share=0.6),
    "mild": Region(
        "p 2 to 4; alpha to 12, ncp to 12, correlations to 0.7", mild, 14, tail_share=0.1
    ),
    "tails": Region("p 2 to 4; far and mixed tails", Maker.small, 12, tail_share=1.0),
    "small-shape": Region("p 2 to 4; alpha 0.01 to 0.5", small_shape, 8),
    "large-shape": Region("p 2 to 4; alpha 30 to 1e4", large_shape, 7),
    "large-ncp": Region("p 2 to 4; ncp 30 to 1e4", large_ncp, 7),
    "ill-conditioned": Region("p 2 to 4; condition number 1e3 to 1e12", ill_conditioned, 6),
    "near-structure": Region("p 3 to 6; 1e-16 to 1e-3 off a structure", near_structure, 6),
    "switch": Region("p 2 to 5; next to a change of method", switch, 4, tail_share=0.2),
    "one-factor": Region("p 5 to 30", lambda m: m.one_factor(int(decades(m.rng, 5, 31))), 6),
    "chain": Region("p 5 to 20", lambda m: m.chain(int(decades(m.rng, 5, 21))), 5),
    "singular": Region("p 2 to 8; low rank, all pairs, repeats", singular, 4),
    "curves": Region("p 2 to 20; the point among its multiples", on_curve, 4, 0.2, on_curves=True),
    "unstructured": Region("p 5 to 12; few factors or none", unstructured, 3),
}
