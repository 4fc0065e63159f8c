"""pandas frames. This module is imported only once the caller has imported pandas."""
from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError
from ._frame import Cells, Frame, Patch
from ._native import Array

# What pandas infers of a column of objects.
_NUMBERS = ("floating", "integer", "mixed-integer-float", "decimal", "empty")
_DATES = ("datetime", "datetime64", "date")


class PandasFrame(Frame):
    def __init__(self, data: Any) -> None:
        super().__init__(data, data.columns, data.index)
        self._columns = [column for _, column in data.items()]

    def read(self, place: int) -> Cells:
        column = self._columns[place]
        dtype = column.dtype
        if _is_arrow(dtype):
            from ._frame_arrow import read_column
            return read_column(column.array.__arrow_array__())
        if isinstance(dtype, pd.CategoricalDtype):
            return Cells(column.array.codes, "ordinal" if dtype.ordered else "category", dtype.categories.tolist())
        if isinstance(dtype, pd.PeriodDtype):
            return Cells(_seconds(column.dt.start_time), "date")
        if dtype.kind in "mM":
            return Cells(_seconds(column), "date")
        if dtype.kind == "b":
            return Cells(_floats(column), "truth")
        if dtype.kind in "iuf":
            is_single = str(dtype).lower() == "float32"
            return Cells(_floats(column).astype(np.float32) if is_single else _floats(column))
        if dtype.kind == "c":
            raise InputError(f'column "{column.name}" must hold real numbers, but its type is {dtype}')
        return _read_objects(column)

    def local_seconds(self, place: int) -> Array | None:
        column = self._columns[place]
        if _is_arrow(column.dtype):
            from ._frame_arrow import local_seconds
            return local_seconds(column.array.__arrow_array__())
        return _seconds(column.dt.tz_localize(None)) if isinstance(column.dtype, pd.DatetimeTZDtype) else None

    def patched(self, patches: dict[int, Patch]) -> Any:
        columns = {}
        for place, column in enumerate(self._columns):
            values = _patched(column, patches[place]) if place in patches else column.array.copy()
            is_object = values.dtype.name == "object"
            # Without a type, pandas would turn a column of objects into one of strings or of dates.
            columns[place] = pd.Series(values, dtype=object if is_object else values.dtype, copy=False)
        frame = pd.DataFrame(columns)
        frame.index = self.index
        frame.columns = self.labels
        frame.attrs = dict(self.data.attrs)
        return frame

    def of_numbers(self, values: Array) -> Any:
        return pd.DataFrame(values, self.index, self.labels)

    def extended(self, columns: dict[str, Array]) -> Any:
        return pd.concat([self.data, pd.DataFrame(columns, self.index)], axis=1)


def _is_arrow(dtype: Any) -> bool:
    return isinstance(dtype, getattr(pd, "ArrowDtype", ()))


def _floats(column: Any) -> Array:
    if isinstance(column.dtype, np.dtype) and column.dtype.kind != "O":
        return np.asarray(column.to_numpy(), np.float64)
    known = column.notna().to_numpy(bool)
    values = np.full(len(column), np.nan)
    values[known] = column[known].to_numpy(np.float64)
    return values


def _seconds(column: Any) -> Array:
    """Returns the seconds since 1970, or the length of each duration."""
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        column = column.dt.tz_convert(None)
    times = column.to_numpy()
    if times.dtype.kind == "M":
        times = times - np.datetime64(0, "s")
    return np.asarray(times / np.timedelta64(1, "s"))


def _read_objects(column: Any) -> Cells:
    inferred = pd.api.types.infer_dtype(column[column.notna().to_numpy(bool)]) if column.dtype == object else ""
    if inferred == "boolean":
        return Cells(_floats(column), "truth")
    if inferred in _NUMBERS:
        return Cells(_floats(column))
    if inferred in _DATES:
        return Cells(_seconds(pd.to_datetime(column, utc=True, errors="coerce")), "date")
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # Lists and dicts have no hash.
        return Cells.unread(len(column))
    return Cells(codes, "", distinct.tolist())


def _type_for(dtype: Any, patch: Patch) -> Any:
    """Returns the type that a column of dtype needs to hold a patch's values."""
    is_nullable = not isinstance(dtype, np.dtype)
    if isinstance(dtype, pd.StringDtype):
        return dtype if pd.api.types.infer_dtype(patch.values) == "string" else np.dtype(object)
    if dtype.kind == "b" and patch.values.dtype == bool:
        return dtype
    if dtype.kind not in "iuf" or not patch.is_numeric:
        return np.dtype(object)
    if dtype.kind == "f" or patch.integers(dtype.type) is not None:
        return dtype
    return pd.Float64Dtype() if is_nullable else np.dtype(np.float64)


def _patched(column: Any, patch: Patch) -> Any:
    """Returns a column's array with a patch on it."""
    dtype = column.dtype
    if _is_arrow(dtype):
        from ._frame_arrow import patched_column
        return pd.arrays.ArrowExtensionArray(patched_column(column.array.__arrow_array__(), patch))
    if isinstance(dtype, pd.SparseDtype):
        return pd.arrays.SparseArray(_patched(column.sparse.to_dense(), patch), fill_value=dtype.fill_value)
    if isinstance(dtype, pd.CategoricalDtype):
        has_all = len(patch.categories) == len(dtype.categories)
        values = column.array.copy() if has_all else column.array.set_categories(patch.categories)
        values[patch.rows] = patch.values
        return values
    final = _type_for(dtype, patch)
    values = np.array(column, final) if isinstance(final, np.dtype) else column.array.astype(final, copy=True)
    if final.kind in "iu":
        values[patch.rows] = patch.integers(final.type)
    else:
        values[patch.rows] = patch.values.astype(final.type) if final.kind == "f" else patch.values
    return values
