"""The rows of the report for small and structured laws, which are timed through the C ABI."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import peers
import problems
from problems import Problem, problem, unstructured
from programs import Job, Programs, Timing
from scipy import stats

NORMAL_999 = 3.29  # deviations in an interval of 99.9 %


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    other: str
    ratio: float  # how many times faster ncg is
    is_cost: bool = False  # the ratio is ours over the other


@dataclass
class Curves:
    """Time against achieved error: by panel, then by contestant."""

    panels: dict[str, dict[str, list[Timing]]] = field(default_factory=dict)


def duration(seconds: float) -> str:
    unit, size = next(u for u in (("s", 1), ("ms", 1e-3), ("µs", 0)) if seconds >= u[1])
    return f"{float(f'{seconds / (size or 1e-6):.3g}'):g} {unit}"


def shown(timing: Timing, name: str = "", error: float | None = None) -> str:
    achieved = "" if error is None else f", error {error:.0e}"
    return f"{name or timing.label}: {duration(timing.seconds)}{achieved}"


def faster(work: str, ours: Timing, other: Timing, name: str, truth: float) -> Row:
    achieved = max(abs(ours.value - truth), 1e-16) if np.isfinite(truth) else None
    return Row(
        work,
        shown(ours, error=achieved),
        shown(other, name, other.error or None),
        other.seconds / ours.seconds,
    )


def dearer(work: str, ours: Timing, base: Timing, name: str) -> Row:
    return Row(work, shown(ours), shown(base, name), ours.seconds / base.seconds, True)


def normal_boxes(run: Programs, curves: Curves) -> Iterator[Row]:
    """df = 1 at 1e-10, against the cheapest setting of each peer that gets there"""
    for p in (3, 4, 5):
        case = problem(1, unstructured(p), 1)
        truth = run.time(Job("cdf", case, 1e-12, method="torus"), repeats=0)[0].value
        ladder = run.time(*(Job("cdf", case, 10.0**-digits) for digits in (2, 4, 6, 8, 10)))
        found = {
            "ncg": [peers.scored(t.seconds, np.array([t.value]), truth, "") for t in ladder],
            "mvtnorm Miwa": [peers.mvtnorm(case, truth, "miwa", 2**k, 3) for k in range(5, 13)],
            "mvtnorm Genz-Bretz": [peers.mvtnorm(case, truth, "genz", 10**k, 3) for k in (3, 5, 6)],
            "SciPy": [peers.scipy(case, truth, 10**k) for k in (3, 4, 5, 6)],
        }
        curves.panels[f"df = 1, p = {p}"] = found
        for name, timings in list(found.items())[1:]:
            enough = max(1e-10, 2 * min(t.error for t in timings))
            best = min((t for t in timings if t.error <= enough), key=lambda t: t.seconds)
            yield faster(f"p = {p}", ladder[-1], best, name, truth)


def printed_formula(run: Programs, curves: Curves) -> Iterator[Row]:
    """df = 4, full-rank ncp, 1e-10, against the printed formula and simulation"""
    for p in (2, 3, 4, 5):
        case = problem(4, unstructured(p), min(p, 4))
        if p in (3, 4):
            ours, plain = run.time(Job("cdf", case), Job("printed", case), repeats=15)
            yield faster(f"p = {p}", ours, plain, "printed formula", np.nan)
        else:
            (ours,) = run.time(Job("cdf", case))
            yield Row(f"p = {p}", shown(ours), "", np.nan)
        if p == 3:
            yield faster("p = 3", ours, checked_simulation(case, ours, 1e-3), "simulation", np.nan)
    for p, tolerance in ((6, 1e-8), (7, 1e-6)):
        case = problem(4, unstructured(p), 4)
        (ours,) = run.time(Job("cdf", case, tolerance), repeats=2)
        simulated = checked_simulation(case, ours, 1e-5)
        yield faster(f"p = {p} at {tolerance:.0e}", ours, simulated, "simulation", np.nan)


def checked_simulation(case: Problem, ours: Timing, standard_error: float) -> Timing:
    simulated = peers.simulation(case, standard_error)
    if abs(simulated.value - ours.value) > 0.01:
        raise RuntimeError(f"simulation gives {simulated.value}, and ncg {ours.value}")
    return simulated


def univariate(run: Programs, curves: Curves) -> Iterator[Row]:
    """p = 1, cdf and sf on a handle, for df and ncp from 0.1 to 1e4"""
    runs = run.best_runs("ncg_bench", "^univariate", seconds=0.004)
    right = {name: r["real_time"] * 1e-9 for name, r in runs.items() if abs(r["value"] - 1) < 1e-9}
    grid = sorted(name.split("/", 1)[1] for name in runs if "ncg" in name)
    ours, boost = (
        np.array([min(t for n, t in right.items() if who in n and n.endswith(c)) for c in grid])
        for who in ("ncg", "boost")
    )
    means = [Timing(float(stats.gmean(t)), 1, 0, "univariate") for t in (ours, boost)]
    yield faster("geometric mean", means[0], means[1], "Boost.Math", np.nan)
    worst = int(np.argmin(boost / ours))
    df, ncp = (10.0 ** (int(k) - 1) for k in grid[worst].split("/"))
    cell = [Timing(t[worst], 1, 0, "univariate") for t in (ours, boost)]
    yield faster(f"our worst: df = {df:g}, ncp = {ncp:g}", cell[0], cell[1], "Boost.Math", np.nan)


def structured(run: Programs, curves: Curves) -> Iterator[Row]:
    """Structure at df = 1: nine digits against mvtnorm's default three"""
    for make in (problems.one_factor, problems.autoregressive, problems.sequential):
        name = make.__name__.replace("_", " ")
        for p in (5, 10, 20, 50):
            case = problem(1, make(p))
            (ours,) = run.time(Job("cdf", case, 1e-9))
            theirs = peers.mvtnorm(case, ours.value, "default", 0, 3)
            yield faster(f"{name}, p = {p}", ours, theirs, "mvtnorm", np.nan)
        small, large = run.time(
            *(Job("cdf_on_handle", problem(1, make(p)), 1e-9) for p in (100, 1000)), repeats=12
        )
        yield dearer(f"{name}, p = 1000 on a handle", large, small, "p = 100")


