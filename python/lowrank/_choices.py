"""Who chose what, to the library's inputs."""
from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._data import columns, is_frame, matrix, numbers
from ._errors import InputError
from ._frame import Frame
from ._labels import Axis, factorise, sequence
from ._native import Array, Inputs
from ._table import frame_of

_WIDEST_LIST = 4  # A user, an item, a value and one more, such as a time.
_EARLIEST_STAMP = 1.9e7  # The date 19700101 is above this, as are the seconds since 1970 of any later year.
_NOT_VALUES = re.compile(r"(?i:time|timestamp|ts|date|datetime|id|.*[ _]id)|.*[a-z]I[dD]")


@dataclass(frozen=True)
class Choices:
    """The inputs that hold some choices, and the labels of their users and items."""

    inputs: Inputs
    users: Axis
    items: Axis


def choices(data: Any, name: str = "data") -> Choices:
    """Takes a tuple (users, items[, values]), a frame or an array of such columns, or a matrix of users by items."""
    frame = frame_of(data)
    is_pivoted = is_frame(data) and data.columns.name is not None
    if frame is not None and not is_pivoted:
        data = _columns_of(frame, name)
    if isinstance(data, (list, np.ndarray)) and np.shape(data[:1]) in ((1, 2), (1, 3)):
        data = tuple(columns(data, name, 2, 3))
    if isinstance(data, tuple):
        inputs, users, items = _listed(data, name)
    else:
        m = matrix(data, name)
        inputs, users, items = m.inputs(name), m.rows, m.cols
    prefix = "" if name == "data" else name + "."
    return Choices(inputs | users.inputs(prefix + "row_names") | items.inputs(prefix + "col_names"), users, items)


def _listed(data: tuple[Any, ...], name: str) -> tuple[Inputs, Axis, Axis]:
    first, second, *rest = columns(data, name, 2, 3)
    row, users = factorise(sequence(first, "users"), "users")
    col, items = factorise(sequence(second, "items"), "items")
    inputs = {name + ".row": row, name + ".col": col, name + ".shape": np.array([users.size, items.size], np.int32)}
    if rest:
        inputs[name] = numbers(rest[0], "values")
    return inputs, users, items


def _column(frame: Frame, place: int) -> Array:
    """Returns a column with its own values, since a large id does not survive as a float."""
    data = frame.data
    return np.asarray(data.iloc[:, place] if is_frame(data) else data[frame.labels[place]])


def _columns_of(frame: Frame, name: str) -> tuple[Array, ...]:
    """Returns a frame's first two columns, and the first of the others that holds values."""
    width = len(frame.labels)
    if not 2 <= width <= _WIDEST_LIST or any(_column(frame, place).dtype.kind in "mM" for place in (0, 1)):
        raise InputError(f"{name} must have the users, the items and at most two more columns, in that order; "
                         "pass a tuple of the columns to use, or an array for a table of users by items")
    pairs = _column(frame, 0), _column(frame, 1)
    for place in range(2, width):
        cells = frame.read(place)
        is_numeric = cells.distinct is None and cells.kind in ("", "truth")
        if is_numeric and not _NOT_VALUES.fullmatch(str(frame.labels[place])) and not _are_stamps(cells.values):
            return *pairs, cells.values
    return pairs


def _are_stamps(values: Array) -> bool:
    return bool(np.count_nonzero(values >= _EARLIEST_STAMP) > 10 * np.count_nonzero(values < _EARLIEST_STAMP))
