"""Matrix completion, and the filling of tables."""
from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from ._data import Matrix, Table, entries, square
from ._filling import Columns, columns_of, inputs_of, read, tables_of
from ._labels import Axis
from ._model import Model, Schema, restore
from ._native import Array, Job, options_of, warn
from ._result import Outliers, Result, outliers
from ._series import Faults, Timeline, as_table, decide_series, faults_of, timeline_of
from ._side import feature_inputs, joined
from ._table import MixedTable, by_name, code_list, open_ended

_restore = restore  # The pickles of version 0.1 look for it here.


@dataclass(frozen=True, eq=False)
class Factors:
    """A low-rank fit: entry (i, j) is rows[i] @ cols[j] + row_offsets[i] + col_offsets[j].

    They are in the order of the model's rows and cols, and have their labels if the data was pandas'.
    """

    rows: Table
    cols: Table
    row_offsets: Table
    col_offsets: Table


@dataclass(frozen=True, eq=False, repr=False)
class Completion(Result):
    """filled is the data with its blanks predicted, or None if it was not asked for.

    stderr has the standard error of each filled number, the probability that each filled word is wrong, 0 where a cell
    was given, and NaN in a column that is not fitted. draws lists tables like filled that are drawn from the posterior.
    Those two and factors must be asked for. columns describes the columns of a table, and is None for a list.
    faults lists the stretches of a series that are not to be trusted, and is None if the order of time was not used.
    """

    model: Model
    filled: Table
    outliers: Outliers
    stderr: Table = None
    draws: list[Table] = field(default_factory=list)
    factors: Factors | None = None
    columns: Columns | None = None
    faults: Faults | None = None

    @property
    def check_error(self) -> float:
        """The fit's error on values that it did not see, over that of the column means. It is NaN if unknown."""
        return self._number("check_error")

    @property
    def periods(self) -> list[int]:
        """The cycles of a series, in steps, shortest first."""
        return list(self.summary.get("periods") or [])


def complete(data: Table, *, row_features: Table = None, col_features: Table = None, fill: bool | None = None,
             replace_outliers: bool = False, types: Mapping[Any, str] | None = None, round: bool = False,
             bounds: Mapping[Any, tuple[float | None, float | None]] | None = None,
             missing: Sequence[float | str] | None = None, stderr: bool = False, draws: int | None = None,
             factors: bool = False, series: bool | None = None, period: int | None = None, psd: bool = False,
             rank: int | None = None, loss: str = "auto", method: str = "auto", max_iterations: int | None = None,
             lambda_: float | None = None, tol: float | None = None, offsets: bool = True,
             range: tuple[float, float] | Literal["none"] | None = None, seed: int = 0, threads: int | None = None,
             time_limit: float | None = None) -> Completion:
    """Fills in a table or a matrix, and lists the entries not to trust.

    data is a pandas, Polars or Arrow frame, an array with NaN for blanks, a sparse matrix whose unlisted entries are
    missing, or a tuple (rows, cols, values) of labels and numbers. fill asks for the filled table, which by default
    only an array or a frame gets. range bounds the predictions; the default is the data's rating scale, if any.

    row_features and col_features say what else is known of the rows and the columns: frames that are labelled by their
    index or their first column, or arrays whose rows count from zero. A label with features alone joins the model.

    types gives some columns a kind, such as "count" or "category", and bounds gives some a (low, high) pair. Both are
    keyed by a frame's labels, or by an array's column numbers. missing lists codes for a blank, such as -999. round
    fills a column only with values of its own kind. stderr, draws and factors ask for those parts of the result.

    The rows are a series in time if the index is a DatetimeIndex or a PeriodIndex, or if series is true. The data may
    then be a pandas Series or a vector too. period gives the steps in a cycle, which are otherwise found from the data.
    A panel has a series for each unit: its MultiIndex has one level of times, or key columns tell equal times apart.
    """
    options = options_of(locals(), "data", "row_features", "col_features")
    kinds = by_name("types", types)
    codes = code_list(missing)
    options["types"] = kinds or None
    options["bounds"] = {name: open_ended(limits) for name, limits in by_name("bounds", bounds).items()} or None
    options["missing"] = codes or None
    options["range"] = open_ended(range)

    has_features = row_features is not None or col_features is not None
    in_time = not psd and not has_features and decide_series(data, series, period)
    data, as_given = as_table(data, in_time)

    given: Matrix | MixedTable
    if psd:
        given = square(data)
        inputs = given.named()
    elif has_features:
        given = entries(data)
        inputs = inputs_of(given)
    else:
        given = read(data, codes, kinds)
        timeline = timeline_of(given) if in_time else Timeline()
        inputs = inputs_of(given) | timeline.inputs
        options["dated"] = timeline.dated
        if fill is None and not in_time and _may_be_triples(inputs):
            warn("the data was read as a table of 3 columns with no blanks; "
                 "pass triples as a tuple (rows, cols, values)")
    of_rows, described_rows = feature_inputs("row_features", row_features, given.rows)
    of_cols, described_cols = feature_inputs("col_features", col_features, given.cols)
    job = Job("complete", inputs | of_rows | of_cols, options)
    del inputs  # A large frame's copy makes room for the answers.

    rows = given.rows
    if row_features is not None:
        rows = joined(rows, job.words("row_names")[rows.size:], described_rows)
    if col_features is not None:
        cols = joined(given.cols, job.words("col_names")[given.cols.size:], described_cols)
    else:
        cols = _fitted_columns(job, given.cols)
    tables = tables_of(job, given, {}).each(as_given)
    return Completion(
        summary=job.summary,
        model=Model(job, rows, cols, schema=_schema(given)),
        filled=tables.filled,
        outliers=outliers(job, given.rows, given.cols),
        stderr=tables.stderr,
        draws=tables.draws,
        factors=_factors(job, given, rows, cols) if "row_factors" in job else None,
        columns=columns_of(job, given.cols),
        faults=faults_of(job, given.rows, given.cols),
    )


def _may_be_triples(inputs: Mapping[str, Array]) -> bool:
    values = inputs["data"]
    return values.ndim == 2 and values.shape[1] == 3 and not np.isnan(values).any()


def _schema(given: Matrix | MixedTable) -> Schema:
    if isinstance(given, MixedTable):
        return Schema(given.cols.names, given.vocabularies)
    return Schema(given.cols.names) if given.places is None else Schema()


def _fitted_columns(job: Job, cols: Axis) -> Axis:
    """Returns the data's columns that the model has. It lacks a table's dates, and words that are not fitted."""
    names = job.words("col_names")
    if names == cols.names:
        return cols
    places = cols.require(names, "the model's columns")
    return Axis(len(places), cols.labels[places] if cols.labelled else places)


def _factors(job: Job, given: Matrix | MixedTable, rows: Axis, cols: Axis) -> Factors:
    by_row = job["row_factors"]
    by_col = job["col_factors"]
    return Factors(
        rows=given.along(rows, by_row[:, :-1], "factor"),
        cols=given.along(cols, by_col[:, :-1], "factor"),
        row_offsets=given.along(rows, by_row[:, -1], "offset"),
        col_offsets=given.along(cols, by_col[:, -1], "offset"),
    )
