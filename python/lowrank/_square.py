"""The tasks on a matrix whose rows and columns are the same things."""
from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ._data import Matrix, Table, is_frame, matrix, square
from ._errors import InputError
from ._native import Array, Job, options_of
from ._result import Outliers, Result, outliers


@dataclass(frozen=True, eq=False, repr=False)
class Correlation(Result):
    """matrix is factor @ factor.T, or None without fill. Its rows are those of labels."""

    matrix: Table
    factor: Table
    labels: Array
    outliers: Outliers

    @property
    def distance(self) -> float:
        """The Frobenius norm of the change to the known entries."""
        return self._number("distance")


def _matched(w: Matrix, m: Matrix) -> Matrix:
    """Puts weights in the order of m: by label if both have labels, and otherwise by place."""
    if not (w.rows.labelled and m.rows.labelled) or w.rows.size != w.cols.size:
        return w
    place = m.rows.require(np.asarray(w.rows.labels), "weights")
    row, col = w.places or np.indices(w.values.shape).reshape(2, -1)
    return Matrix(w.values.ravel(), m.rows, m.rows, (place[row], place[col]))


def nearcorr(data: Table, *, weights: Table = None, rank: int | None = None, loss: str = "square", fill: bool = True,
             max_iterations: int | None = None, tol: float | None = None, seed: int = 0, threads: int | None = None,
             time_limit: float | None = None) -> Correlation:
    """Finds the valid correlation matrix nearest to data, in which NaN is unknown. A missing weight is 1."""
    options = options_of(locals(), "data", "weights")
    m = square(data)
    weighted = {} if weights is None else _matched(square(weights, "weights"), m).inputs("weights")
    job = Job("nearcorr", m.named() | weighted, options)
    return Correlation(job.summary, m.like(job["matrix"]) if fill else None, m.along(m.rows, job["factor"], "factor"),
                       np.array(m.rows.labels), outliers(job, m.rows, m.rows))


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Result):
    """For each of labels: its row of the nonnegative factor, and the place of its largest, or -1 if all are zero."""

    factor: Table
    cluster: Table
    labels: Array
    outliers: Outliers


def symnmf(data: Table, *, rank: int | None = None, unlisted: Literal["auto", "zero", "missing"] = "auto",
           loss: str = "auto", method: str = "auto", max_iterations: int | None = None, seed: int = 0,
           threads: int | None = None, time_limit: float | None = None) -> Clustering:
    """Clusters similarities or a graph, as H @ H.T with H >= 0. A tuple (from, to) is a graph without weights."""
    options = options_of(locals(), "data")
    m = square(data, unweighted=True)
    if isinstance(data, tuple) and len(data) == 2 and unlisted == "auto":
        options["unlisted"] = "zero"
    job = Job("symnmf", m.named(), options)
    return Clustering(job.summary, m.along(m.rows, job["factor"], "factor"), m.along(m.rows, job["cluster"], "cluster"),
                      np.array(m.rows.labels), outliers(job, m.rows, m.rows))


@dataclass(frozen=True, eq=False, repr=False)
class Layout(Result):
    """For each of labels: its coordinates, and why the data does not pin it down, or ""."""

    coordinates: Table
    doubts: Table
    labels: Array
    outliers: Outliers


def locate(data: Table, *, anchors: Table = None, dim: int | None = None, loss: str = "auto", method: str = "auto",
           max_iterations: int | None = None, seed: int = 0, threads: int | None = None,
           time_limit: float | None = None) -> Layout:
    """Finds coordinates from some distances. anchors maps labels to known coordinates: a dict, or a frame."""
    options = options_of(locals(), "data", "anchors")
    m = square(data)
    inputs = m.named()
    if is_frame(anchors):
        inputs |= matrix(anchors, "anchors").inputs("places") | {"anchors": m.rows.require(anchors.index, "anchors")}
    elif isinstance(anchors, Mapping):
        inputs |= matrix(list(anchors.values()), "anchors").inputs("places")
        inputs["anchors"] = m.rows.require(list(anchors), "anchors")
    elif anchors is not None:
        raise InputError("anchors must be a dict from labels to coordinates, or a frame indexed by label")
    job = Job("locate", inputs, options)
    return Layout(job.summary, m.along(m.rows, job["coordinates"], "x"),
                  m.along(m.rows, np.array(job.words("doubts")), "doubt"), np.array(m.rows.labels),
                  outliers(job, m.rows, m.rows))
