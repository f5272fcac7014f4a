"""The sweep's verdict, and the accuracy table of docs/accuracy.md."""

import math
from collections import Counter
from pathlib import Path

from cases import UNCHECKED, Outcome
from catalogue import REGIONS
from evidence import BOUNDS, IDENTITY, METHOD, ORACLE

TEN_DIGITS = 1e-10
MOST_INACCURATE = 0.01
RANDOMISED_RISK = 1e-3
BEGIN, END = "<!-- begin sweep table -->", "<!-- end sweep table -->"
COLUMNS = [
    *("Region", "Laws drawn from", "Cases", "Checked by", "Faults"),
    *("Ten digits", "Worst error among those", "Worst error with `NCG_OK`", "`NCG_INACCURATE`"),
]


def percent(count: int, total: int) -> str:
    return f"{100 * count / total:.1f} %" if total else "-"


def worst(outcomes: list[Outcome]) -> str:
    errors = [outcome.measured for outcome in outcomes if not math.isnan(outcome.measured)]
    return f"{max(errors):.0e}" if errors else "-"


def row(region: str, outcomes: list[Outcome]) -> list[str]:
    sources = Counter(outcome.source for outcome in outcomes)
    default = [outcome for outcome in outcomes if outcome.is_default]
    valued = [o for o in default if o.inaccurate or not math.isnan(o.claimed)]
    reached = [o for o in valued if o.claimed <= TEN_DIGITS and not o.fault]
    order = ORACLE, METHOD, IDENTITY, BOUNDS, UNCHECKED
    return [
        region,
        REGIONS[region].description,
        str(len(outcomes)),
        ", ".join(f"{source} {sources[source]}" for source in order if sources[source]),
        str(sum(bool(outcome.fault) for outcome in outcomes)),
        percent(len(reached), len(valued)),
        worst(reached),
        worst([outcome for outcome in default if not outcome.inaccurate]),
        percent(sum(outcome.inaccurate for outcome in default), len(default)),
    ]


def table(outcomes: list[Outcome]) -> str:
    rows = [COLUMNS, ["---"] * len(COLUMNS)]
    for region in REGIONS:
        if own := [outcome for outcome in outcomes if outcome.name.startswith(region + ":")]:
            rows.append(row(region, own))
    return "\n".join("| " + " | ".join(cells) + " |" for cells in rows)


def write_table(page: Path, text: str) -> None:
    before, rest = page.read_text().split(BEGIN)
    page.write_text(f"{before}{BEGIN}\n{text}\n{END}{rest.split(END)[1]}")


def exceeds(count: int, expected: float) -> bool:
    """Whether a count is above its expected value by more than chance."""
    return count > expected + 3 * math.sqrt(expected) + 1


def rates(outcomes: list[Outcome]) -> list[tuple[str, bool]]:
    """Checks on the sweep as a whole: a line of text for each, and whether it failed."""
    small = [outcome for outcome in outcomes if outcome.is_default and outcome.p <= 4]
    inaccurate = sum(outcome.inaccurate for outcome in small)
    limit = MOST_INACCURATE * len(small)
    # A short run is only failed for a rate that chance does not explain.
    too_many = inaccurate >= limit if len(small) >= 2000 else exceeds(inaccurate, limit)
    coarse = sum(o.p > 1 and o.claimed > 1e-8 and o.source != UNCHECKED for o in outcomes)
    unlucky = sum(outcome.unlucky for outcome in outcomes)
    return [
        (
            f"NCG_INACCURATE at the default tolerance with p <= 4: {inaccurate} of {len(small)} "
            f"({percent(inaccurate, len(small))}; the limit is 1 %)",
            too_many,
        ),
        (
            f"Randomised values beyond their error, by less than twice: {unlucky} "
            f"(of {coarse} values with an error above 1e-8)",
            exceeds(unlucky, RANDOMISED_RISK * coarse),
        ),
    ]
