"""Recovery from linear measurements."""
from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ._data import Table, is_sparse, matrix, numbers
from ._labels import Axis
from ._native import Array, Job, options_of
from ._result import Outliers, Result, outliers


@dataclass(frozen=True, eq=False, repr=False)
class Recovery(Result):
    """matrix is U @ V.T, or None without fill. The rows of outliers are places in the values."""

    matrix: Array | None
    U: Array
    V: Array
    outliers: Outliers


def recover(measurements: Table, values: Any, *, shape: tuple[int, int] | None = None, by_columns: bool = False,
            rank_one: bool = False, fill: bool = True, psd: bool = False, rank: int | None = None, loss: str = "auto",
            method: str = "auto", max_iterations: int | None = None, lambda_: float | None = None,
            tol: float | None = None, seed: int = 0, threads: int | None = None,
            time_limit: float | None = None) -> Recovery:
    """Finds a low-rank X with measurements @ X.ravel() near values, some of which may be wrong.

    measurements may also be a stack of matrices of X's shape. With rank_one, each row a measures a @ X @ a.
    """
    options = options_of(locals(), "measurements", "values")
    inputs = (matrix(measurements, "measurements").inputs("measurements") if is_sparse(measurements)
              else {"measurements": numbers(measurements, "measurements")})
    job = Job("recover", inputs | {"values": numbers(values, "values")}, options)
    return Recovery(job.summary, job.get("matrix"), job["U"], job["V"],
                    outliers(job, Axis(job.summary["entries"]), None))
