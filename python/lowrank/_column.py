"""A frame's column as the library takes it, and the library's answer as a patch on that column."""
from __future__ import annotations

import math
import numbers
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np

from ._errors import InputError
from ._frame import Cells, Patch
from ._labels import name_of
from ._native import Array, warn

# A vocabulary gives the frame's own value for each word of a column, in the order of its categories.
Vocabulary = dict[str, Any]

_NUMERIC_KINDS = ("number", "positive", "count")
_WORDED_KINDS = ("category", "text", "ignore")
_SIDES = {"<": -1, "≤": -1, ">": 1, "≥": 1}
# A number does not start with a zero and a digit, since that is a code such as "01234".
_NUMBER = re.compile(r"\s*(?:([<>≤≥])=?\s*)?([-+]?(?!0\d)(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?inf|nan)\s*",
                     re.IGNORECASE | re.ASCII)
_SAMPLE = 1000  # So many cells are enough to tell whether a column of words was meant to hold numbers.
_MOSTLY = 0.8
_LARGEST_EXACT_INTEGER = 2.0 ** 53


def parse(cell: object) -> tuple[float, int] | None:
    """Returns a cell's number, and -1, 0 or 1 as the cell is below, at or above it. Returns None for a word."""
    if isinstance(cell, str):
        match = _NUMBER.fullmatch(cell)
        return (float(match[2]), _SIDES.get(match[1], 0)) if match else None
    if isinstance(cell, (numbers.Real, Decimal)):
        return float(cell), 0
    return None


def _numbers_of(words: Sequence[object]) -> Array:
    return np.array([(parse(word) or (math.nan, 0))[0] for word in words])


def _objects(items: Sequence[object]) -> Array:
    return np.fromiter(items, object, len(items))


def _look_up(table: Array, codes: Array) -> Array:
    """Returns the table's number for each code, and NaN for a code that is NaN or -1."""
    found: Array = np.append(table, np.nan)[np.nan_to_num(codes, nan=-1).astype(np.intp)]
    return found


class MissingCodes:
    """The numbers and the words that stand for a blank."""

    def __init__(self, codes: Sequence[object]) -> None:
        self._words = {name_of(code).strip() for code in codes} | {""}
        self._numbers = _numbers_of(codes)

    def has(self, cell: object) -> bool:
        return cell is None or name_of(cell).strip() in self._words

    def blanked(self, values: Array) -> Array:
        """Returns values in float64, with NaN for a code. A float32 is compared with the code as a float32."""
        if len(self._numbers):
            values = np.where(np.isin(values, self._numbers.astype(values.dtype)), np.nan, values)
        return values.astype(np.float64, copy=False)


@dataclass(frozen=True)
class Column:
    """A float for each row, with NaN for a blank. In a column of words it is an index into the vocabulary."""

    values: Array
    kind: str = ""
    vocabulary: Vocabulary | None = None
    censored: Array | None = None  # It is -1, 0 or 1 as the cell is below, at or above its value.
    is_text: bool = False  # The frame holds the column's cells as strings, even if they are numbers.
    categories: list[Any] = field(default_factory=list)  # They are listed only if the frame's type lists them.

    def without_limits(self) -> Column:
        """Returns the column with a blank in each censored cell."""
        if self.censored is None:
            return self
        return replace(self, values=np.where(self.censored != 0, np.nan, self.values), censored=None)

    def patch(self, filled: Array, words: list[str] | None, learnt: Vocabulary) -> Patch | None:
        """Returns the cells in which the library's answer differs from this column, or None if there are none.

        filled holds numbers, or indices into words. learnt is the column's vocabulary when the model was fitted.
        """
        rows = np.flatnonzero(~np.isnan(filled) & ~self._equals(filled, words))
        if len(rows) == 0:
            return None
        if words is None and self.vocabulary is None:
            return self._patch_of_numbers(rows, filled[rows])
        used, codes = np.unique(filled[rows], return_inverse=True)
        fills = [name_of(value) if words is None else words[int(value)] for value in used.tolist()]
        own = self.vocabulary or {}
        meant = [own.get(word, learnt.get(word, word)) for word in fills]
        if self.vocabulary is None and not np.isnan(self.values).all() and all(map(parse, fills)):
            return self._patch_of_numbers(rows, _numbers_of(fills)[codes])
        if self.is_text:
            meant = list(fills)
        return Patch(rows, _objects(meant)[codes], self._categories_with(meant, learnt))

    def _equals(self, filled: Array, words: list[str] | None) -> Array:
        """Compares each cell with the library's, which may be a word where the cell is a number, or the reverse."""
        given = self.values
        if words is None and self.vocabulary is not None:
            given = _look_up(_numbers_of(list(self.vocabulary)), given)
        elif words is not None and self.vocabulary is None:
            filled = _look_up(_numbers_of(words), filled)
        return np.asarray(given == filled)

    def _patch_of_numbers(self, rows: Array, fills: Array) -> Patch:
        if self.kind == "truth":
            return Patch(rows, fills >= 0.5)
        if self.is_text:
            return Patch(rows, _objects([repr(fill).removesuffix(".0") for fill in fills.tolist()]))
        return Patch(rows, fills, fits_float=not (np.abs(self.values) >= _LARGEST_EXACT_INTEGER).any())

    def _categories_with(self, values: list[Any], learnt: Vocabulary) -> list[Any]:
        """Returns the categories, and any of values that they lack. New ones take the places that the model knows."""
        categories = list(dict.fromkeys([*self.categories, *values]))
        place_of = {word: place for place, word in enumerate(learnt)}
        if len(categories) > len(self.categories):
            categories.sort(key=lambda category: place_of.get(name_of(category), len(place_of)))
        return categories


