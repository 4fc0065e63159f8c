"""A frame of unlike columns, to the library's inputs and back."""
from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._column import MissingCodes, Vocabulary, read_column
from ._data import Table, is_frame, labelled
from ._errors import InputError, UsageError
from ._frame import Frame
from ._labels import Axis, is_blank, name_of
from ._native import Array, Inputs, Job, pack

_ROWS_AT_A_TIME = 4096  # Columns are gathered into rows in blocks that stay in the cache.


def frame_of(data: object) -> Frame | None:
    """Returns the reader of a pandas, Polars or Arrow frame, or None if data is something else."""
    polars = sys.modules.get("polars")
    arrow = sys.modules.get("pyarrow")
    if is_frame(data):
        from ._frame_pandas import PandasFrame
        return PandasFrame(data)
    if polars is not None and isinstance(data, polars.LazyFrame):
        raise InputError("the data is a lazy frame; call its collect method first")
    if polars is not None and isinstance(data, polars.DataFrame):
        from ._frame_polars import PolarsFrame
        return PolarsFrame(data)
    if arrow is not None and isinstance(data, (arrow.Table, arrow.RecordBatch)):
        from ._frame_arrow import ArrowFrame
        return ArrowFrame(data)
    return None


def by_name(option: str, by_label: Any) -> dict[str, Any]:
    """Returns an option that is keyed by a frame's labels under the names that the library knows."""
    if by_label is None:
        return {}
    if not isinstance(by_label, Mapping):
        raise UsageError(f"{option} is {by_label!r}; use a dict whose keys are the labels of columns")
    return {name_of(label): value for label, value in by_label.items()}


def open_ended(limits: Any) -> Any:
    """Returns a pair of limits with None for an infinite one, since JSON has no infinity."""
    if not isinstance(limits, (tuple, list, np.ndarray)) or len(limits) != 2:
        return limits  # The library says what is wrong with it.
    low, high = limits
    return [None if low == -math.inf else low, None if high == math.inf else high]


def code_list(missing: Any) -> list[Any]:
    """Returns the option missing as a list. One code may stand alone, and NaN is blank without being listed."""
    is_many = isinstance(missing, Iterable) and not isinstance(missing, str)
    return [code for code in (missing if is_many else [missing]) if not is_blank(code)]


class MixedTable:
    """A frame as the library takes it. kinds holds what the caller or a model says of some columns, by name."""

    def __init__(self, frame: Frame, missing: list[Any], kinds: Mapping[str, str]) -> None:
        self.frame = frame
        self.rows = Axis(frame.height, frame.index)
        self.cols = Axis(len(frame.labels), frame.labels)
        codes = MissingCodes(missing)
        self.columns = [read_column(name, frame.read(place), codes, kinds.get(name, ""))
                        for place, name in enumerate(self.cols.names)]

    @property
    def is_plain(self) -> bool:
        """Reports whether an array of floats can say all that the frame does."""
        return all(column.vocabulary is None and column.censored is None and column.kind in ("", "truth")
                   for column in self.columns)

    @property
    def vocabularies(self) -> dict[str, Vocabulary]:
        """The vocabulary of each column of words, by name."""
        return {name: column.vocabulary for name, column in zip(self.cols.names, self.columns)
                if column.vocabulary is not None}

    def values(self) -> Array:
        """Returns the columns' floats as a table."""
        table = np.empty((self.rows.size, self.cols.size))
        for start in range(0, self.rows.size, _ROWS_AT_A_TIME):
            block = slice(start, start + _ROWS_AT_A_TIME)
            for place, column in enumerate(self.columns):
                table[block, place] = column.values[block]
        return table

    def inputs(self) -> Inputs:
        vocabularies = [column.vocabulary for column in self.columns]
        inputs = {
            "data": self.values(),
            "col_names": pack(self.cols.names),
            "col_kinds": pack([column.kind for column in self.columns]),
            "level_counts": np.array([-1 if words is None else len(words) for words in vocabularies], np.int32),
            "levels": pack([word for words in vocabularies for word in words or {}]),
        }
        if self.rows.needs_names:
            inputs |= self.rows.inputs("row_names")
        censored = {place: column.censored for place, column in enumerate(self.columns) if column.censored is not None}
        if censored:
            inputs["censored"] = np.zeros(inputs["data"].shape, np.int32)
        for place, sides in censored.items():
            inputs["censored"][:, place] = sides
        return inputs

    def restore(self, filled: Array, job: Job, learnt: Mapping[str, Vocabulary]) -> Table:
        """Returns the frame with the cells that a job has filled or replaced. All others stay exactly as they are."""
        patches = {}
        for place, words in enumerate(_levels(job)):
            column = self.columns[place]
            if job.summary["columns"][place]["blanks"]:  # Its censored cells are filled too, perhaps with their limits.
                column = column.without_limits()
            answer = np.ascontiguousarray(filled[:, place])
            patch = column.patch(answer, words, learnt.get(self.cols.names[place], {}))
            if patch is not None:
                patches[place] = patch
        return self.frame.patched(patches)

    def like(self, values: Array) -> Table:
        """Labels a table of floats of this one's shape."""
        return self.frame.of_numbers(values)

    def along(self, axis: Axis, values: Array, name: str) -> Table:
        """Labels a vector or a table that has a row for each place of axis, if the frame's rows have labels."""
        return labelled(axis, values, name) if self.rows.labelled else values


def _levels(job: Job) -> list[list[str] | None]:
    """Returns the words that each column of a job's answer indexes, or None for a column of numbers."""
    words = job.words("levels")
    levels: list[list[str] | None] = []
    start = 0
    for count in job["level_counts"].tolist():
        levels.append(None if count < 0 else words[start:start + count])
        start += max(count, 0)
    return levels
