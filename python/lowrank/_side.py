"""What else is known of the rows or of the columns of some data."""
from __future__ import annotations

import numpy as np

from ._data import Table, matrix, numbers
from ._frame import Frame
from ._labels import Axis, name_of, pandas
from ._native import Inputs, pack
from ._table import MixedTable, frame_of


def feature_inputs(name: str, features: Table, side: Axis) -> tuple[Inputs, Axis]:
    """Returns the inputs for the features of a side, which may be None, and the labels of their rows."""
    if features is None:
        return {}, Axis(0)
    frame = frame_of(features)
    if frame is None:
        plain = matrix(numbers(features, name), name)
        return {name: plain.values}, plain.rows
    table = MixedTable(frame, [], {})
    inputs = table.inputs()
    rows = table.rows
    first = None if _has_labels(frame) else _labels_in_first_column(frame, side)
    if first is not None:
        rows = first
        inputs["col_kinds"] = pack(["ignore", *(column.kind for column in table.columns[1:])])
    inputs |= rows.inputs("row_names")
    return {name if key == "data" else f"{name}.{key}": array for key, array in inputs.items()}, rows


def _has_labels(frame: Frame) -> bool:
    index = frame.index
    if index is None:
        return False
    # A frame that was filtered or sorted keeps numbers that have no name, and that count nothing.
    return index.name is not None or not pandas().api.types.is_integer_dtype(index)


def _labels_in_first_column(frame: Frame, side: Axis) -> Axis | None:
    """Returns the first column as labels, if it mostly names places of side."""
    if not len(frame.labels):
        return None
    cells = frame.read(0)
    if cells.distinct is not None:
        labels = np.array([*cells.distinct, None], object)[cells.values]
    elif np.array_equal(cells.values, np.rint(cells.values)):
        labels = cells.values.astype(np.int64)
    else:
        return None
    names = {name_of(label) for label in labels.tolist()}
    mostly_distinct = 2 * len(names) > len(labels)
    mostly_known = 2 * len(names.intersection(side.names)) >= min(len(names), side.size)
    return Axis(len(labels), labels) if mostly_distinct and mostly_known else None


def joined(side: Axis, names: list[str], source: Axis) -> Axis:
    """Returns side with further places, which have the given names and take their labels from source."""
    if not names:
        return side
    further = source.take(source.require(names, "the labels that joined the model"))
    old = side.take(np.arange(side.size))
    if old.dtype != further.dtype:
        old, further = old.astype(object), further.astype(object)
    return Axis(side.size + len(names), np.concatenate([old, further]))
