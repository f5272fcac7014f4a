"""A seeded search for wrong values and understated errors among sums of coordinates.

python tests/sweep/sums.py [build/libncg.so] [--seed N] [--laws N] [--region NAME]
"""

import argparse
import ctypes
import math
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads

import numpy as np
from scipy import linalg
from sums_oracles import Array, OneSum, SharedFactor, SharedTerm, series_cdf

GAMMA, COMPLEX = 2, 3
QMC = 8
BUDGET = 3e8  # of one value, so that the search stays short
Rng = np.random.Generator


@dataclass
class Case:
    function: str
    limits: list[Array]
    truth: float
    uncertainty: float


@dataclass
class Law:
    """In the paper's units: the family is gamma or complex."""

    alpha: float
    sigma: Array
    means: Array
    groups: list[int]
    weights: Array
    cases: list[Case]


def pointer(array: Any) -> ctypes.c_void_p:
    return np.ascontiguousarray(array).ctypes.data_as(ctypes.c_void_p)


def answers(
    library: ctypes.CDLL, law: Law, method: int
) -> Iterator[tuple[Case, int, float, float]]:
    source, sums, p = ctypes.c_void_p(), ctypes.c_void_p(), len(law.sigma)
    family = COMPLEX if np.iscomplexobj(law.sigma) else GAMMA
    means = law.means.astype(law.sigma.dtype)
    status = library.ncg_create_from_means(
        family,
        p,
        ctypes.c_double(law.alpha),
        pointer(law.sigma),
        means.shape[1],
        pointer(means),
        ctypes.byref(source),
    ) or library.ncg_sums(
        source,
        max(law.groups) + 1,
        (ctypes.c_int * p)(*law.groups),
        pointer(law.weights),
        ctypes.byref(sums),
    )
    library.ncg_set_threads(sums, 1)
    library.ncg_set_budget(sums, ctypes.c_double(BUDGET / (10 if method else 1)))
    if status or not library.ncg_set_method(sums, method):
        for case in law.cases:
            if method and case.function == "pdf":
                continue
            value, error = ctypes.c_double(math.nan), ctypes.c_double(math.nan)
            function, limits = getattr(library, "ncg_" + case.function), map(pointer, case.limits)
            found = status or function(
                sums, ctypes.c_size_t(1), *limits, ctypes.byref(value), ctypes.byref(error)
            )
            yield case, found, value.value, error.value
    library.ncg_free(sums)
    library.ncg_free(source)


def dyadic(rng: Rng, shape: tuple[int, int], is_complex: bool) -> Array:
    """Entries with few bits, so that their products are exact."""
    parts = np.round(64 * rng.normal(size=(2, *shape))) / 64
    return parts[0] + 1j * parts[1] if is_complex else parts[0]


def one_sum(rng: Rng) -> Law:
    p, is_complex = int(rng.integers(2, 9)), rng.random() < 0.3
    rank = p if rng.random() < 0.7 else int(rng.integers(1, p))
    alpha = float(rng.choice([1, 2, 5] if is_complex else [0.5, 0.5, 1, 1.5, 4.3, 200]))
    factor = dyadic(rng, (p, rank), is_complex) + 2 * np.eye(p, rank)
    factor[:, 0] += np.all(factor == 0, axis=1)
    inner = dyadic(rng, (rank, int(rng.random() < 0.5)), is_complex) * rng.choice([0.5, 1, 16])
    weights = 10 ** (-rng.choice([1, 4, 12]) * rng.random(p))
    if rng.random() < 0.4:
        weights *= rng.choice([-1, 1], p)
    oracle = OneSum(alpha, factor, inner, weights)
    smallest = min(abs(float(w)) for w, _ in oracle.terms)
    cases = []
    for side in (1, -1):
        near = oracle.mean + side * oracle.deviation * 10 ** rng.uniform(-1, 2.5)
        tiny = -side * smallest * 10 ** rng.uniform(-3, 3)
        for x in (near, tiny):
            density = rng.random() < 0.3
            truth = oracle.log_value(
                side if not density or x == near else int(np.sign(x - oracle.mean)), x, density
            )
            name = "pdf" if density else "sf" if side > 0 else "cdf"
            if truth < -600 and math.isfinite(truth):
                cases.append(Case("log" + name, [np.array([x])], truth, -1e-15 * truth))
            elif math.isfinite(truth):
                cases.append(
                    Case(
                        name,
                        [np.array([x])],
                        math.exp(truth),
                        (5e-14 + 3e-16 * abs(truth)) * math.exp(truth),
                    )
                )
    return Law(alpha, factor @ factor.conj().T, factor @ inner, [0] * p, weights, cases)


