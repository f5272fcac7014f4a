"""Times sums of coordinates on one thread, against Davies' method and against simulation.

python bench/sums.py build/libncg.so [--rscript PATH]

Davies' method is the compiled routine of the R package CompQuadForm (r-compquadform on
conda-forge). Both libraries are called through ctypes, one value a call.
"""

import argparse
import ctypes
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads

import numpy as np
from numpy.typing import NDArray

CHISQ = 1
DAVIES_TERMS = 1_000_000
Array = NDArray[np.float64]


def doubles(values: Any) -> Any:
    flat = np.ravel(values)
    return (ctypes.c_double * len(flat))(*flat)


def seconds(call: Callable[[], object], repeats: int) -> float:
    """The least CPU time of a call, over several rounds."""
    best = math.inf
    for _ in range(15):
        start = time.process_time()
        for _ in range(repeats):
            call()
        best = min(best, (time.process_time() - start) / repeats)
    return best


def checked(status: int) -> None:
    if status:
        raise RuntimeError(f"ncg gave status {status}")


def our_sf(library: ctypes.CDLL, form: ctypes.c_void_p, x: float) -> Callable[[], float]:
    limit, value, one = doubles([x]), doubles([0]), ctypes.c_size_t(1)

    def call() -> float:
        checked(library.ncg_sf(form, one, limit, value, None))
        return float(value[0])

    return call


def davies_sf(peer: ctypes.CDLL, weights: Array, x: float, accuracy: float) -> Callable[[], float]:
    n, value = len(weights), doubles([0])
    df, count, terms, fault = (
        (ctypes.c_int * len(v))(*v) for v in ([2] * n, [n], [DAVIES_TERMS], [0])
    )
    arguments = [doubles(weights), doubles([0] * n), df, count, doubles([0]), doubles([x]), terms]
    arguments += [doubles([accuracy]), doubles([0] * 7), fault, value]

    def call() -> float:
        peer.qfc(*arguments)
        return 1 - float(value[0])

    return call


def digits(value: float, truth: float) -> str:
    return f"{max(0, -math.log10(max(abs(value / truth - 1), 1e-16))):.0f}"


def one_sum(library: ctypes.CDLL, peer: ctypes.CDLL) -> None:
    """With the weights 1/k and 2 df each, the cdf is (1 - exp(-x/2))^n."""
    print(
        "| Terms | sf | ncg | Davies at 1e-6 | Ratio "
        "| Digits at sf = 1e-12: ncg | Davies at 1e-6 | at 1e-14 |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for n in (10, 100, 1000):
        weights, form = 1 / np.arange(1, n + 1), ctypes.c_void_p()
        checked(
            library.ncg_create_quadratic_form(
                n, doubles(weights), doubles([2] * n), None, ctypes.c_double(0), ctypes.byref(form)
            )
        )
        library.ncg_set_threads(form, 1)
        limit = {sf: -2 * math.log(-math.expm1(math.log1p(-sf) / n)) for sf in (0.5, 1e-3, 1e-12)}
        far = [our_sf(library, form, limit[1e-12])]
        far += [davies_sf(peer, weights, limit[1e-12], accuracy) for accuracy in (1e-6, 1e-14)]
        kept = " | ".join(digits(call(), 1e-12) for call in far)
        for sf in (0.5, 1e-3):
            calls = our_sf(library, form, limit[sf]), davies_sf(peer, weights, limit[sf], 1e-6)
            if any(abs(call() - sf) > 2e-6 for call in calls):
                raise RuntimeError(f"a value at n = {n} is wrong")
            ours, theirs = (seconds(call, 2000 // n) for call in calls)
            print(
                f"| {n} | {sf:g} | {1e6 * ours:.1f} µs | {1e6 * theirs:.0f} µs "
                f"| {theirs / ours:.1f} | {kept} |"
            )
        library.ncg_free(form)


def simulated(sigma: Array, starts: list[int], x: Array) -> tuple[float, float]:
    """The cdf, and the time to a standard error of 1e-3 at the best rate over many blocks."""
    rng, size, blocks = np.random.Generator(np.random.SFC64(1)), 10_000, 100
    factor = np.linalg.cholesky(sigma).astype(np.float32)
    adder = (
        np.searchsorted(starts, range(len(sigma)), "right") - 1 == np.arange(len(x))[:, None]
    ).astype(np.float32)
    limits, best, inside = x.astype(np.float32)[:, None], math.inf, 0
    for _ in range(blocks):
        start = time.process_time()
        z = factor @ rng.standard_normal((len(sigma), size), dtype=np.float32)
        inside += int(np.count_nonzero((adder @ (z * z) <= limits).all(axis=0)))
        best = min(best, time.process_time() - start)
    value = inside / (blocks * size)
    return value, best / size * value * (1 - value) / 1e-6


def three_groups(library: ctypes.CDLL) -> None:
    """Wald tests of 1, 2 and 3 df, from the sample correlations of 30 observations."""
    starts, groups = [0, 1, 3], (ctypes.c_int * 6)(0, 1, 1, 2, 2, 2)
    data = np.random.default_rng(1).normal(size=(30, 6))
    rows = np.hstack([np.linalg.qr(part)[0] for part in np.split(data, starts[1:], axis=1)])
    sigma = rows.T @ rows
    matrix, one = doubles(sigma), ctypes.c_size_t(1)

    def make() -> ctypes.c_void_p:
        source, sums = ctypes.c_void_p(), ctypes.c_void_p()
        checked(
            library.ncg_create(CHISQ, 6, ctypes.c_double(1), matrix, None, ctypes.byref(source))
        )
        checked(library.ncg_sums(source, 3, groups, None, ctypes.byref(sums)))
        library.ncg_free(source)
        library.ncg_set_threads(sums, 1)
        library.ncg_set_tolerance(sums, ctypes.c_double(0), ctypes.c_double(1e-10))
        return sums

    print(
        f"\nSet-up of three groups: {1e6 * seconds(lambda: library.ncg_free(make()), 20):.0f} µs\n"
    )
    print("| cdf | ncg, ten digits | Simulation to 1e-3 | Ratio |\n|---|---|---|---|")
    sums, value = make(), doubles([0])
    for x in (np.array([1.6, 3.2, 4.6]), np.array([3.8, 6.0, 7.8]), np.array([5.7, 8.2, 10.2])):
        arguments = sums, one, doubles(x), value, None
        checked(library.ncg_cdf(*arguments))
        ours = seconds(partial(library.ncg_cdf, *arguments), 5)
        estimate, theirs = simulated(sigma, starts, x)
        if abs(estimate - value[0]) > 3e-3:
            raise RuntimeError(f"simulation gives {estimate}, and ncg {value[0]}")
        print(
            f"| {value[0]:.2f} | {1e6 * ours:.0f} µs | {1e3 * theirs:.1f} ms "
            f"| {theirs / ours:.0f} |"
        )
    library.ncg_free(sums)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library")
    options = parser.parse_args()
    library = ctypes.CDLL(options.library)
    where = 'cat(system.file("libs", "CompQuadForm.so", package = "CompQuadForm"))'
    if path := subprocess.check_output(
        [os.environ.get("NCG_RSCRIPT", "Rscript"), "-e", where], text=True
    ):
        # A conda build needs its own C++ runtime, which must load before the system's.
        if os.environ.get("LD_PRELOAD") != path:
            os.execve(sys.executable, sys.orig_argv, {**os.environ, "LD_PRELOAD": path})
        one_sum(library, ctypes.CDLL(path))
    else:
        print("CompQuadForm is not installed, so one sum is not timed.")
    three_groups(library)


if __name__ == "__main__":
    main()
