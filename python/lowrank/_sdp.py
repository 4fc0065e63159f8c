"""Semidefinite programs."""
from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._data import Table, is_sparse, matrix, numbers
from ._errors import InputError, UsageError
from ._native import Array, Inputs, Job, file_name, options_of
from ._result import Result

_RELATIONS = {"==": 0, "=": 0, "<=": 1, ">=": -1}


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """X and factors have an item for each block. A diagonal block is a vector in X, and None in factors.

    Any other is V @ V.T for its factor V, and is None in X if it was not filled. y is the dual point. residuals
    holds each tr(F X) - c, and violated the places of the soft constraints that X breaks, worst first.
    """

    X: list[Array | None]
    factors: list[Array | None]
    y: Array
    residuals: Array
    violated: Array

    @property
    def bound(self) -> float:
        """The dual's bound on the objective, or NaN if y is not feasible."""
        return self._number("bound")


def _terms(block: Any, what: str) -> tuple[int, Array, Array, Array]:
    """Returns the size of a block, which is negative if it is diagonal, and its nonzeros."""
    if is_sparse(block) and len(block.shape) == 2:
        m = matrix(block, what)
        assert m.places is not None
        shape, (row, col), values = block.shape, m.places, m.values
    else:
        whole = numbers(block, what)
        shape, places = whole.shape, np.nonzero(np.atleast_1d(whole))
        row, col, values = places[0], places[-1], np.atleast_1d(whole)[places]
    if len(shape) not in (1, 2) or shape[0] != shape[-1] or not 0 < shape[0] < 2**31:
        raise InputError(f"{what} must be a square matrix or the vector of a diagonal, but its shape is {shape}")
    return shape[0] if len(shape) == 2 else -shape[0], row, col, values


def _problem(matrices: list[Any]) -> Inputs:
    count = max(len(f) if isinstance(f, tuple) else 1 for f in matrices)
    sizes = np.zeros(count, np.int32)
    parts: list[tuple[Array, ...]] = []
    for i, f in enumerate(matrices):
        what = f"constraints[{i - 1}]" if i else "the objective"
        blocks = f if isinstance(f, tuple) else (None,) * count if f is None else (f,)
        if len(blocks) != count:
            raise InputError(f"{what} must be a tuple of {count} blocks, like the others; use None for zeros")
        for b, block in enumerate(blocks):
            if block is not None:
                size, row, col, values = _terms(block, what)
                if sizes[b] not in (0, size):
                    raise InputError(f"block {b} of {what} has size {size}, but those before it have {sizes[b]}")
                sizes[b] = size
                parts.append((np.full(len(row), i), np.full(len(row), b), row, col, values))
    if not count or not sizes.all():
        raise InputError("a block is None in every matrix, so its size is unknown; leave it out")
    *places, values = (np.concatenate(column) for column in zip(*parts))
    named = {"terms." + name: at.astype(np.int32) for name, at in zip(("matrix", "block", "row", "col"), places)}
    return named | {"terms": values, "blocks": sizes}


def solve(problem: str | os.PathLike[str] | Table, constraints: Iterable[Table] | None = None, values: Any = None, *,
          relations: Sequence[str] | None = None, fill: bool | None = None, tol: float | None = None,
          method: str = "auto", rank: int | None = None, loss: str | None = None, penalty: float | None = None,
          max_iterations: int | None = None, seed: int = 0, threads: int | None = None,
          time_limit: float | None = None) -> Solution:
    """Maximises tr(F0 X) subject to tr(Fi X) = values[i], with X positive semidefinite.

    problem is an SDPA file, or else F0, with the other Fi in constraints. Each is an array or a sparse matrix, or a
    tuple of them for a block-diagonal X. A vector is a diagonal block, and None is zeros. relations has "==", "<="
    or ">=" for each constraint. A loss makes the constraints soft. An infeasible problem is a status, not an error.
    """
    options = options_of(locals(), "problem", "constraints", "values", "relations")
    if isinstance(problem, (str, os.PathLike)):
        if any(given is not None for given in (constraints, values, relations)):
            raise UsageError("a file holds the whole problem; leave out constraints, values and relations")
        job = Job("solve", {}, options | {"path": file_name(problem)})
    elif constraints is None or values is None:
        raise UsageError("give an SDPA file, or the objective with constraints and values")
    else:
        matrices, sides = [problem, *constraints], np.atleast_1d(numbers(values, "values"))
        if len(sides) != len(matrices) - 1:
            raise InputError(f"there are {len(matrices) - 1} constraints but {len(sides)} values; give one for each")
        inputs = _problem(matrices) | {"values": sides}
        if relations is not None:
            if isinstance(relations, str) or not set(relations) <= set(_RELATIONS):
                raise UsageError('relations must be a list of "==", "<=" or ">=", with one for each constraint')
            inputs["relations"] = np.array([_RELATIONS[r] for r in relations], np.int32)
        job = Job("solve", inputs, options | {"whole": True})
    blocks = range(len(job.summary["blocks"]))
    return Solution(job.summary, [job.get(f"X.{b}") for b in blocks], [job.get(f"factor.{b}") for b in blocks],
                    job["y"], job["residuals"], job["violated"])
