"""Lists of the items that each user is likeliest to choose, and the model that makes them."""
from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ._choices import choices
from ._errors import InputError
from ._labels import Axis, name_of, sequence
from ._native import Array, Inputs, Job, file_name, options_of, warn
from ._result import Lines, Result
from ._side import feature_inputs, joined


@dataclass(frozen=True, eq=False)
class Picks(Lines):
    """Each user's items, best first. because, if it was asked for, has a list of the user's own items for each."""

    row: Array
    col: Array
    score: Array
    because: Array | None = None


@dataclass(frozen=True, eq=False)
class SimilarItems(Lines):
    """The items that are like each of col, the most alike first."""

    col: Array
    similar: Array
    score: Array


@dataclass(frozen=True, eq=False)
class Reasons(Lines):
    """For each user and item, the user's own items that add most to its score, and what each adds."""

    row: Array
    col: Array
    because: Array
    score: Array


def _find(axis: Axis, labels: Any, what: str, outcome: str = "") -> tuple[Array, Array]:
    """Returns labels as a vector, or all if they are None, and their places. It warns of those that are unknown."""
    if labels is None:
        return np.array(axis.labels), np.arange(axis.size, dtype=np.int32)
    vector = sequence(list(labels) if isinstance(labels, (set, frozenset)) else labels, what)
    places = axis.find(vector, what)
    unknown = vector[places < 0]
    if len(unknown):
        others = f" and {len(unknown) - 1:,} more" if len(unknown) > 1 else ""
        warn(f'{what}: the model does not know "{name_of(unknown[0])}"{others}{outcome}')
    return vector, places


class Recommender:
    """Makes lists by label. It never changes, so threads can share it. It can be pickled."""

    def __init__(self, job: Job, users: Axis, items: Axis) -> None:
        self._job = job
        self._users = users
        self._items = items

    @property
    def rows(self) -> Array:
        """The labels of the users."""
        return np.array(self._users.labels)

    @property
    def cols(self) -> Array:
        """The labels of the items."""
        return np.array(self._items.labels)

    def _filters(self, allow: Any, exclude: Any) -> Inputs:
        given = {"allow": allow, "exclude": exclude}
        return {name: _find(self._items, labels, name)[1] for name, labels in given.items() if labels is not None}

    def top(self, n: int = 10, rows: Any = None, *, allow: Any = None, exclude: Any = None, explain: int = 0,
            threads: int | None = None) -> Picks:
        """Lists the n best items that each user has not chosen. The default is all users.

        allow lists the only items to pick, and exclude those never to pick. explain is the most reasons for each pick.
        """
        labels, places = _find(self._users, rows, "rows", ", so a typical user's list stands in")
        options = {"top": n, "explain": int(explain), "threads": threads}
        job = Job("top", {"row": places} | self._filters(allow, exclude), options, self._job)
        best = job["col"]
        picked = best >= 0
        because = None
        if explain:
            reasons = job["because.col"][picked]
            lists = (self._items.take(own[own >= 0]).tolist() for own in reasons)
            because = np.fromiter(lists, object, len(reasons))
        return Picks(labels[np.nonzero(picked)[0]], self._items.take(best[picked]), job["score"][picked], because)

    def similar(self, n: int = 10, cols: Any = None, *, allow: Any = None, exclude: Any = None,
                threads: int | None = None) -> SimilarItems:
        """Lists the n items that are most like each of cols. The default is all items."""
        labels, places = _find(self._items, cols, "cols")
        job = Job("similar", {"col": places} | self._filters(allow, exclude), {"top": n, "threads": threads}, self._job)
        best = job["col"]
        picked = best >= 0
        return SimilarItems(labels[np.nonzero(picked)[0]], self._items.take(best[picked]), job["score"][picked])

    def explain(self, rows: Any, cols: Any, n: int = 3) -> Reasons:
        """Lists at most n reasons for each pair of a user and an item. A single label goes with all the others."""
        users, i = _find(self._users, rows, "rows")
        items, j = _find(self._items, cols, "cols")
        if len(i) != len(j) and 1 not in (len(i), len(j)):
            raise InputError(f"there are {len(i)} rows but {len(j)} cols; give one of each for each pair")
        i, j, users, items = np.broadcast_arrays(i, j, users, items)
        job = Job("explain", {"row": i, "col": j}, {"top": n}, self._job)
        own = job["because.col"]
        found = own >= 0
        pair = np.nonzero(found)[0]
        return Reasons(users[pair], items[pair], self._items.take(own[found]), job["because.score"][found])

    def update(self, data: Any, *, threads: int | None = None) -> Recommender:
        """Returns a model that also has these choices, of known or new users and items, without a refit."""
        fresh = choices(data)
        job = Job("update", fresh.inputs, {"threads": threads}, self._job)
        users = _extended(self._users, job.words("row_names"), fresh.users)
        items = _extended(self._items, job.words("col_names"), fresh.items)
        return Recommender(job, users, items)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes, atomically, the file that load and the command's predict read."""
        Job("save", {}, {"path": file_name(path)}, self._job)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (Job("save", {}, {}, self._job)["model"].tobytes(), self._users, self._items)

    def __repr__(self) -> str:
        return f"<Recommender: {self._users.size} users, {self._items.size} items, {self._job.summary['values']}>"


def _extended(known: Axis, names: list[str], source: Axis) -> Axis:
    """Returns the labels of a model's names, which start with those of known and go on with some of source."""
    return joined(known, names[known.size:], source)


def _restore(saved: bytes, users: Axis, items: Axis) -> Recommender:
    return Recommender(Job("load", {"model": np.frombuffer(saved, np.uint8)}, {}), users, items)


@dataclass(frozen=True, eq=False, repr=False)
class Recommendation(Result):
    """model makes the lists. summary also has the recall, and the figures of any test."""

    model: Recommender

    @property
    def ndcg(self) -> float:
        """How well the lists found held-out choices, from 0 to 1. It is NaN if there were too few to hold out."""
        return self._number("ndcg")

    @property
    def popular_ndcg(self) -> float:
        """The same for the most popular items."""
        return self._number("popular_ndcg")

    def __repr__(self) -> str:
        figures = f"NDCG {self.ndcg:.3f} where the most popular items get {self.popular_ndcg:.3f}"
        return f"<Recommendation: {self.status}, {figures}; has summary, model>"


def recommend(data: Any, *, test: Any = None, row_features: Any = None, col_features: Any = None, top: int = 10,
              values: Literal["auto", "choices", "counts", "ratings"] = "auto", liked: float | None = None,
              strength: float | None = None, seed: int = 0, threads: int | None = None,
              time_limit: float | None = None) -> Recommendation:
    """Learns what each user is likeliest to choose next, and to like. The result's model.top makes the lists.

    data is a tuple (users, items) or (users, items, values), a frame that starts with those columns, or a sparse
    matrix or an array of users by items. The values are ratings or counts. test holds further choices, on which
    lists of the length top are scored. row_features and col_features are frames that describe users and items.
    """
    options = options_of(locals(), "data", "test", "row_features", "col_features")
    given = choices(data)
    of_users, described_users = feature_inputs("row_features", row_features, given.users)
    of_items, described_items = feature_inputs("col_features", col_features, given.items)
    inputs = given.inputs | of_users | of_items
    if test is not None:
        inputs |= choices(test, "test").inputs
    job = Job("recommend", inputs, options)
    users = _extended(given.users, job.words("row_names"), described_users)
    items = _extended(given.items, job.words("col_names"), described_items)
    return Recommendation(job.summary, Recommender(job, users, items))
