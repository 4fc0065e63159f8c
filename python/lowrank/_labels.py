"""The labels of rows and columns, and the names that the library knows them by."""
from __future__ import annotations

import functools
import sys
from collections import Counter
from typing import Any

import numpy as np

from ._errors import InputError
from ._native import Array, Inputs, empty, pack

_RUN = 1 << 14  # labels at a time, so that the scratch space stays in the cache
_REPEATED = -2  # It stands for the place of a label that several places have.


def pandas() -> Any:
    """Returns pandas, or None if it is not imported. Then no value can be one of its types."""
    return sys.modules.get("pandas")


def is_blank(label: object) -> bool:
    pd = pandas()
    return label is None or pd is not None and label is pd.NA or bool(label != label)


def name_of(label: object) -> str:
    """Returns a label as text, in which 7, 7.0 and "7" are the same."""
    if isinstance(label, tuple):
        return "(" + ", ".join(map(name_of, label)) + ")"
    if isinstance(label, (float, np.floating)) and float(label).is_integer():
        return str(int(label))
    return str(label)


def sequence(labels: Any, what: str) -> Array:
    """Returns labels as a vector. The items of a list keep their types."""
    if isinstance(labels, (list, tuple, range)):
        return np.fromiter(labels, object, len(labels))
    vector: Array = np.atleast_1d(labels)
    if vector.dtype.kind in "mM" and pandas() is not None and vector.ndim == 1:  # one type, and so one name, for a time
        return np.asarray(pandas().Index(vector).astype(object))
    if vector.ndim != 1:
        raise InputError(f"{what} must be a list of labels, but its shape is {vector.shape}")
    return vector


def _factorise_close(labels: Array) -> tuple[Array, Array]:
    """Numbers whole numbers from zero to about their count through a table, which is faster than hashing them."""
    first = np.full(int(labels.max()) + 1, -1, np.int32)
    for start in reversed(range(0, len(labels), _RUN)):
        run = labels[start:start + _RUN]
        first[run[::-1]] = np.arange(start + len(run) - 1, start - 1, -1, dtype=np.int32)  # the last assignment stands
    distinct = labels[np.sort(first[first >= 0])]
    first[distinct] = np.arange(len(distinct))
    return first.take(labels, out=empty(len(labels), np.int32), mode="clip"), distinct


def factorise(labels: Array, what: str, blanks: bool = False) -> tuple[Array, Axis]:
    """Numbers labels in order of appearance, as the command does. With blanks, a missing one gets -1."""
    pd = pandas()
    if labels.dtype.kind in "iu" and len(labels) and labels.min() >= 0 and labels.max() < 4 * len(labels):
        codes, distinct = _factorise_close(labels.astype(np.intp, copy=False))
    elif pd is not None:
        codes, distinct = pd.factorize(labels, size_hint=_RUN)
        distinct = pd.Index(list(distinct) if distinct.dtype == object else distinct, tupleize_cols=False)
    else:
        place: dict[object, int] = {}
        codes = np.array([-1 if is_blank(x) else place.setdefault(x, len(place)) for x in labels.tolist()], np.int32)
        distinct = np.fromiter(place, object, len(place))
    if not blanks and len(codes) and codes.min() < 0:
        raise InputError(f"{what}[{codes.argmin()}] is missing; give it a label, or leave it out")
    return codes.astype(np.int32, copy=False), Axis(len(distinct), distinct)


class Axis:
    """The rows or the columns of a matrix. Without labels, they count from zero."""

    def __init__(self, size: int, labels: Any = None) -> None:
        self.size = size
        self.labelled = labels is not None
        self.labels: Any = labels if self.labelled else range(size)

    @functools.cached_property
    def names(self) -> list[str]:
        dtype = getattr(self.labels, "dtype", None)
        if isinstance(dtype, np.dtype) and dtype.kind in "iu":  # This gives the same names sooner.
            return list(map(str, self.labels.tolist()))
        return [name_of(label) for label in self.labels]

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        places = {name: i for i, name in enumerate(self.names)}
        if len(places) < self.size:
            places.update((name, _REPEATED) for name, count in Counter(self.names).items() if count > 1)
        return places

    @property
    def needs_names(self) -> bool:
        """Reports whether the labels tell the places apart, and say more than a count from zero does."""
        if not self.labelled:
            return False
        is_count = isinstance(self.labels, pandas().RangeIndex) and self.labels.equals(pandas().RangeIndex(self.size))
        return not is_count and len(set(self.names)) == self.size

    def check_distinct(self) -> None:
        if len(set(self.names)) < self.size:
            raise InputError(f'the label "{Counter(self.names).most_common(1)[0][0]}" is used twice; rename one')

    def inputs(self, name: str) -> Inputs:
        return {name: pack(self.names)} if self.labelled else {}

    def take(self, places: Array) -> Array:
        return np.asarray(self.labels[places]) if self.labelled else places

    def find(self, labels: Any, what: str) -> Array:
        """Returns the place of each label, or -1."""
        vector = sequence(labels, what)
        if not self.labelled and vector.dtype.kind in "iu":
            return np.where((vector >= 0) & (vector < self.size), vector, -1).astype(np.int32)
        codes, distinct = factorise(vector, what)
        places = [self._places.get(name, -1) for name in distinct.names]
        if _REPEATED in places:
            raise InputError(f'{what}: the label "{distinct.names[places.index(_REPEATED)]}" is used twice; rename one')
        found: Array = np.array(places, np.int32)[codes]
        return found

    def require(self, labels: Any, what: str) -> Array:
        """Returns the place of each label, all of which must be here."""
        found = self.find(labels, what)
        if len(found) and found.min() < 0:
            label = name_of(sequence(labels, what)[found.argmin()])
            hint = f'the rows are named like "{self.names[0]}"' if self.size else "the table is empty"
            raise InputError(f'{what}: no row is named "{label}"; {hint}')
        return found
