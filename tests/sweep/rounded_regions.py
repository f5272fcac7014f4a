"""Regions of the sweep for structured matrices that were rounded, or estimated."""

import numpy as np
from law import Array, Law
from regions import Maker, Region, decades, one_factor_matrix

# Rounding must leave the matrix clearly positive definite, or the library would mend it.
LEAST_EIGENVALUE = 0.01


def structure(maker: Maker, p: int) -> Array:
    """A chain in any order, one factor with real or imaginary loadings, or two factors."""
    rng = maker.rng
    places = np.cumsum([decades(rng, 0.15, 1.5) for _ in range(p)])
    if rng.random() < 0.5:
        places = places[rng.sample(range(p), p)]
    loadings = np.array([rng.uniform(0.2, 0.9) for _ in range(p)])
    rows = np.array([[rng.uniform(-0.6, 0.6) for _ in range(2)] for _ in range(p)])
    chain, factor = np.exp(-abs(np.subtract.outer(places, places))), one_factor_matrix(loadings)
    options = [chain, chain, factor, factor, np.eye(p) + (np.eye(p) - factor) / p]
    if p >= 8:
        options.append(rows @ rows.T + np.diag(1 - np.sum(rows**2, axis=1)))
    return np.asarray(rng.choice(options))


def rounded(maker: Maker) -> Law:
    rng, maker.alphas = maker.rng, (0.5, 4.0)
    p = rng.choice([5, 5, 5, 6, 8, 12])
    while True:
        matrix = structure(maker, p)
        if maker.family == "complex" and rng.random() < 0.5:
            phases = np.exp(1j * np.array([rng.uniform(0, 6) for _ in range(p)]))
            matrix = matrix * np.outer(phases, phases.conj())
        if rng.random() < 0.2:
            weight = decades(rng, 1e-4, 2e-2)
            matrix = (1 - weight) * matrix + weight * maker.gram(p, p)
        matrix = np.round(matrix, rng.randint(2, 8))
        if np.linalg.eigvalsh(matrix)[0] > LEAST_EIGENVALUE:
            return maker.law(matrix)


REGIONS = {"rounded": Region("p 5 to 12; a chain or factors to 2 to 8 decimals", rounded, 4)}
