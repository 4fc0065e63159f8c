"""Polars frames. This module is imported only once the caller has imported Polars, and it does not need pyarrow."""
from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl

from ._frame import Cells, Frame, Patch
from ._native import Array

_TICKS_PER_SECOND = {"ms": 1e3, "us": 1e6, "ns": 1e9}
_SECONDS_PER_DAY = 86400


class PolarsFrame(Frame):
    def __init__(self, data: Any) -> None:
        super().__init__(data, np.array(data.columns, object))

    def read(self, place: int) -> Cells:
        column = self.data.to_series(place)
        dtype = column.dtype
        if dtype == pl.Boolean:
            return Cells(_floats(column), "truth")
        if dtype == pl.Float32:
            return Cells(_floats(column).astype(np.float32))
        if dtype.is_numeric() or dtype == pl.Null:
            return Cells(_floats(column))
        if dtype.is_temporal():
            return Cells(_seconds(column), "date")
        if dtype == pl.Enum:
            return _coded(column, "ordinal")
        if dtype == pl.Categorical or dtype == pl.String:
            words = column.cast(pl.String)
            distinct = words.drop_nulls().unique(maintain_order=True)
            return _coded(words.cast(pl.Enum(distinct)), "" if dtype == pl.String else "category")
        return Cells.unread(self.height)

    def local_seconds(self, place: int) -> Array | None:
        column = self.data.to_series(place)
        return _seconds(column.dt.replace_time_zone(None)) if getattr(column.dtype, "time_zone", None) else None

    def patched(self, patches: dict[int, Patch]) -> Any:
        return self.data.with_columns([_patched(self.data.to_series(place), patch) for place, patch in patches.items()])

    def of_numbers(self, values: Array) -> Any:
        return pl.DataFrame(dict(zip(self.labels, values.T)))

    def extended(self, columns: dict[str, Array]) -> Any:
        return self.data.hstack([pl.Series(name, values) for name, values in columns.items()])


def _floats(column: Any) -> Array:
    return np.asarray(column.cast(pl.Float64).fill_null(np.nan).to_numpy())


def _seconds(column: Any) -> Array:
    ticks = _floats(column.to_physical())
    if column.dtype == pl.Date:
        return ticks * _SECONDS_PER_DAY
    return ticks / _TICKS_PER_SECOND["ns" if column.dtype == pl.Time else column.dtype.time_unit]


def _coded(enum: Any, kind: str) -> Cells:
    codes = enum.to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
    return Cells(codes, kind, enum.dtype.categories.to_list())


def _fills(dtype: Any, patch: Patch) -> Any:
    """Returns a patch's values in the type that a column of dtype needs to hold them."""
    if not patch.is_numeric:
        return pl.Series(patch.values.tolist())
    fills = pl.Series(patch.values)
    if dtype.is_integer():
        integers = patch.integers(np.int64 if dtype.is_signed_integer() else np.uint64)
        if integers is None:
            return fills
        narrowed = pl.Series(integers).cast(dtype, strict=False)
    elif dtype == pl.Decimal:
        narrowed = fills.round(dtype.scale).cast(dtype, strict=False)
    else:
        narrowed = fills.cast(dtype) if dtype.is_float() else fills
    return fills if narrowed.null_count() else narrowed


def _patched(column: Any, patch: Patch) -> Any:
    fills = _fills(column.dtype, patch)
    final = fills.dtype
    if column.dtype == pl.Enum:
        final = pl.Enum([str(category) for category in patch.categories])
    elif column.dtype == pl.Categorical:
        final = column.dtype
    if final != fills.dtype:
        fills = fills.cast(pl.String)
    joined = pl.concat([column.cast(fills.dtype), fills.alias(column.name)])
    return joined.gather(patch.order(len(column))).cast(final)
