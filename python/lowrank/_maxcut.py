"""Cuts of graphs, and QUBO."""
from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from ._data import Table, square
from ._native import Array, Job, file_name, options_of
from ._result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Cut(Result):
    """side is true or false for each of nodes. For a QUBO it is x."""

    side: Table
    nodes: Array

    @property
    def cut(self) -> float:
        """The weight of the cut, or the value of the QUBO."""
        return self._number("cut")

    @property
    def bound(self) -> float:
        """No cut is better. It holds even if the run was stopped."""
        return self._number("bound")


def maxcut(graph: str | os.PathLike[str] | Table, *, time: float | None = None, bound_only: bool = False,
           tol: float | None = None, method: str = "auto", qubo: bool = False, maximise: bool = False, seed: int = 0,
           threads: int | None = None, time_limit: float | None = None) -> Cut:
    """Finds a heavy cut, and proves a bound on all cuts.

    graph is a file, an adjacency matrix, or a tuple (from, to) or (from, to, weight). A symmetric matrix lists each
    edge twice; in any other, each entry is an edge. With qubo it is Q, and x @ Q @ x is minimised over 0/1 vectors.
    """
    options = options_of(locals(), "graph")
    if isinstance(graph, (str, os.PathLike)):
        job = Job("maxcut", {}, options | {"path": file_name(graph)})
        return Cut(job.summary, job["side"].view(bool), np.array(job.words("row_names"), object))
    m = square(graph, "graph", unweighted=True)
    job = Job("maxcut", m.inputs("graph"), options | {"edges": isinstance(graph, tuple)})
    return Cut(job.summary, m.along(m.rows, job["side"].view(bool), "side"), np.array(m.rows.labels))
