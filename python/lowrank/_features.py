"""The tasks on a table with a row for each thing. In a sparse one, what is not listed is zero."""
from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._data import Matrix, Table, columns, is_frame, is_series, matrix, numbers, square
from ._errors import InputError
from ._labels import Axis, factorise, sequence
from ._native import Array, Inputs, Job, options_of
from ._result import Outliers, Result, outliers

_LINKS = {"must": 1, "cannot": 0}


def _pairs(pairs: Any, name: str, rows: Axis, valued: bool = False) -> Inputs:
    if pairs is None:
        return {}
    a, b, *rest = columns(pairs, name, 3 if valued else 2, 3)
    inputs = {name + ".row": rows.require(a, name), name + ".col": rows.require(b, name)}
    if valued:
        links = sequence(rest[0], name)
        if links.dtype.kind in "OU":
            links = np.array([_LINKS.get(x, x) if isinstance(x, str) else x for x in links], object)
        inputs[name] = numbers(links, name)
    return inputs


def _classes(labels: Any, m: Matrix) -> tuple[Inputs, Axis]:
    """Takes a class for each row, with None or NaN where it is unknown. A series is matched to a frame by index."""
    if labels is None:
        return {}, Axis(0)
    if m.frame and is_series(labels) and not labels.index.equals(m.rows.labels):
        if not labels.index.is_unique or not labels.index.isin(m.rows.labels).all():
            raise InputError("the index of labels does not match the table's; to match by place, pass its values")
        labels = labels.reindex(m.rows.labels)
    codes, classes = factorise(sequence(labels, "labels"), "labels", blanks=True)
    classes.check_distinct()
    return {"labels": codes} | classes.inputs("label_names"), classes


@dataclass(frozen=True, eq=False, repr=False)
class Components(Result):
    """loadings has a column for each component. scores is (data - centre) / scale @ loadings, after repairs.

    scores, centre and scale are None for a covariance. variances are adjusted for the components' overlap.
    """

    loadings: Table
    variances: Array
    scores: Table
    centre: Array | None
    scale: Array | None
    outliers: Outliers


def spca(data: Table, *, components: int | None = None, nonzeros: int | Sequence[int] | None = None,
         sparsity: float | None = None, covariance: bool = False, standardise: bool = False, loss: str = "auto",
         method: str = "auto", max_iterations: int | None = None, penalty: float | None = None, seed: int = 0,
         threads: int | None = None, time_limit: float | None = None) -> Components:
    """Finds principal components that each use only a few columns."""
    options = options_of(locals(), "data")
    if isinstance(nonzeros, (int, np.integer)):
        options["nonzeros"] = [nonzeros]
    m = square(data) if covariance else matrix(data)
    job = Job("spca", m.inputs("data") | m.cols.inputs("col_names"), options)
    return Components(job.summary, m.along(m.cols, job["loadings"], "pc"), np.array(job.summary["variances"], float),
                      None if covariance else m.along(m.rows, job["scores"], "pc"), job.get("centre"),
                      job.get("scale"), outliers(job, m.rows, m.cols))


@dataclass(frozen=True, eq=False, repr=False)
class Kernel(Result):
    """The kernel is embedding @ embedding.T. scores holds its entries at the pairs that were asked for."""

    embedding: Table
    scores: Array
    outliers: Outliers


def kernel(data: Table, links: Any, *, pairs: Any = None, rank: int | None = None, neighbours: int | None = None,
           raw: bool = False, loss: str = "auto", method: str = "auto", max_iterations: int | None = None,
           gamma: float | None = None, lambda_: float | None = None, seed: int = 0, threads: int | None = None,
           time_limit: float | None = None) -> Kernel:
    """Learns a kernel from links: lines of two row labels and "must" or "cannot", or 1 or 0. Some may be wrong."""
    options = options_of(locals(), "data", "links", "pairs")
    m = matrix(data)
    job = Job("kernel", m.named() | _pairs(links, "links", m.rows, True) | _pairs(pairs, "pairs", m.rows), options)
    return Kernel(job.summary, m.along(m.rows, job["embedding"], "x"), job["scores"], outliers(job, m.rows, m.rows))


@dataclass(frozen=True, eq=False, repr=False)
class Unfolding(Result):
    """The flat coordinates, the labels of the rows that lay far from the sheet, and the distrusted pairs."""

    points: Table
    strays: Array
    outliers: Outliers


def unfold(data: Table, labels: Any = None, *, pairs: Any = None, dim: int = 2, neighbours: int | None = None,
           rank: int | None = None, loss: str = "auto", method: str = "auto", max_iterations: int | None = None,
           tol: float | None = None, seed: int = 0, threads: int | None = None,
           time_limit: float | None = None) -> Unfolding:
    """Flattens rows that lie on a curved sheet. With labels, it pulls their classes apart."""
    options = options_of(locals(), "data", "labels", "pairs")
    m = matrix(data)
    job = Job("unfold", m.named() | _classes(labels, m)[0] | _pairs(pairs, "pairs", m.rows), options)
    return Unfolding(job.summary, m.along(m.rows, job["points"], "x"), m.rows.take(job["strays"]),
                     outliers(job, m.rows, m.rows))


@dataclass(frozen=True, eq=False, repr=False)
class Metric(Result):
    """points is data @ map, and the learned distance is Euclidean there. outliers lists labels, or else links."""

    map: Table
    points: Table
    outliers: Outliers
    _cols: Axis

    def transform(self, data: Table) -> Table:
        """Maps new rows. Columns are matched by label if both tables have them, and otherwise by place."""
        if is_frame(data) and self._cols.labelled:
            place = Axis(data.shape[1], data.columns).find(self._cols.labels, "columns")
            if place.min() < 0:
                raise InputError(f'the table has no column "{self._cols.names[place.argmin()]}", which the map needs')
            data = data.iloc[:, place]
        m = matrix(data)
        return m.along(m.rows, Job("apply", m.inputs("data") | {"map": numbers(self.map, "map")}, {})["points"], "m")


def metric(data: Table, labels: Any = None, *, links: Any = None, held_out: bool = True, rank: int | None = None,
           loss: str = "auto", method: str = "auto", max_iterations: int | None = None, seed: int = 0,
           threads: int | None = None, time_limit: float | None = None) -> Metric:
    """Learns a Mahalanobis distance from labels, or from links as kernel takes them. Some may be wrong."""
    options = options_of(locals(), "data", "labels", "links")
    m = matrix(data)
    labelled, classes = _classes(labels, m)
    job = Job("metric", m.named() | labelled | _pairs(links, "links", m.rows, True), options)
    if links is None:
        found = outliers(job, m.rows, None)
        found = replace(found, value=classes.take(found.value.astype(int)),
                        expected=classes.take(found.expected.astype(int)))
    else:
        found = outliers(job, m.rows, m.rows)
    return Metric(job.summary, m.along(m.cols, job["map"], "m"), m.along(m.rows, job["points"], "m"), found, m.cols)