def at_equal_error(run: Programs, case: Problem, truth: float, error: float) -> Timing:
    """ncg at the loosest tolerance whose root mean square error is within `error`."""
    tolerance = 12 * error
    while True:
        runs = run.time(*(Job("cdf", case, 0, tolerance, seed=s) for s in range(8)), repeats=0)
        found = peers.scored(0, np.array([t.value for t in runs]), truth, "")
        if found.error <= error:
            (timed,) = run.time(Job("cdf", case, 0, tolerance), repeats=2)
            return Timing(timed.seconds, truth + found.error, found.error, timed.label)
        tolerance /= 1.5


def general(run: Programs, curves: Curves) -> Iterator[Row]:
    """No structure at large p, and singular matrices"""
    for p in (10, 20, 50, 100):
        case = problem(1, unstructured(p, min(0.5, 3 / np.sqrt(p))))
        truth = run.time(Job("cdf", case, 0, 1.5e-5, threads=0, seed=99), repeats=0)[0].value
        theirs = peers.mvtnorm(case, truth, "default", 0, 8)
        (ours,) = run.time(Job("cdf", case, 0, 1e-3))
        yield faster(f"df = 1, p = {p}, absolute 1e-3", ours, theirs, "mvtnorm", truth)
        equal = at_equal_error(run, case, truth, theirs.error)
        yield faster(f"df = 1, p = {p}, equal error", equal, theirs, "mvtnorm", truth)
    for p, rank in ((10, 0), (20, 2), (50, 0)):
        case = problem(3, unstructured(p, min(0.5, 3 / np.sqrt(p))), rank)
        (ours,) = run.time(Job("cdf", case, 0, 1e-4), repeats=2)
        simulated = checked_simulation(case, ours, 1e-4 / NORMAL_999)
        work = f"df = 3, p = {p}, rank {rank}, absolute 1e-4"
        yield faster(work, ours, simulated, "simulation", np.nan)
    (ours,) = run.time(Job("sf", problem(2, unstructured(100, 0.3), tail=5e-8), 1e-3))
    yield Row("df = 2, p = 100, sf at 5e-8 to 1e-3", shown(ours), "", np.nan)
    scan = np.repeat(np.random.default_rng(1).chisquare(1, (10_000, 1)) * 3, 3, axis=1)
    (ours,) = run.time(Job("sf_on_handle", problem(1, problems.rank_two()).at(scan)))
    each = Timing(ours.seconds / len(scan), 0, 0, ours.label)
    yield Row("rank 2, df = 1, sf a point in a batch", shown(each), "", np.nan)