def disguised(
    rng: Rng, alpha: float, rows: list[Array], means: list[Array], cases: list[Case]
) -> Law:
    """Each group's rows are turned, scaled against their weights, and shuffled among the others."""
    turns = linalg.block_diag(*(np.linalg.qr(rng.normal(size=(len(r), len(r))))[0] for r in rows))
    scales = 2.0 ** rng.integers(-3, 4, len(turns))
    order = rng.permutation(len(turns))
    mix = (scales[:, None] * turns)[order]
    factor = mix @ np.vstack(rows)
    groups = np.repeat(np.arange(len(rows)), [len(r) for r in rows])[order]
    return Law(
        alpha,
        factor @ factor.T,
        mix @ np.vstack(means),
        groups.tolist(),
        scales[order] ** -2,
        cases,
    )


def shared_factor(rng: Rng, count: int) -> Law:
    sizes = rng.integers(1, 5, count)
    sizes[0] += 1
    loadings = rng.normal(size=count) * rng.choice([0.4, 1, 3] if count < 4 else [0.4, 1])
    means = rng.normal(size=count) * rng.choice([0, 0, 0.7, 3])
    oracle, zeros = SharedFactor(sizes, loadings, means), np.zeros(count)
    variances = 1 + loadings**2
    centres = np.sqrt((sizes + loadings**2) / 2 + means**2)

    def point(deviations: float) -> Array:
        return (centres + deviations * rng.uniform(0.8, 1.2, count) * np.sqrt(variances / 2)) ** 2

    body, high, low = point(1), point(rng.uniform(2, 9)), point(0) * 10 ** rng.uniform(-4, 0)
    cases = [
        Case("cdf", [body], *oracle.value(zeros, body, "box")),
        Case("cdf", [low], *oracle.value(zeros, low, "box")),
        Case("sf", [high], *oracle.value(zeros, high, "sf")),
    ]
    lower, upper = (
        np.where(rng.random(count) < 0.6, point(0.3), 0),
        np.where(rng.random(count) < 0.6, point(2), np.inf),
    )
    cases.append(Case("probability", [lower, upper], *oracle.value(lower, upper, "box")))
    if count <= 4:
        cases.append(Case("pdf", [body], *oracle.value(zeros, body, "pdf")))
    starts = np.cumsum([0, *sizes])
    factor = np.hstack([np.eye(starts[-1]), np.zeros((starts[-1], 1))])
    mean = np.zeros((starts[-1], 1))
    factor[starts[:-1], -1], mean[starts[:-1], 0] = loadings, means
    return disguised(rng, 0.5, np.split(factor, starts[1:-1]), np.split(mean, starts[1:-1]), cases)


