"""What complete and Model.fold_in share: the data that they take, and the tables that they give back."""
from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._column import Vocabulary
from ._data import Matrix, Table, entries
from ._labels import Axis
from ._native import Array, Inputs, Job
from ._result import Lines
from ._table import MixedTable, frame_of


def read(data: Table, missing: list[Any], kinds: Mapping[str, str]) -> Matrix | MixedTable:
    """Takes a frame, an array, a sparse matrix or a tuple (rows, cols, values)."""
    frame = frame_of(data)
    return entries(data) if frame is None else MixedTable(frame, missing, kinds)


def inputs_of(given: Matrix | MixedTable) -> Inputs:
    if isinstance(given, MixedTable):
        return given.inputs()
    return given.named() | given.cols.inputs("col_names")


class Tables(NamedTuple):
    """A job's tables, each of the same kind as the data. One that was not asked for is None."""

    filled: Table
    stderr: Table
    draws: list[Table]

    def each(self, convert: Callable[[Table], Table]) -> Tables:
        """Returns the tables, each of them converted."""
        return Tables(
            filled=None if self.filled is None else convert(self.filled),
            stderr=None if self.stderr is None else convert(self.stderr),
            draws=[convert(draw) for draw in self.draws],
        )


def tables_of(job: Job, given: Matrix | MixedTable, learnt: Mapping[str, Vocabulary]) -> Tables:
    def restore(values: Array) -> Table:
        return given.restore(values, job, learnt) if isinstance(given, MixedTable) else given.like(values)

    return Tables(
        filled=restore(job["filled"]) if "filled" in job else None,
        stderr=given.like(job["stderr"]) if "stderr" in job else None,
        draws=[restore(draw) for draw in job["draws"]] if "draws" in job else [],
    )


@dataclass(frozen=True, eq=False)
class Columns(Lines):
    """Each column's label, its kind, the number of its blanks that were filled, and its own check_error or NaN."""

    name: Array
    kind: Array
    blanks: Array
    check_error: Array


def columns_of(job: Job, cols: Axis) -> Columns | None:
    """Returns what a job found of each column of a table, or None if the data was a list."""
    described = job.summary.get("columns")
    if not described:
        return None
    errors = [column["check_error"] for column in described]
    return Columns(
        name=cols.take(np.arange(cols.size)),
        kind=np.array([column["kind"] for column in described], object),
        blanks=np.array([column["blanks"] for column in described]),
        check_error=np.array([math.nan if error is None else error for error in errors], float),
    )
