"""What the answers of all tasks share."""
from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ._labels import Axis
from ._native import Array, Job


@dataclass(frozen=True, eq=False)
class Lines:
    """A list that is held as one array for each column."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def to_frame(self) -> Any:
        """Returns the list as a pandas frame."""
        import pandas
        return pandas.DataFrame({name: column for name, column in vars(self).items() if column is not None})


@dataclass(frozen=True, eq=False)
class Outliers(Lines):
    """The distrusted inputs, worst first, by label. col is None where an input is not a pair or a cell.

    Only complete gives the last three columns. stderr is the standard error of expected, deviations says how far off
    the value is in such errors, and slip names the likely mistake, such as "times 10", or is empty.
    """

    row: Array
    col: Array | None
    value: Array
    expected: Array
    stderr: Array | None = None
    deviations: Array | None = None
    slip: Array | None = None


def outliers(job: Job, rows: Axis, cols: Axis | None) -> Outliers:
    return Outliers(
        row=rows.take(job["outliers.row"]),
        col=cols.take(job["outliers.col"]) if cols else None,
        value=job["outliers.value"],
        expected=job["outliers.expected"],
        stderr=job.get("outliers.stderr"),
        deviations=job.get("outliers.deviations"),
        slip=np.array(job.words("outliers.slip"), object) if "outliers.slip" in job else None,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """An answer. summary has the keys of the command's --json."""

    summary: dict[str, Any]

    @property
    def status(self) -> str:
        """optimal, converged, stopped, infeasible or unbounded."""
        return str(self.summary["status"])

    @property
    def rank(self) -> int:
        return int(self.summary["rank"])

    @property
    def objective(self) -> float:
        return self._number("objective")

    def _number(self, key: str) -> float:
        return float("nan" if self.summary[key] is None else self.summary[key])

    def __repr__(self) -> str:
        held = ", ".join(field.name for field in fields(self) if not field.name.startswith("_"))
        return f"<{type(self).__name__}: {self.status}, rank {self.rank}, objective {self.objective:.6g}; has {held}>"