def costs(run: Programs, curves: Curves) -> Iterator[Row]:
    """What tails, quantiles and harder laws cost, at 1e-10"""
    for df, rank in ((1, 1), (4, 2)):
        for p in (2, 3, 4):
            case = problem(df, unstructured(p), rank)
            quantiles = [Job("upper_quantile", case.at(np.array([q]))) for q in (0.05, 5e-8)]
            body, tail = run.time(*quantiles, repeats=0)
            cdf, sf, quantile = run.time(
                Job("cdf_on_handle", case.at(body.value)),
                Job("sf_on_handle", case.at(tail.value)),
                quantiles[0],
                repeats=15,
            )
            yield dearer(f"df = {df}, p = {p}, sf at 5e-8", sf, cdf, "cdf at 0.95")
            yield dearer(f"df = {df}, p = {p}, quantile at 0.95", quantile, cdf, "cdf at 0.95")
    for rank in (0, 3):
        laws = [
            problem(df, problems.near_equal(r), rank) for df, r in ((4, 0.5), (4, 0.99), (400, 0.5))
        ]
        mild, strong, large = run.time(*(Job("cdf", law) for law in laws))
        yield dearer(f"p = 3, rank {rank}, correlation 0.99", strong, mild, "at 0.5")
        yield dearer(f"p = 3, rank {rank}, df = 400", large, mild, "at df = 4")


def machine_use(run: Programs, curves: Curves) -> Iterator[Row]:
    """Batches, threads and the inner loop"""
    points = np.random.default_rng(2).uniform(2, 16, (10_000, 3))
    for df, rank in ((4, 3), (1, 1)):
        batch = problem(df, unstructured(3), rank).at(points)
        together, singly = run.time(Job("cdf_on_handle", batch), Job("singly", batch), repeats=7)
        yield faster(f"10,000 points, p = 3, df = {df}", together, singly, "single calls", np.nan)
    for work, case, relative in (
        ("p = 6, df = 4", problem(4, unstructured(6), 4), 1e-8),
        ("p = 9, df = 1", problem(1, unstructured(9), 1), 1e-10),
        ("p = 20, df = 3", problem(3, unstructured(20), 2), 3e-4),
    ):
        jobs = [Job("cdf", case, relative, threads=n) for n in (1, 2)]
        one, two, pair = run.time(*jobs, Job("side_by_side", case, relative), repeats=15)
        yield faster(f"two threads, {work}", two, one, "one thread", np.nan)
        each = replace(pair, seconds=pair.seconds / 2)
        yield faster("two such calls side by side, each", each, one, "one alone", np.nan)
    for p in (3, 4):
        case = problem(4, unstructured(p), p)
        one, two = run.time(*(Job("cdf", case, threads=n) for n in (1, 2)), repeats=30)
        yield faster(f"two threads, small work: p = {p}", two, one, "one thread", np.nan)
    runs = run.best_runs("ncg_bench_kernel", ".", seconds=0.1)
    peak, short, long = (runs[name] for name in ("fma_peak", "cubature/1", "cubature/3"))
    top = peak["flops"] / peak["real_time"]
    inner = (long["flops"] - short["flops"]) / (long["real_time"] - short["real_time"])
    whole = short["flops"] / short["real_time"]
    for work, rate in (
        ("the cubature's inner loop", inner),
        ("its operations alone, over the whole cubature's time", whole),
    ):
        yield Row(work, f"{rate:.1f} Gflop/s", f"FMA peak: {top:.1f} Gflop/s", rate / top, True)


def budgets(run: Programs, curves: Curves) -> Iterator[Row]:
    """Calls that a budget of 1e8 cuts short, against a nanosecond a unit"""
    thin = problem(4, problems.near_equal(0.999), 3)
    for work, case, method in (
        ("p = 3, correlation 0.999", thin, "auto"),
        ("p = 3, correlation 0.999", thin, "one_factor"),
        ("p = 3, correlation 0.999", thin, "fourier"),
        ("p = 7, df = 4", problem(4, unstructured(7), 4), "torus"),
        ("sequential, p = 1000, df = 3", problem(3, problems.sequential(1000)), "chain"),
        ("p = 11, df = 1", problem(1, unstructured(11), 1), "normal_box"),
        ("p = 20, df = 3", problem(3, unstructured(20), 2), "qmc"),
    ):
        job = Job("cdf_on_handle", case, 1e-12, method=method, budget=1e8)
        (ours,) = run.time(job, repeats=3)
        yield Row(work, shown(ours, method), "nominal: 100 ms", ours.seconds / 0.1, True)


SECTIONS = (
    normal_boxes,
    printed_formula,
    univariate,
    structured,
    general,
    costs,
    machine_use,
    budgets,
)