def read_column(name: str, cells: Cells, missing: MissingCodes, wanted: str) -> Column:
    """Encodes a frame's column. wanted is the kind that the caller or the model gives it, or is empty."""
    if cells.distinct is None:
        return Column(cells.values if cells.kind == "date" else missing.blanked(cells.values), cells.kind)
    is_blank = [missing.has(cell) for cell in cells.distinct]
    is_text = cells.kind == "" and all(isinstance(cell, str) for cell in cells.distinct)
    needs_numbers = wanted in _NUMERIC_KINDS
    if needs_numbers and cells.kind and not all(is_blank):
        raise InputError(f'column "{name}" must hold numbers, but its type is a category; convert it')
    may_be_numbers = wanted not in _WORDED_KINDS and not all(is_blank)
    if cells.kind == "" and (needs_numbers or may_be_numbers):
        column = _read_numbers(name, cells, is_blank, needs_numbers)
        if column is not None:
            is_limit = False if column.censored is None else column.censored != 0
            values = np.where(is_limit, column.values, missing.blanked(column.values))
            return replace(column, values=values, is_text=is_text)
    return replace(_read_words(cells, is_blank), is_text=is_text)


def _read_numbers(name: str, cells: Cells, is_blank: list[bool], required: bool) -> Column | None:
    """Reads strings or objects as numbers, some of which may be censored. Returns None if one is a word."""
    parsed = []
    for code, cell in enumerate(cells.distinct or []):
        number = (math.nan, 0) if is_blank[code] else parse(cell)
        if number is None:
            _doubt_word(name, cells, code, is_blank, required)
            return None
        parsed.append(number)
    values, sides = np.array([*parsed, (math.nan, 0)]).T
    censored = sides.astype(np.int8)[cells.values] if sides.any() else None
    return Column(values[cells.values], censored=censored)


def _doubt_word(name: str, cells: Cells, code: int, is_blank: list[bool], required: bool) -> None:
    """Refuses a word in a column that must hold numbers, and warns of one in a column that mostly does."""
    distinct = cells.distinct or []
    fault = f'"{distinct[code]}" in row {np.argmax(cells.values == code)} of column "{name}" is not a number'
    if required:
        raise InputError(f"{fault}; correct it, or list it in missing")
    sample = [distinct[k] for k in cells.values[cells.values >= 0][:_SAMPLE] if not is_blank[k]]
    looks_like_code = str(distinct[code]).isdigit()
    if not looks_like_code and sum(parse(cell) is not None for cell in sample) >= _MOSTLY * len(sample):
        warn(f"{fault}, so the column is read as words; correct it, list it in missing, or set the column's type")


def _read_words(cells: Cells, is_blank: list[bool]) -> Column:
    """Gives an index to each different text, so that 7 and "7" are one word."""
    distinct = cells.distinct or []
    vocabulary: Vocabulary = {}
    index_of: dict[str, int] = {}
    indices = np.full(len(distinct) + 1, np.nan)  # The last is for the code -1.
    for code, cell in enumerate(distinct):
        if not is_blank[code]:
            word = name_of(cell)
            vocabulary.setdefault(word, cell)
            indices[code] = index_of.setdefault(word, len(index_of))
    categories = [cell for cell in distinct if cell is not None] if cells.kind else []
    return Column(indices[cells.values], cells.kind, vocabulary, categories=categories)