def shared_term(rng: Rng) -> Law:
    count, alpha = int(rng.integers(2, 5)), float(rng.choice([0.5, 0.5, 1, 2]))
    sizes = np.array([rng.integers(1, 3), rng.integers(0, 2), *rng.integers(1, 4, count - 1)])
    loads = np.ones(count) if rng.random() < 0.6 else rng.uniform(0.3, 2, count)
    starts = np.cumsum([0, *sizes])
    variables = np.eye(starts[-1])
    mean = rng.normal(size=(starts[-1], 1)) * rng.choice([0, 0.8])
    ncps = np.array([np.sum(part**2) for part in np.split(mean, starts[1:-1])])
    oracle = SharedTerm(alpha * sizes, ncps, loads)
    shared, *own = np.split(variables, starts[1:-1])
    rows = [
        np.vstack([math.sqrt(load) * shared, part]) for load, part in zip(loads, own, strict=True)
    ]
    centres = loads * (alpha * sizes[0] + ncps[0]) + alpha * sizes[1:] + ncps[1:]
    cases = []
    for name, x in (
        ("cdf", centres * 10 ** rng.uniform(-2, 0.3)),
        ("sf", np.full(count, rng.uniform(2, 12))),
        ("sf", centres + rng.uniform(10, 60) + rng.uniform(0, 2, count)),
    ):
        cases.append(Case(name, [x], *oracle.value(x, name == "sf")))
    return disguised(rng, alpha, rows, [r @ mean for r in rows], cases)


def two_groups(rng: Rng) -> Law:
    p, is_complex = int(rng.integers(3, 6)), rng.random() < 0.5
    alpha = float(rng.choice([1, 2] if is_complex else [0.5, 1, 2.7]))
    factor = dyadic(rng, (p, 10 * p), is_complex)
    sigma = factor @ factor.conj().T / (10 * p * (1 + is_complex))
    means = dyadic(rng, (p, int(rng.random() < 0.6)), is_complex) / 2
    groups, weights = [0, 1, *rng.integers(0, 2, p - 2).tolist()], rng.uniform(0.8, 1.2, p)
    roots = np.sqrt(weights)[:, None]
    x = np.array([alpha * groups.count(g) + 1 for g in (0, 1)]) * rng.uniform(0.7, 2, 2)
    truth = series_cdf(alpha, roots * sigma * roots.T, roots * means, groups, x)
    return Law(alpha, sigma, means, groups, weights, [Case("cdf", [x], *truth)])


REGIONS: dict[str, Callable[[Rng], Law]] = {
    "one-sum": one_sum,
    "two-groups": two_groups,
    "few-groups": lambda rng: shared_factor(rng, int(rng.integers(2, 5))),
    "nested": shared_term,
    "many-groups": lambda rng: shared_factor(rng, int(rng.integers(5, 16))),
}


def search(
    path: str, region: str, seed: int, laws: int, verbose: bool = False
) -> tuple[int, int, int]:
    """The numbers of values and of faults, and the percentage with ten digits."""
    library = ctypes.CDLL(path)
    count = faults = 0
    exact = []
    for number in range(laws):
        law = REGIONS[region](np.random.default_rng([seed, list(REGIONS).index(region), number]))
        for method in (0, QMC) if region != "many-groups" else (0,):
            for case, status, value, error in answers(library, law, method):
                is_fault = status > 1 or not abs(value - case.truth) <= error + case.uncertainty
                count, faults = count + 1, faults + is_fault
                is_short = not method and not error <= 1e-10 * abs(value)
                exact += [] if method else [not is_short]
                if is_fault or (verbose and is_short):
                    print(
                        f"{'FAULT' if is_fault else 'short'} {region}:{number} method {method}"
                        f" {case.function}: status {status}, {value:.16g} +- {error:.2g},"
                        f" truth {case.truth:.16g} +- {case.uncertainty:.2g}"
                    )
    return count, faults, round(100 * np.mean(exact))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "library", nargs="?", default=os.environ.get("NCG_LIBRARY", "build/libncg.so")
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--laws", type=int, default=60, help="in each region")
    parser.add_argument("--region", action="append", choices=REGIONS)
    parser.add_argument(
        "--show-short", action="store_true", help="print values with under ten digits"
    )
    options = parser.parse_args()
    failed = 0
    for region in options.region or REGIONS:
        count, faults, exact = search(
            options.library, region, options.seed, options.laws, options.show_short
        )
        print(f"{region}: {count} values, {faults} faults, {exact} % with ten digits", flush=True)
        failed += faults
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
