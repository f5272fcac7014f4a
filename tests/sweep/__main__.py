"""A seeded search for wrong values and understated errors. docs/accuracy.md describes it."""

import argparse
import math
import multiprocessing
import os
import signal
import sys
from collections import Counter
from collections.abc import Iterator
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads; the workers are processes

import report
from cases import CASES_PER_LAW, UNCHECKED, Outcome, Trial
from catalogue import REGIONS
from library import Library

FULL_CASES, QUICK_CASES = 22000, 1000
CPU_SECONDS_PER_LAW, SECONDS_PER_REPEATED_UNIT, LIBRARY_BUDGET = 60, 4e-8, 1e10
Job = tuple[str, int, int | None]  # a region, a law, and one of its cases or all


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    library = os.environ.get("NCG_LIBRARY", "build/libncg.so")
    add(
        "library",
        type=Path,
        nargs="?",
        default=library,
        help="default: $NCG_LIBRARY or %(default)s",
    )
    add("--seed", type=int, default=1)
    add("--cases", type=int, default=FULL_CASES, help="about how many (default: %(default)s)")
    add("--quick", dest="cases", action="store_const", const=QUICK_CASES, help="a short slice")
    add("--region", action="append", choices=REGIONS, help="only this one; may be repeated")
    add("--case", metavar="REGION:LAW[:CASE]", help="print one case, or all those of one law")
    add("--workers", type=int, default=len(os.sched_getaffinity(0)))
    add(
        "--repeat-budget",
        type=float,
        default=1.5e8,
        help="for a default call with p <= 4 that falls short; 0 is the library's own",
    )
    add("--show-inaccurate", action="store_true", help="also print default calls that fall short")
    add("--table", type=Path, metavar="PAGE", help="rewrite the table in docs/accuracy.md")
    return parser.parse_args()


def plan(options: argparse.Namespace) -> list[Job]:
    if options.case:
        region, law, *case = options.case.split(":")
        return [(region, int(law), int(case[0]) if case else None)]
    regions = options.region or list(REGIONS)
    per_percent = options.cases / (CASES_PER_LAW + 1) / sum(REGIONS[r].percent for r in regions)
    return [
        (r, law, None)
        for r in regions
        for law in range(math.ceil(per_percent * REGIONS[r].percent))
    ]


def work(library: Library, options: argparse.Namespace, job: Job, pipe: Connection) -> None:
    repeats = (options.repeat_budget + LIBRARY_BUDGET) * SECONDS_PER_REPEATED_UNIT
    signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS_PER_LAW + repeats)  # the signal is fatal
    region, law, only = job
    make = REGIONS[region].trial or Trial
    trial = make(library, options.seed, REGIONS[region], f"{region}:{law}", options.repeat_budget)
    for outcome in trial.outcomes(only):
        pipe.send(outcome)


def run(library: Library, options: argparse.Namespace) -> Iterator[Outcome]:
    """Each law has a process of its own, so that a crash or a hang is one more fault."""
    context, jobs = multiprocessing.get_context("fork"), plan(options)[::-1]
    running: dict[Any, tuple[Any, Job]] = {}
    while jobs or running:
        while jobs and len(running) < max(1, options.workers):
            job, (ours, theirs) = jobs.pop(), context.Pipe(duplex=False)
            process = context.Process(
                target=work, args=(library, options, job, theirs), daemon=True
            )
            process.start()
            theirs.close()
            running[ours] = process, job
        ready: list[Any] = wait(list(running))
        for pipe in ready:
            try:
                yield pipe.recv()
            except EOFError:
                process, (region, law, _) = running.pop(pipe)
                process.join()
                if process.exitcode:
                    fault = "HUNG" if process.exitcode == -signal.SIGPROF else "DIED"
                    yield Outcome(
                        f"{region}:{law}", fault=fault, detail=f"exit code {process.exitcode}"
                    )


def main() -> int:
    options, outcomes = parse_options(), []
    for outcome in run(Library(str(options.library.resolve())), options):
        outcomes.append(outcome)
        short = outcome.is_default and outcome.inaccurate
        if outcome.fault or options.case or (options.show_inaccurate and short):
            verdict = outcome.fault or ("inaccurate" if outcome.inaccurate else "passed")
            where = f"--seed {options.seed} --case {outcome.name}"
            print(f"{verdict} [{where}] {outcome.function}: {outcome.detail}", flush=True)
    checked = [outcome for outcome in outcomes if outcome.source != UNCHECKED or outcome.fault]
    faults, rates = sum(bool(outcome.fault) for outcome in outcomes), report.rates(outcomes)
    failed = faults + sum(bad for _, bad in rates)
    verdict = f"{len(checked) - faults} passed, {failed} failed"
    lines = [text + (": FAILED" if bad else "") for text, bad in rates]
    if not options.case:
        functions = Counter(outcome.function for outcome in checked).most_common()
        print(
            report.table(outcomes),
            "Checked: " + ", ".join(f"{f} {n}" for f, n in functions),
            sep="\n",
        )
        print(*lines, f"CPU time: {sum(os.times()[:4]):.0f} s", sep="\n")
    if options.table:
        notes = "\n".join(f"- {line}." for line in (f"Seed {options.seed}: {verdict}", *lines))
        report.write_table(options.table, f"{report.table(outcomes)}\n\n{notes}")
    print(verdict)
    return int(failed > 0 or not checked)


if __name__ == "__main__":
    sys.exit(main())
