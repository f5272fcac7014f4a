"""Runs ncg, and what is timed beside it in C++, under Google Benchmark."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from problems import Problem

METHODS = {
    "auto": 0,
    "torus": 2,
    "one_factor": 3,
    "chain": 4,
    "normal_box": 6,
    "qmc": 8,
    "fourier": 9,
}
CHISQ = 1
INACCURATE = 1


@dataclass(frozen=True)
class Timing:
    seconds: float
    value: float
    error: float = 0  # as achieved, where that is measured
    label: str = ""


@dataclass(frozen=True)
class Job:
    task: str
    problem: Problem
    relative: float = 1e-10
    absolute: float = 0
    threads: int = 1
    method: str = "auto"
    seed: int = 0
    budget: float = 0  # one that is set may run out

    def __str__(self) -> str:
        law = self.problem
        settings = [
            self.absolute,
            self.relative,
            self.threads,
            METHODS[self.method],
            self.seed,
            self.budget,
        ]
        sizes = [CHISQ, law.df, law.p, law.means.shape[1], law.x.size]
        arrays = [*law.sigma.ravel(), *law.means.ravel(), *law.x.ravel()]
        return " ".join([self.task, *map(str, settings + sizes + arrays)])


class Programs:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def runs(
        self, program: str, pattern: str, seconds: float, *options: str, jobs: str = ""
    ) -> list[dict[str, Any]]:
        command = [
            str(self.folder / program),
            f"--benchmark_filter={pattern}",
            f"--benchmark_min_time={seconds}",
            "--benchmark_format=json",
            *options,
        ]
        output = subprocess.run(command, input=jobs, text=True, capture_output=True, check=True)
        return [r for r in json.loads(output.stdout)["benchmarks"] if r["run_type"] == "iteration"]

    def best_runs(self, program: str, pattern: str, seconds: float) -> dict[str, dict[str, Any]]:
        """For each benchmark, the fastest of five runs."""
        options = "--benchmark_repetitions=5", "--benchmark_enable_random_interleaving=true"
        runs = self.runs(program, pattern, seconds, *options)
        return {r["run_name"]: r for r in sorted(runs, key=lambda r: -r["real_time"])}

    def time(self, *jobs: Job, repeats: int = 7) -> list[Timing]:
        """The jobs take turns, and each gets its median share of a round, at the best round's pace.

        So a drift in the machine's speed leaves their ratios alone. Fails unless each returned
        NCG_OK, or ran out of a budget that it set. `repeats` = 0 asks for the values only.
        """
        lines = "\n".join([str(repeats or 1), *(f"job {job}" for job in jobs)])
        runs = self.runs("ncg_bench", "^job", 0.015 if repeats else 1e-9, jobs=lines)
        logs = np.log([run["real_time"] * 1e-9 for run in runs]).reshape(-1, len(jobs))
        paces = logs.mean(axis=1, keepdims=True)
        seconds = np.exp(np.median(logs - paces, axis=0) + paces.min())
        timings = []
        for job, run, time in zip(jobs, runs[: len(jobs)], seconds, strict=True):
            if run["status"] > (INACCURATE if job.budget else 0):
                raise RuntimeError(f"{job.task} at p = {job.problem.p}: status {run['status']}")
            timings.append(Timing(float(time), run["value"], 0, run["label"]))
        return timings
