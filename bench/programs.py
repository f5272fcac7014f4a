"""Runs ncg, and what is timed beside it in C++, under Google Benchmark."""

import json
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from problems import Problem

METHODS = {"auto": 0, "torus": 2}
CHISQ = 1


@dataclass(frozen=True)
class Timing:
    seconds: float
    value: float
    error: float = 0  # as estimated by ncg, or as achieved by a peer
    label: str = ""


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

    def time(
        self,
        task: str,
        problem: Problem,
        relative: float = 1e-10,
        *,
        absolute: float = 0,
        threads: int = 1,
        method: str = "auto",
        seed: int = 0,
        repeats: int = 5,
    ) -> Timing:
        """Fails unless the call returned NCG_OK. `repeats` = 0 asks for the value only."""
        settings = [absolute, relative, threads, METHODS[method], seed]
        sizes = [CHISQ, problem.df, problem.p, problem.means.shape[1], problem.x.size]
        arrays = [*problem.sigma.ravel(), *problem.means.ravel(), *problem.x.ravel()]
        line = " ".join(["job", task, *map(str, settings + sizes + arrays)])
        seconds = 0.03 if repeats else 1e-9
        (run,) = self.best_runs("ncg_bench", "^job", line, seconds, max(repeats, 1)).values()
        if run["status"] != 0:
            raise RuntimeError(f"{task} at p = {problem.p} returned status {run['status']}")
        return Timing(run["real_time"] * 1e-9, run["value"], run["error"], run["label"])
