"""Where the examples put their pictures."""

import sys
from pathlib import Path

from matplotlib.figure import Figure


def save(figure: Figure, name: str) -> None:
    """Writes name.png to the folder named on the command line, or to the current one."""
    path = Path(sys.argv[1] if len(sys.argv) > 1 else ".") / f"{name}.png"
    figure.savefig(path, dpi=110)
    print(f"wrote {path}")
