"""Tables whose rows are in time: their times for the library, and their faults from it."""
from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ._data import Matrix, Table, is_series
from ._errors import InputError
from ._frame import Frame
from ._labels import Axis, pandas
from ._native import Array, Inputs, Job, warn
from ._result import Lines
from ._table import MixedTable


def has_time_index(data: object) -> bool:
    pd = pandas()
    return pd is not None and isinstance(getattr(data, "index", None), (pd.DatetimeIndex, pd.PeriodIndex))


def decide_series(data: Table, series: bool | None, period: int | None) -> bool:
    """Reports whether the rows are in time. By default they are if there is a period, or an index of times."""
    if series is not None:
        return series
    if period is not None or not has_time_index(data):
        return period is not None
    if data.index.hasnans:
        warn("the index has a missing time, so the order of the rows is not used; drop that row, or pass series=False")
    return not data.index.hasnans


def as_table(data: Table, in_time: bool) -> tuple[Table, Callable[[Table], Table]]:
    """Returns a lone sensor as a table of one column, and a function that undoes that. Other data stays as it is."""
    if in_time and is_series(data):
        return data.to_frame(), lambda table: table.iloc[:, 0].rename(data.name)
    if in_time and isinstance(data, (np.ndarray, list)) and np.ndim(data[:1]) == 1:
        return np.asanyarray(data)[:, np.newaxis], lambda table: table[:, 0]
    return data, lambda table: table


@dataclass(frozen=True)
class Timeline:
    """The library's inputs for the times of the rows. Without them, the rows are at even steps."""

    inputs: Inputs = field(default_factory=dict)
    dated: bool | None = None


def timeline_of(given: Matrix | MixedTable) -> Timeline:
    """Takes the times from an index of dates, or else a leading column of dates, or else a rising index of numbers."""
    if not isinstance(given, MixedTable):
        return Timeline()
    frame = given.frame
    if has_time_index(frame.data):
        from ._frame_pandas import PandasFrame
        return _dates(PandasFrame(frame.index.to_frame(index=False)), "the index")
    if given.columns and given.columns[0].kind == "date":
        return _dates(frame, f'column "{given.cols.names[0]}"')
    index = frame.index
    if index is None:
        return Timeline()
    if index.nlevels > 1:
        raise InputError("a series needs an index of one level; use unstack to give each unit its own columns")
    if index.dtype.kind == "m":
        return Timeline({"times": _known(index.total_seconds().to_numpy(), "the index")})
    is_count = index.equals(pandas().RangeIndex(len(index)))
    if index.dtype.kind in "iuf" and index.is_monotonic_increasing and not is_count:
        return Timeline({"times": index.to_numpy(np.float64)})
    return Timeline()


def _dates(frame: Frame, what: str) -> Timeline:
    """Takes the times from a frame's first column."""
    times = _known(frame.read(0).values, what)
    clock = frame.local_seconds(0)
    if clock is None:
        return Timeline({"times": times}, dated=True)
    return Timeline({"times": times, "offsets": np.rint(clock - times).astype(np.int32)}, dated=True)


def _known(times: Array, what: str) -> Array:
    if np.isnan(times).any():
        raise InputError(f"{what} has no time in row {np.isnan(times).argmax()}; give it one, or drop the row")
    return times


@dataclass(frozen=True, eq=False)
class Faults(Lines):
    """The stretches that are not to be trusted, surest first. start and end label their first and last rows.

    fault is "spike", "stuck" or "shifted". Each reading in a stretch is also among the outliers.
    """

    col: Array
    start: Array
    end: Array
    fault: Array


def faults_of(job: Job, rows: Axis, cols: Axis) -> Faults | None:
    """Returns None unless the job used the order of time."""
    if not job.summary.get("series"):
        return None
    return Faults(
        col=cols.take(job["faults.col"]),
        start=rows.take(job["faults.first"]),
        end=rows.take(job["faults.last"]),
        fault=np.array(job.words("faults.kind"), object),
    )
