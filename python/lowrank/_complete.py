"""Matrix completion, and the model that it fits."""
from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ._data import Matrix, Table, entries, is_sparse, square
from ._errors import InputError
from ._labels import Axis, sequence
from ._native import Array, Job, file_name, options_of, warn
from ._result import Lines, Outliers, Result, outliers


@dataclass(frozen=True, eq=False)
class Predictions(Lines):
    """What a new measurement of each entry is expected to give, and its standard error.

    known is false where the model has no values for the row or the column, and a typical one stood in.
    """

    row: Array
    col: Array
    value: Array
    stderr: Array
    known: Array


class Model:
    """Predicts entries by label. It never changes, so threads can share it. It can be pickled."""

    def __init__(self, job: Job, rows: Axis, cols: Axis) -> None:
        self._job, self._rows, self._cols = job, rows, cols

    @property
    def rows(self) -> Array:
        """The labels of the rows."""
        return np.array(self._rows.labels)

    @property
    def cols(self) -> Array:
        """The labels of the columns."""
        return np.array(self._cols.labels)

    def predict(self, rows: Any, cols: Any, *, threads: int | None = None) -> Predictions:
        """Predicts the entry at each pair of labels. A single label goes with all the others."""
        i, j = self._rows.find(rows, "rows"), self._cols.find(cols, "cols")
        if len(i) != len(j) and 1 not in (len(i), len(j)):
            raise InputError(f"there are {len(i)} rows but {len(j)} cols; give one of each for each pair")
        i, j, row, col = np.broadcast_arrays(i, j, sequence(rows, "rows"), sequence(cols, "cols"))
        job = Job("predict", {"row": i, "col": j}, {"threads": threads}, self._job)
        return Predictions(row.copy(), col.copy(), job["value"], job["stderr"], job["known"].view(bool))

    def predict_sparse(self, pattern: Table, *, threads: int | None = None) -> Table:
        """Returns a sparse matrix like pattern, with a prediction at each place that it stores."""
        if not is_sparse(pattern):
            raise InputError("the pattern must be a SciPy sparse matrix; predict takes lists of labels")
        listed = pattern.tocoo(copy=True)
        listed.sum_duplicates()
        listed.data = self.predict(listed.row, listed.col, threads=threads).value
        return listed.asformat(pattern.format)

    def top(self, n: int, rows: Any = None, *, threads: int | None = None) -> Predictions:
        """Predicts the n best columns that each row has no value in, best first. The default is all rows."""
        labels = self.rows if rows is None else sequence(rows, "rows")
        best = Job("top", {"row": self._rows.find(labels, "rows")}, {"top": n, "threads": threads}, self._job)["col"]
        return self.predict(labels[np.nonzero(best >= 0)[0]], self._cols.take(best[best >= 0]), threads=threads)

    def fold_in(self, data: Table, *, fill: bool | None = None, threads: int | None = None) -> FoldedRows:
        """Places new rows without refitting the columns, which are matched by label, or else by place."""
        m = entries(data)
        job = Job("fold_in", m.inputs("data") | m.rows.inputs("row_names") | m.cols.inputs("col_names"),
                  {"fill": fill, "threads": threads}, self._job)
        return FoldedRows(job.summary, Model(job, m.rows, self._cols), _filled(job, m))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes, atomically, the file that load and the command's predict read."""
        Job("save", {}, {"path": file_name(path)}, self._job)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (Job("save", {}, {}, self._job)["model"].tobytes(), self._rows, self._cols)

    def __repr__(self) -> str:
        return f"<Model: {self._rows.size} by {self._cols.size}, rank {self._job.summary['rank']}>"


def _restore(saved: bytes, rows: Axis, cols: Axis) -> Model:
    return Model(Job("load", {"model": np.frombuffer(saved, np.uint8)}, {}), rows, cols)


def load(path: str | os.PathLike[str]) -> Model:
    """Reads a model that Model.save or the command wrote. Its labels are text, and 7 finds "7"."""
    job = Job("load", {}, {"path": file_name(path)})
    rows, cols = (np.array(job.words(name), object) for name in ("row_names", "col_names"))
    return Model(job, Axis(len(rows), rows), Axis(len(cols), cols))


def _filled(job: Job, m: Matrix) -> Table | None:
    return m.like(job["filled"]) if "filled" in job else None


@dataclass(frozen=True, eq=False, repr=False)
class FoldedRows(Result):
    """A model of the new rows alone, and their table as Completion has it."""

    model: Model
    filled: Table


@dataclass(frozen=True, eq=False, repr=False)
class Completion(Result):
    """filled is the data with every blank predicted, or None if it was not asked for."""

    model: Model
    filled: Table
    outliers: Outliers


def complete(data: Table, *, fill: bool | None = None, replace_outliers: bool = False, psd: bool = False,
             rank: int | None = None, loss: str = "auto", method: str = "auto", max_iterations: int | None = None,
             lambda_: float | None = None, tol: float | None = None, offsets: bool = True,
             range: tuple[float, float] | Literal["none"] | None = None, seed: int = 0, threads: int | None = None,
             time_limit: float | None = None) -> Completion:
    """Fills in a matrix, and lists the entries not to trust.

    data is an array or a frame with NaN for blanks, a sparse matrix whose unlisted entries are missing, or a
    tuple (rows, cols, values) of labels and numbers. fill asks for the filled table, which by default only
    an array or a frame gets. range bounds the predictions; the default is the data's rating scale, if any.
    """
    options = options_of(locals(), "data")
    m = square(data) if psd else entries(data)
    if m.places is None and m.cols.size == 3 and fill is None and not psd and not np.isnan(m.values).any():
        warn("the data was read as a table of 3 columns with no blanks; pass triples as a tuple (rows, cols, values)")
    names = m.rows.inputs("row_names") | ({} if psd else m.cols.inputs("col_names"))
    if isinstance(range, (tuple, list)) and len(range) == 2:  # JSON has no infinity
        options["range"] = [None if range[0] == -math.inf else range[0], None if range[1] == math.inf else range[1]]
    job = Job("complete", m.inputs("data") | names, options)
    return Completion(job.summary, Model(job, m.rows, m.cols), _filled(job, m), outliers(job, m.rows, m.cols))
