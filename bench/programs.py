"""Runs ncg, and what is timed beside it in C++, under Google Benchmark."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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

    def best_runs(
        self, program: str, pattern: str, jobs: str = "", seconds: float = 0.03, repeats: int = 5
    ) -> dict[str, dict[str, Any]]:
        """For each benchmark, the fastest of its repetitions."""
        command = [
            str(self.folder / program),
            f"--benchmark_filter={pattern}",
            f"--benchmark_min_time={seconds}",
            f"--benchmark_repetitions={repeats}",
            "--benchmark_enable_random_interleaving=true",
            "--benchmark_format=json",
        ]
        output = subprocess.run(command, input=jobs, text=True, capture_output=True, check=True)
        runs = [r for r in json.loads(output.stdout)["benchmarks"] if r["run_type"] == "iteration"]
        return {r["run_name"]: r for r in sorted(runs, key=lambda r: -r["real_time"])}

    def time(self, *jobs: Job, repeats: int = 7) -> list[Timing]:
        """The jobs take turns, so that a drift in the machine's speed hits them alike.

        Fails unless each returned NCG_OK, or ran out of a budget that it set.
        `repeats` = 0 asks for the values only.
        """
        lines = "\n".join(f"job{number} {job}" for number, job in enumerate(jobs))
        runs = self.best_runs("ncg_bench", "^job", lines, 0.015 if repeats else 1e-9, repeats or 1)
        ordered = [runs[f"job{number}/real_time"] for number in range(len(jobs))]
        for job, run in zip(jobs, ordered, strict=True):
            if run["status"] > (INACCURATE if job.budget else 0):
                raise RuntimeError(f"{job.task} at p = {job.problem.p}: status {run['status']}")
        return [Timing(r["real_time"] * 1e-9, r["value"], 0, r["label"]) for r in ordered]
