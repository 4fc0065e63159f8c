"""Arrays, frames, sparse matrices and triples, to the library's inputs and back."""
from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._errors import InputError
from ._labels import Axis, factorise, pandas, sequence
from ._native import Array, Inputs, empty

# An array, a frame or a sparse matrix. The last two have no types to name, and need not be installed.
Table = Any


def is_frame(data: object) -> bool:
    return pandas() is not None and isinstance(data, pandas().DataFrame)


def is_series(data: object) -> bool:
    return pandas() is not None and isinstance(data, pandas().Series)


def is_sparse(data: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def numbers(data: Any, what: str) -> Array:
    """Returns data in float64, with NaN for every kind of missing value."""
    if is_frame(data):
        for label, dtype in data.dtypes.items():
            if dtype.kind not in "biuf":
                numbers(data[label].to_numpy(), f'{what}, column "{label}",')
    if is_frame(data) or is_series(data):
        dtypes = data.dtypes if is_frame(data) else [data.dtype]
        plain = all(isinstance(t, np.dtype) and t.kind != "O" for t in dtypes)
        data = data.to_numpy() if plain else data.to_numpy(object)
    try:
        array = np.asarray(data.toarray() if is_sparse(data) else data)
        if array.dtype.kind in "cmMV":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype == object and pandas() is not None:
            array = np.where(pandas().isna(array), np.nan, array)
        if array.dtype != np.float64:
            given, array = array, empty(array.size, np.float64).reshape(array.shape)
            np.copyto(array, given, casting="unsafe")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold real numbers, with NaN for a missing one: {error}") from None
    return np.where(np.ma.getmaskarray(data), np.nan, array) if isinstance(data, np.ma.MaskedArray) else array


def columns(data: Any, what: str, least: int, most: int) -> list[Any]:
    """Returns the columns of a list: a tuple of them, or a frame or an array with a line for each item."""
    if isinstance(data, tuple):
        found = list(data)
    elif is_frame(data):
        found = [data.iloc[:, j] for j in range(data.shape[1])]
    else:
        lines = data if isinstance(data, np.ndarray) else np.array(data, object)
        found = list(lines.T) if lines.ndim == 2 else []
    if not least <= len(found) <= most:
        raise InputError(f"{what} must have {least if least == most else f'{least} or {most}'} columns, "
                         f"but has {len(found)}")
    lengths = [len(column) if hasattr(column, "__len__") else 1 for column in found]
    if len(set(lengths)) > 1:
        raise InputError(f"the columns of {what} must have one length, but have {lengths}")
    return found


@dataclass(frozen=True)
class Matrix:
    """A matrix as the library takes it: a table, or the values at a list of places."""

    values: Array
    rows: Axis
    cols: Axis
    places: tuple[Array, Array] | None = None
    frame: bool = False  # answers are frames

    def inputs(self, name: str) -> Inputs:
        if self.places is None:
            return {name: self.values}
        if max(self.rows.size, self.cols.size) >= np.iinfo(np.int32).max:
            raise InputError(f"{name} is {self.rows.size} by {self.cols.size}, but a side must be below 2^31 - 1")
        return {name: self.values, name + ".shape": np.array([self.rows.size, self.cols.size], np.int32),
                name + ".row": self.places[0].astype(np.int32, copy=False),
                name + ".col": self.places[1].astype(np.int32, copy=False)}

    def named(self, name: str = "data") -> Inputs:
        """Returns the inputs with the names of the rows."""
        return self.inputs(name) | self.rows.inputs("row_names")

    def like(self, values: Array) -> Table:
        """Labels a table of this one's shape."""
        return pandas().DataFrame(values, self.rows.labels, self.cols.labels) if self.frame else values

    def along(self, axis: Axis, values: Array, name: str, first: int = 1) -> Table:
        """Labels a vector, or a table with numbered columns, that has a row for each place of axis."""
        return labelled(axis, values, name, first) if self.frame else values


def labelled(axis: Axis, values: Array, name: str, first: int = 1) -> Table:
    """Returns a vector as a pandas series, or a table as a frame with numbered columns, with axis as its index."""
    if values.ndim == 1:
        return pandas().Series(values, axis.labels, name=name)
    return pandas().DataFrame(values, axis.labels, [f"{name}{first + j}" for j in range(values.shape[1])])


def matrix(data: Any, what: str = "data") -> Matrix:
    """Takes an array, a frame or a sparse matrix."""
    if is_sparse(data) and len(data.shape) == 2:
        listed = data.tocoo()
        return Matrix(numbers(listed.data, what), Axis(data.shape[0]), Axis(data.shape[1]), (listed.row, listed.col))
    values = numbers(data, what)
    if values.ndim != 2:
        raise InputError(f"{what} must have 2 dimensions, but its shape is {values.shape}")
    if is_frame(data):
        return Matrix(values, Axis(len(data), data.index), Axis(data.shape[1], data.columns), frame=True)
    return Matrix(values, Axis(values.shape[0]), Axis(values.shape[1]))


def _triples(data: tuple[Any, ...], what: str, shared: bool, unweighted: bool) -> Matrix:
    first, second, *rest = columns(data, what, 2 if unweighted else 3, 3)
    a, b = sequence(first, "rows"), sequence(second, "cols")
    values = numbers(rest[0], "values") if rest else np.ones(len(a))
    if shared:
        both = [a, b] if a.dtype == b.dtype else [a.astype(object), b.astype(object)]
        codes, rows = factorise(np.concatenate(both), "rows and cols")
        row, col, cols = codes[:len(a)], codes[len(a):], rows
    else:
        (row, rows), (col, cols) = factorise(a, "rows"), factorise(b, "cols")
    return Matrix(values, rows, cols, (row, col), is_series(first))


def entries(data: Any, what: str = "data") -> Matrix:
    """Takes what matrix does, or a tuple (rows, cols, values)."""
    return _triples(data, what, False, False) if isinstance(data, tuple) else matrix(data, what)


def square(data: Any, what: str = "data", unweighted: bool = False) -> Matrix:
    """Takes what entries does, where the rows and the columns are the same things."""
    if isinstance(data, tuple):
        return _triples(data, what, True, unweighted)
    m = matrix(data, what)
    if not m.frame or m.rows.size != m.cols.size:
        return m
    counted = pandas().RangeIndex(m.rows.size)
    if data.index.equals(counted) and set(m.rows.names) != set(m.cols.names):
        return Matrix(m.values, m.cols, m.cols, frame=True)
    if data.columns.equals(counted) and set(m.rows.names) != set(m.cols.names):
        return Matrix(m.values, m.rows, m.rows, frame=True)
    order = np.argsort(m.rows.require(data.columns, "rows and columns must have the same names"))
    m.cols.check_distinct()
    return Matrix(m.values[:, order], m.rows, m.rows, frame=True)
