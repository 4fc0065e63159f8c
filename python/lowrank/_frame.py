"""What the package needs of a pandas, Polars or Arrow frame."""
from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._native import Array


@dataclass(frozen=True)
class Cells:
    """A column as a frame holds it.

    values holds floats with NaN for a blank, or else indices into distinct with -1 for a blank. kind is the library's
    word for what the column's type says about it, and is empty if the type says nothing.
    """

    values: Array
    kind: str = ""
    distinct: list[Any] | None = None

    @staticmethod
    def unread(height: int) -> Cells:
        """Stands for a column that cannot be fitted, such as one of lists."""
        return Cells(np.full(height, np.nan), "ignore")


@dataclass(frozen=True)
class Patch:
    """The new values of some rows of a column: floats, truth values, or objects such as words."""

    rows: Array
    values: Array
    categories: list[Any] = field(default_factory=list)  # All that a column of categories needs to hold the values.
    fits_float: bool = True  # A float64 can hold every given value of the column exactly.

    @property
    def is_numeric(self) -> bool:
        return self.values.dtype.kind == "f"

    def integers(self, dtype: Any) -> Array | None:
        """Returns the values in a column's integer type, or None if the column must widen to floats."""
        limits = np.iinfo(dtype)
        whole: Array = np.clip(np.rint(self.values), limits.min, np.nextafter(limits.max + 1.0, 0) // 1)
        if self.fits_float and not np.array_equal(whole, self.values):
            return None
        return whole.astype(dtype)

    def order(self, height: int) -> Array:
        """Returns the indices that pick the patched column from the old one followed by the values."""
        order = np.arange(height)
        order[self.rows] = height + np.arange(len(self.rows))
        return order


class Frame(ABC):
    """Reads a frame's columns, and makes new frames of its kind. It never changes the frame."""

    def __init__(self, data: Any, labels: Any, index: Any = None) -> None:
        self.data = data
        self.labels = labels
        self.index = index  # The labels of the rows, or None if the frame has none.
        self.height = len(data)

    @abstractmethod
    def read(self, place: int) -> Cells:
        """Returns a column."""

    @abstractmethod
    def local_seconds(self, place: int) -> Array | None:
        """Returns a column of times as the clock of their zone shows them, or None if they have no zone."""

    @abstractmethod
    def patched(self, patches: dict[int, Patch]) -> Any:
        """Returns a copy with a patch on the column at each place. A column keeps its type if that holds the values."""

    @abstractmethod
    def of_numbers(self, values: Array) -> Any:
        """Returns a table of floats under this frame's labels."""

    @abstractmethod
    def extended(self, columns: dict[str, Array]) -> Any:
        """Returns a copy with further columns."""
