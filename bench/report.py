"""Runs ncg and its peers side by side, and writes docs/benchmarks.md and its plot."""

import argparse
import os
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

import everyday
import matplotlib.pyplot as plt
import memory
import numpy as np
from peers import RSCRIPT
from programs import Programs
from rows import SECTIONS, Curves, Row

DOCS = Path(__file__).resolve().parent.parent / "docs"
MARKER = "<!-- cmake/run bench writes the rest of this page. -->"


def line(row: Row) -> str:
    ratio = f"{float(f'{row.ratio:.3g}'):,.10g}"
    ratio = "" if np.isnan(row.ratio) else f"{ratio} times" + ("" if row.is_cost else " as fast")
    return "| " + " | ".join([row.work, row.ours, row.other, ratio]) + " |"


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    ask = 'cat(format(packageVersion("mvtnorm")))'
    mvtnorm = subprocess.run([RSCRIPT, "-e", ask], text=True, capture_output=True).stdout
    return (
        f"{model[1] if model else 'An unknown processor'}, {os.cpu_count()} cores; "
        f"mvtnorm {mvtnorm}, SciPy {version('scipy')}, NumPy {version('numpy')}."
    )


def plot(curves: Curves, path: Path) -> None:
    figure, axes = plt.subplots(
        1, len(curves.panels), figsize=(10, 3.6), sharey=True, layout="constrained"
    )
    for panel, (title, contestants) in zip(axes, curves.panels.items(), strict=True):
        for name, timings in contestants.items():
            errors = [max(t.error, 1e-14) for t in timings]
            panel.loglog(errors, [t.seconds for t in timings], "o-", markersize=4, label=name)
        panel.set(title=title, xlabel="achieved error", xlim=(1e-2, 3e-15))
        panel.set_xticks([1e-4, 1e-7, 1e-10, 1e-13])
        panel.grid(alpha=0.3)
    axes[0].set_ylabel("seconds, set-up included")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the build folder")
    parser.add_argument("sections", nargs="*", help="only these, printed and not written")
    options = parser.parse_args()
    run, curves = Programs(options.build / "bench"), Curves()
    lines = [MARKER, "", "## Results", "", machine()]
    for section in (*everyday.SECTIONS, *SECTIONS):
        if options.sections and section.__name__ not in options.sections:
            continue
        lines += ["", f"### {section.__doc__}", ""]
        lines += ["| work | ncg | against | ratio |", "|---|---|---|---|"]
        for row in section(run, curves):
            lines.append(line(row))
            print(lines[-1], flush=True)
        if section is SECTIONS[0]:
            lines += ["", "![Time against achieved error](images/benchmarks.png)"]
    if options.sections:
        return
    lines += ["", "### Memory, beyond the caller's arrays", "", "| work | ncg |", "|---|---|"]
    lines += [f"| {work} | {found} |" for work, found in memory.rows(options.build / "libncg.so")]
    plot(curves, DOCS / "images" / "benchmarks.png")
    page = DOCS / "benchmarks.md"
    page.write_text(page.read_text().split(MARKER)[0] + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
