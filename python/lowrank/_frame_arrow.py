"""Arrow tables and record batches. This module is imported only once the caller has imported pyarrow."""
from __future__ import annotations

import json
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import compute

from ._frame import Cells, Frame, Patch
from ._native import Array

_TICKS_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}


class ArrowFrame(Frame):
    def __init__(self, data: Any) -> None:
        super().__init__(data, np.array(data.schema.names, object))
        self._table = data if isinstance(data, pa.Table) else pa.Table.from_batches([data])

    def read(self, place: int) -> Cells:
        return read_column(self._table.column(place))

    def local_seconds(self, place: int) -> Array | None:
        return local_seconds(self._table.column(place))

    def patched(self, patches: dict[int, Patch]) -> Any:
        table = self._table
        for place, patch in patches.items():
            column = patched_column(table.column(place), patch)
            table = table.set_column(place, table.field(place).with_type(column.type), column)
        if table.schema.types != self._table.schema.types:
            # What pandas noted of the old types would make to_pandas cast the fills back to them.
            table = table.replace_schema_metadata(_with_pandas_types_of(table, self._table))
        return self._of_this_kind(table)

    def of_numbers(self, values: Array) -> Any:
        return self._of_this_kind(pa.table(list(values.T), names=list(self.labels)))

    def extended(self, columns: dict[str, Array]) -> Any:
        table = self._table
        for name, values in columns.items():
            table = table.append_column(name, pa.array(values))
        return self._of_this_kind(table)

    def _of_this_kind(self, table: Any) -> Any:
        if isinstance(self.data, pa.Table):
            return table
        return pa.RecordBatch.from_arrays([column.combine_chunks() for column in table.columns], schema=table.schema)


def _with_pandas_types_of(new: Any, old: Any) -> dict[bytes, bytes] | None:
    """Returns old's metadata, less pandas' notes on the columns whose types have changed."""
    metadata: dict[bytes, bytes] | None = old.schema.metadata
    notes = old.schema.pandas_metadata
    if metadata is None or notes is None:
        return metadata
    changed = {field.name for field, before in zip(new.schema, old.schema) if field.type != before.type}
    notes["columns"] = [note for note in notes["columns"] if note.get("field_name") not in changed]
    return metadata | {b"pandas": json.dumps(notes).encode()}


def _is_text(dtype: Any) -> bool:
    return str(dtype) in ("string", "large_string", "string_view")


def _floats(column: Any) -> Array:
    return np.asarray(column.cast(pa.float64(), safe=False).fill_null(np.nan).to_numpy())


def _seconds(column: Any) -> Array:
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    ticks = column.cast(pa.int32() if column.type.bit_width == 32 else pa.int64())
    return _floats(ticks) / _TICKS_PER_SECOND[column.type.unit]


def local_seconds(column: Any) -> Array | None:
    """Does for a chunked array what Frame.local_seconds does."""
    return _seconds(compute.local_timestamp(column)) if getattr(column.type, "tz", None) else None


def _coded(column: Any, kind: str) -> Cells:
    whole = column.unify_dictionaries().combine_chunks()
    codes = whole.indices.cast(pa.int64()).fill_null(-1).to_numpy()
    return Cells(codes, kind, whole.dictionary.to_pylist())


def read_column(column: Any) -> Cells:
    """Reads a chunked array."""
    dtype = column.type
    if pa.types.is_boolean(dtype):
        return Cells(_floats(column), "truth")
    if pa.types.is_float32(dtype):
        return Cells(_floats(column).astype(np.float32))
    if pa.types.is_integer(dtype) or pa.types.is_floating(dtype) or pa.types.is_null(dtype):
        return Cells(_floats(column))
    if pa.types.is_decimal(dtype):
        return Cells(_floats(column.cast(pa.string())))  # The direct cast does not give the nearest float.
    if pa.types.is_temporal(dtype) and not pa.types.is_interval(dtype):
        return Cells(_seconds(column), "date")
    if pa.types.is_dictionary(dtype):
        return _coded(column, "ordinal" if dtype.ordered else "category")
    if _is_text(dtype):
        return _coded(column.cast(pa.large_string()).dictionary_encode(), "")
    return Cells.unread(len(column))


def _patched_dictionary(column: Any, patch: Patch) -> Any:
    dtype = column.type
    dictionary = pa.array(patch.categories)
    if _is_text(dtype.value_type) == _is_text(dictionary.type) and not pa.types.is_null(dtype.value_type):
        dictionary = dictionary.cast(dtype.value_type)
    place_of = {category: place for place, category in enumerate(patch.categories)}
    old = _coded(column, "")
    codes = np.array([*(place_of.get(category, -1) for category in old.distinct or []), -1])[old.values]
    codes[patch.rows] = [place_of[value] for value in patch.values]
    has_room = len(dictionary) <= 2 ** (dtype.index_type.bit_width - 1)
    indices = pa.array(codes, mask=codes < 0).cast(dtype.index_type if has_room else pa.int32())
    return pa.chunked_array([pa.DictionaryArray.from_arrays(indices, dictionary, ordered=dtype.ordered)])


def _fills(dtype: Any, patch: Patch) -> Any:
    """Returns a patch's values in the type that a column of dtype needs to hold them."""
    if not patch.is_numeric:
        return pa.array(patch.values.tolist())
    if pa.types.is_integer(dtype):
        integers = patch.integers(np.dtype(str(dtype)))
        return pa.array(patch.values if integers is None else integers)
    if pa.types.is_decimal(dtype) and np.abs(patch.values).max() + 1 < 10.0 ** (dtype.precision - dtype.scale):
        return pa.array(patch.values).cast(dtype, safe=False)
    if pa.types.is_floating(dtype):
        return pa.array(patch.values).cast(dtype, safe=False)
    return pa.array(patch.values)


def patched_column(column: Any, patch: Patch) -> Any:
    """Returns a chunked array with a patch on it."""
    if pa.types.is_dictionary(column.type):
        return _patched_dictionary(column, patch)
    fills = _fills(column.type, patch)
    final = fills.type
    if _is_text(fills.type):
        final = column.type if _is_text(column.type) else fills.type
        fills = fills.cast(pa.large_string())  # Not every type of text can be picked from.
    if len(patch.rows) == len(column):
        return pa.chunked_array([fills.cast(final)])
    joined = pa.chunked_array([*column.cast(fills.type, safe=False).chunks, fills])
    return joined.take(patch.order(len(column))).cast(final)
