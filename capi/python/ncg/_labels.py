"""The names of coordinates, and the order in which labelled input gives them."""

import sys
import warnings
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import InvalidArgumentError, LabelWarning, level_of_user_code

Labels = tuple[Hashable, ...]
Axes = tuple[Labels | None, Labels | None]


def plain(labels: Iterable[Any]) -> Labels:
    """With NumPy's scalars as built-in ones, so that pickles need no NumPy."""
    return tuple(
        label.item() if isinstance(label, np.number | np.str_) else label for label in labels
    )


def is_pandas(values: object, kind: str) -> bool:
    pandas = sys.modules.get("pandas")  # if it is not loaded, this is none of its objects
    return pandas is not None and isinstance(values, getattr(pandas, kind))


def _of_index(index: Any) -> Labels | None:
    """pandas's default 0, 1, 2, ... are positions, not names."""
    is_default = is_pandas(index, "RangeIndex") and index.start == 0 and index.step == 1
    return None if is_default else plain(index)


def split(values: Any) -> tuple[Any, Axes]:
    """The numbers, and the labels of their first and of their last axis."""
    if isinstance(values, Mapping):
        return list(values.values()), (plain(values), plain(values))
    if is_pandas(values, "Series"):
        return values, (_of_index(values.index),) * 2
    if not is_pandas(values, "DataFrame"):
        return values, (None, None)
    if values.size > 0 and values.shape[1] > 1 and _holds_labels(values):
        values = values.set_index(values.columns[0])  # a table as read_csv gives it
    return values, (_of_index(values.index), _of_index(values.columns))


def _holds_labels(table: Any) -> bool:
    """Whether the first column does: it has no heading, repeats the headings, or is text."""
    column = table.iloc[:, 0]
    if str(column.name).startswith("Unnamed: "):
        return True
    is_square = len(column) == table.shape[1] - 1 > 1 and isinstance(column.name, str)
    if is_square and sorted(_keys(column)) == sorted(_keys(table.columns[1:])):
        return True
    return all(isinstance(entry, str) and not _is_number(entry) for entry in column)


def _is_number(text: str) -> bool:
    try:
        complex(text.replace(",", "."))
    except ValueError:
        return False
    return True


def _keys(labels: Iterable[Any]) -> list[str]:
    """As text, since a file's header gives "1" where its first column gives 1."""
    return [str(label) for label in labels]


def order(given: Labels | None, wanted: Labels | None, name: str) -> list[int] | None:
    """Where each wanted label is among the given ones, or None to go by position."""
    if given is None or wanted is None or given == wanted:
        return None
    have, want = _keys(given), _keys(wanted)
    if have == want or set(have).isdisjoint(want):
        return None
    if Counter(have) != Counter(want):
        odd = sorted(set(have) ^ set(want))
        warnings.warn(
            f"the labels of {name} match those of the coordinates only in part, so it is read by "
            f"position (on one side only: {', '.join(odd[:5]) or 'a repeat'})",
            LabelWarning,
            stacklevel=level_of_user_code(),
        )
        return None
    place = {key: k for k, key in enumerate(have)}
    if len(place) < len(have):
        raise InvalidArgumentError(f"{name} is in another order, and its labels are not distinct")
    return [place[key] for key in want]


def position(label: Hashable, labels: Labels | None) -> int:
    if labels is None:
        raise InvalidArgumentError(f"{label!r} is no index, and the coordinates have no labels")
    if (count := labels.count(label)) != 1:
        raise InvalidArgumentError(f"{count or 'no'} coordinates have the label {label!r}")
    return labels.index(label)
