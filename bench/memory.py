"""Peak memory against the number of nodes and of points, and the limits under a cap."""

import ctypes
import multiprocessing
import resource
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from problems import Array, problem, unstructured
from programs import CHISQ

TOO_LARGE = 5
MEGABYTE = 2**20


def address(array: Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def status_megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def growth(library: Path, p: int, relative: float, points: int) -> str:
    """What one call adds to the peak resident memory of a new process."""
    ncg = ctypes.CDLL(str(library))
    case = problem(4, unstructured(p))
    x, values = np.tile(case.x, (points, 1)), np.ones(points)
    dist = ctypes.c_void_p()
    ncg.ncg_create(CHISQ, p, ctypes.c_double(4), address(case.sigma), None, ctypes.byref(dist))
    ncg.ncg_set_tolerance(dist, ctypes.c_double(0), ctypes.c_double(relative))
    Path("/proc/self/clear_refs").write_text("5")  # resets the peak
    before = status_megabytes("VmRSS")
    status = ncg.ncg_cdf(dist, ctypes.c_size_t(points), address(x), address(values), None)
    return f"{status_megabytes('VmHWM') - before:.1f} MB" if status == 0 else f"status {status}"


def growth_of_chain(library: Path, p: int) -> str:
    """The same for a chain's set-up and one value."""
    ncg, dist = ctypes.CDLL(str(library)), ctypes.c_void_p()
    neighbours, x, value = np.full(p, 0.9), np.full(p, 30.0), np.ones(1)
    Path("/proc/self/clear_refs").write_text("5")
    before = status_megabytes("VmRSS")
    ncg.ncg_create_chain(
        CHISQ, p, ctypes.c_double(3), address(neighbours), 0, None, ctypes.byref(dist)
    )
    status = ncg.ncg_sf(dist, ctypes.c_size_t(1), address(x), address(value), None)
    return f"{status_megabytes('VmHWM') - before:.1f} MB" if status == 0 else f"status {status}"


def refusal(library: Path) -> str:
    """p = 2^31 - 1 with 10 MB of address space and one second of processor time to spare."""
    ncg = ctypes.CDLL(str(library))
    space = int((status_megabytes("VmSize") + 10) * MEGABYTE)
    resource.setrlimit(resource.RLIMIT_AS, (space, space))
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + 2,) * 2)
    dist, one = ctypes.c_void_p(), np.ones(1)
    start = time.perf_counter()
    status = ncg.ncg_create(
        CHISQ, 2**31 - 1, ctypes.c_double(1), address(one), None, ctypes.byref(dist)
    )
    outcome = "`NCG_TOO_LARGE`" if status == TOO_LARGE else f"status {status}"
    return f"{outcome} in {(time.perf_counter() - start) * 1e3:.1f} ms"


def rows(library: Path) -> Iterator[tuple[str, str]]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for work, arguments in (
            ("one point, p = 4 at 1e-10", (4, 1e-10, 1)),
            ("one point, p = 7 at 1e-10", (7, 1e-10, 1)),
            ("100,000 points, p = 3", (3, 1e-10, 100_000)),
            ("1,000,000 points, p = 3", (3, 1e-10, 1_000_000)),
        ):
            yield work, pool.apply(growth, (library, *arguments))
        for p in (10_000, 100_000):
            yield f"a chain with its set-up, p = {p:,}", pool.apply(growth_of_chain, (library, p))
        yield "p = 2³¹ − 1, memory and time capped", pool.apply(refusal, (library,))  # noqa: RUF001
