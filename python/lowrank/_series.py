"""Tables whose rows are in time: their times for the library, and their faults from it."""
from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ._data import Matrix, Table, is_series
from ._errors import InputError
from ._frame import Frame
from ._labels import Axis, name_of, pandas
from ._native import Array, Inputs, Job, pack, warn
from ._result import Lines
from ._table import MixedTable

_BETWEEN_KEYS = " / "  # The command names a unit in the same way.


def _time_level(data: object) -> int | None:
    """Returns the level of a pandas index that holds times, or None unless just one does."""
    pd = pandas()
    index: Any = getattr(data, "index", None)
    if pd is None or not isinstance(index, pd.Index):
        return None
    levels = index.levels if isinstance(index, pd.MultiIndex) else [index]
    timed = [k for k, level in enumerate(levels) if isinstance(level, (pd.DatetimeIndex, pd.PeriodIndex))]
    return timed[0] if len(timed) == 1 else None


def _levels(index: Any) -> list[Any]:
    """Returns each level's labels for all the rows."""
    # A level that is named by a number would be mistaken for the one at that place.
    unnamed = index.set_names([None] * index.nlevels)
    return [unnamed.get_level_values(k) for k in range(index.nlevels)]


def decide_series(data: Table, series: bool | None, period: int | None) -> bool:
    """Reports whether the rows are in time. By default they are if there is a period, or an index of times."""
    if series is not None:
        return series
    level = _time_level(data)
    if period is not None or level is None:
        return period is not None
    lacks_time = _levels(data.index)[level].hasnans
    if lacks_time:
        warn("the index has a missing time, so the order of the rows is not used; drop that row, or pass series=False")
    return not lacks_time


def as_table(data: Table, in_time: bool) -> tuple[Table, Callable[[Table], Table]]:
    """Returns a lone sensor as a table of one column, and a function that undoes that. Other data stays as it is."""
    if in_time and is_series(data):
        return data.to_frame(), lambda table: table.iloc[:, 0].rename(data.name)
    if in_time and isinstance(data, (np.ndarray, list)) and np.ndim(data[:1]) == 1:
        return np.asanyarray(data)[:, np.newaxis], lambda table: table[:, 0]
    return data, lambda table: table


@dataclass(frozen=True)
class Timeline:
    """The library's inputs for the times and the units of the rows. Without them, the rows are at even steps."""

    inputs: Inputs = field(default_factory=dict)
    dated: bool | None = None


def timeline_of(given: Matrix | MixedTable) -> Timeline:
    """Takes the times from an index of dates, or else the first column of dates, or else a rising index of numbers."""
    if not isinstance(given, MixedTable):
        return Timeline()
    frame = given.frame
    level = _time_level(frame.data)
    if level is not None:
        return _of_index(frame.index, level)
    for place, column in enumerate(given.columns):
        if column.kind == "date":
            return _dates(frame, place, f'column "{given.cols.names[place]}"')
    index = frame.index
    if index is None:
        return Timeline()
    if index.nlevels > 1:
        raise InputError("a panel needs an index with just one level of times; convert one with to_datetime, "
                         "or use unstack to give each unit its own columns")
    if index.dtype.kind == "m":
        return Timeline({"times": _known(index.total_seconds().to_numpy(), "the index")})
    is_count = index.equals(pandas().RangeIndex(len(index)))
    if index.dtype.kind in "iuf" and index.is_monotonic_increasing and not is_count:
        return Timeline({"times": index.to_numpy(np.float64)})
    return Timeline()


def _of_index(index: Any, level: int) -> Timeline:
    """Takes the times from one level of an index, and the units of a panel from any others."""
    from ._frame_pandas import PandasFrame
    keys = _levels(index)
    timeline = _dates(PandasFrame(keys.pop(level).to_frame(index=False)), 0, "the index")
    if not keys:
        return timeline
    for key in keys:
        if key.hasnans:
            raise InputError(f"the index has no unit in row {key.isna().argmax()}; give it one, or drop the row")
    units = [_BETWEEN_KEYS.join(map(name_of, labels)) for labels in zip(*keys)]
    return replace(timeline, inputs=timeline.inputs | {"units": pack(units)})


def _dates(frame: Frame, place: int, what: str) -> Timeline:
    """Takes the times from a frame's column."""
    times = _known(frame.read(place).values, what)
    clock = frame.local_seconds(place)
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
