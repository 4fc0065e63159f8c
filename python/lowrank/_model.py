"""The model that complete fits."""
from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._column import Vocabulary
from ._data import Table, is_sparse
from ._errors import InputError
from ._filling import Columns, columns_of, inputs_of, read, tables_of
from ._labels import Axis, sequence
from ._native import Array, Job, file_name, pack
from ._recommend import Recommender
from ._result import Lines, Outliers, Result, outliers
from ._series import Faults, Timeline, as_table, faults_of, timeline_of
from ._side import joined
from ._table import code_list


@dataclass(frozen=True, eq=False)
class Predictions(Lines):
    """What a new measurement of each entry is expected to give, and its standard error.

    known is false where the model has neither values nor features for the row or the column.
    label is None unless a column of words was asked for. It then holds the word for each such entry, whose value is
    NaN and whose stderr is the probability that the word is wrong, and None for each number.
    """

    row: Array
    col: Array
    value: Array
    stderr: Array
    known: Array
    label: Array | None = None


@dataclass(frozen=True)
class Schema:
    """What Python remembers of the table that a model was fitted to. It is empty for a model that was loaded."""

    names: list[str] = field(default_factory=list)  # All the columns are named, fitted or not.
    vocabularies: dict[str, Vocabulary] = field(default_factory=dict)

    @property
    def kinds(self) -> dict[str, str]:
        """Says for each column whether the strings of new rows are words or numbers."""
        return {name: "category" if name in self.vocabularies else "number" for name in self.names}


class Model:
    """Predicts entries by label. It never changes, so threads can share it. It can be pickled."""

    def __init__(self, job: Job, rows: Axis, cols: Axis, *, schema: Schema | None = None) -> None:
        self._job = job
        self._rows = rows
        self._cols = cols
        self._schema = schema or Schema()

    @property
    def rows(self) -> Array:
        """The labels of the rows."""
        return np.array(self._rows.labels)

    @property
    def cols(self) -> Array:
        """The labels of the columns that are predicted, and of any other columns of numbers, such as ids."""
        return np.array(self._cols.labels)

    def predict(self, rows: Any, cols: Any, *, threads: int | None = None) -> Predictions:
        """Predicts the entry at each pair of labels. A single label goes with all the others."""
        i = self._rows.find(rows, "rows")
        j = self._cols.find(cols, "cols")
        if len(i) != len(j) and 1 not in (len(i), len(j)):
            raise InputError(f"there are {len(i)} rows but {len(j)} cols; give one of each for each pair")
        i, j, row, col = np.broadcast_arrays(i, j, sequence(rows, "rows"), sequence(cols, "cols"))
        return self._predict_at(i, j, row.copy(), col.copy(), threads)

    def _predict_at(self, i: Array, j: Array, row: Array, col: Array, threads: int | None) -> Predictions:
        """Predicts the entries at the places i and j, whose labels are row and col."""
        job = Job("predict", {"row": i, "col": j}, {"threads": threads}, self._job)
        value = job["value"]
        label = self._labels(job, j, np.isnan(value)) if np.isnan(value).any() else None
        return Predictions(row, col, value, job["stderr"], job["known"].view(bool), label)

    def _labels(self, job: Job, j: Array, is_word: Array) -> Array:
        """Returns the predicted words as the frame held them, so that a category that was a number is one again."""
        words = job.words("label")
        vocabularies = [self._schema.vocabularies.get(name, {}) for name in self._cols.names]
        labels = np.full(len(words), None)
        for k in np.flatnonzero(is_word).tolist():
            labels[k] = vocabularies[j[k]].get(words[k], words[k])
        return labels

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
        places = np.arange(self._rows.size, dtype=np.int32) if rows is None else self._rows.find(labels, "rows")
        best = Job("top", {"row": places}, {"top": n, "threads": threads}, self._job)["col"]
        asked = np.nonzero(best >= 0)[0]
        j = best[best >= 0]
        return self._predict_at(places[asked], j, labels[asked], self._cols.take(j), threads)

    def fold_in(self, data: Table, *, fill: bool | None = None, missing: Sequence[float | str] | None = None,
                round: bool = False, replace_outliers: bool = False, stderr: bool = False, draws: int = 0,
                history: bool = True, seed: int = 0, threads: int | None = None) -> FoldedRows:
        """Places rows without refitting the columns, which are matched by label, or else by place.

        A row whose label a low-rank model knows keeps its history, and the values add to that. Rows without labels
        are new, and so are all if history is false. The new columns of triples join the result's model.

        The keywords are those of complete. seed chooses the draws. The model of a series reads the times as complete
        does, and goes on from its last rows. So does the result's model, from the new rows.
        """
        codes = code_list(missing)
        in_time = self._job.summary["method"] == "series"
        data, as_given = as_table(data, in_time)
        given = read(data, codes, self._schema.kinds)
        timeline = timeline_of(given) if in_time else Timeline()
        inputs = inputs_of(given) | timeline.inputs
        if self._schema.names and not given.cols.labelled:
            inputs["col_names"] = pack(self._names_by_place(given.cols.size))
        options = {"fill": fill, "missing": codes or None, "round": round, "replace_outliers": replace_outliers,
                   "stderr": stderr, "draws": draws or None, "seed": seed, "threads": threads, "dated": timeline.dated,
                   "history": history}
        job = Job("fold_in", inputs, options, self._job)
        tables = tables_of(job, given, self._schema.vocabularies).each(as_given)
        cols = joined(self._cols, job.words("new_col_names"), given.cols) if "new_col_names" in job else self._cols
        return FoldedRows(
            summary=job.summary,
            model=Model(job, given.rows, cols, schema=self._schema),
            filled=tables.filled,
            stderr=tables.stderr,
            draws=tables.draws,
            outliers=outliers(job, given.rows, given.cols) if "outliers.row" in job else None,
            columns=columns_of(job, given.cols),
            faults=faults_of(job, given.rows, given.cols),
        )

    def _names_by_place(self, width: int) -> list[str]:
        names = self._schema.names
        if width != len(names):
            raise InputError(f"the new rows must have the {len(names)} columns that were fitted, but have {width}")
        return names

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes, atomically, the file that load and the command's predict read."""
        Job("save", {}, {"path": file_name(path)}, self._job)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (Job("save", {}, {}, self._job)["model"].tobytes(), self._rows, self._cols, self._schema)

    def __repr__(self) -> str:
        return f"<Model: {self._rows.size} by {self._cols.size}, rank {self._job.summary['rank']}>"


def restore(saved: bytes, rows: Axis, cols: Axis, schema: Schema | None = None) -> Model:
    """Unpickles a model."""
    return Model(Job("load", {"model": np.frombuffer(saved, np.uint8)}, {}), rows, cols, schema=schema)


def load(path: str | os.PathLike[str]) -> Model | Recommender:
    """Reads a model of either kind that save or the command wrote. Its labels are text, and 7 finds "7"."""
    job = Job("load", {}, {"path": file_name(path)})
    rows = np.array(job.words("row_names"), object)
    cols = np.array(job.words("col_names"), object)
    kind: type[Model | Recommender] = Recommender if "choices" in job.summary else Model
    return kind(job, Axis(len(rows), rows), Axis(len(cols), cols))


@dataclass(frozen=True, eq=False, repr=False)
class FoldedRows(Result):
    """A model of the given rows alone, and the rest as Completion has it. A list has no outliers or columns."""

    model: Model
    filled: Table
    stderr: Table = None
    draws: list[Table] = field(default_factory=list)
    outliers: Outliers | None = None
    columns: Columns | None = None
    faults: Faults | None = None
