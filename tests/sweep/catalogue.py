"""All regions of the sweep: those of regions.py, and of every other *_regions.py beside it."""

from importlib import import_module
from pathlib import Path

from regions import Region

REGIONS: dict[str, Region] = {}
for stem in ["regions", *sorted(path.stem for path in Path(__file__).parent.glob("*_regions.py"))]:
    REGIONS |= import_module(stem).REGIONS
