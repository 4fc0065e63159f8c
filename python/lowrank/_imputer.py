"""The scikit-learn transformer."""
from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.impute import MissingIndicator
from sklearn.utils import check_random_state, validation

from ._column import MissingCodes
from ._complete import complete
from ._data import Table
from ._errors import InputError, UsageError
from ._labels import Axis
from ._native import Array
from ._table import MixedTable, by_name, code_list, frame_of

_SEEDS = np.iinfo(np.int32).max


class LowRankImputer(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Replaces each blank by the prediction of a robust low-rank model, and keeps every other value.

    fit learns the columns. transform places each row by its own known values, so rows do not affect each other and
    nothing leaks from a test set, even if the index holds times. Numbers come back as an array. If fit was given a
    frame with words, dates or censored numbers, a frame comes back as the same kind of frame.

    The parameters are those of complete, with random_state for its seed, and two more. add_indicator appends a column
    that marks the blanks of each feature that had any in fit. With sample_posterior, each transform fills the blanks
    with a fresh draw from the posterior in place of the best guess.

    After fit, model_ is the Model, rank_ its rank, outliers_ lists the training cells that it distrusts, and indicator_
    is scikit-learn's MissingIndicator, or None.
    """

    def __init__(self, rank: int | None = None, *, loss: str = "auto", offsets: bool = True,
                 types: Mapping[Any, str] | None = None, bounds: Mapping[Any, tuple[float, float]] | None = None,
                 missing: Sequence[float | str] | None = None, round: bool = False, add_indicator: bool = False,
                 sample_posterior: bool = False, random_state: Any = 0, threads: int | None = None,
                 time_limit: float | None = None) -> None:
        self.rank = rank
        self.loss = loss
        self.offsets = offsets
        self.types = types
        self.bounds = bounds
        self.missing = missing
        self.round = round
        self.add_indicator = add_indicator
        self.sample_posterior = sample_posterior
        self.random_state = random_state
        self.threads = threads
        self.time_limit = time_limit

    def fit(self, X: Table, y: object = None) -> LowRankImputer:
        """Learns the model. y is ignored."""
        table = self._read(X, reset=True)
        self._is_mixed = isinstance(table, MixedTable) and not table.is_plain
        seed = self.random_state
        if not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(_SEEDS)
        types = self.types
        bounds = self.bounds
        if isinstance(table, MixedTable) and table.is_plain:
            types = _by_place("types", types, table.cols)
            bounds = _by_place("bounds", bounds, table.cols)
        fit = complete(self._data(table), rank=self.rank, loss=self.loss, offsets=self.offsets, types=types,
                       bounds=bounds, missing=self.missing, round=self.round, fill=False, series=False, seed=seed,
                       threads=self.threads, time_limit=self.time_limit)
        self._draw_seeds = np.random.default_rng(abs(seed))
        self.model_ = fit.model
        self.rank_ = fit.rank
        self.outliers_ = fit.outliers
        self.indicator_ = None
        if self.add_indicator:
            self.indicator_ = MissingIndicator(missing_values=1, error_on_new=False).fit(self._blanks(table))
        return self

    def transform(self, X: Table) -> Table:
        """Returns a copy of X with its blanks filled, but for those of dates, free text and ignored columns."""
        validation.check_is_fitted(self)
        table = self._read(X, reset=False)
        filled = self._fill(self._data(table))
        if self.indicator_ is None:
            return filled
        marks = self._blanks(table)[:, self.indicator_.features_].astype(bool)
        frame = frame_of(filled)
        if frame is None:
            return np.hstack([filled, marks])
        names = self.get_feature_names_out()[self.n_features_in_:]
        return frame.extended(dict(zip(names, marks.T)))

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """Returns the names of the features, and then those of the indicators."""
        validation.check_is_fitted(self)
        names: Array = super().get_feature_names_out(input_features)
        if self.indicator_ is None:
            return names
        return np.concatenate([names, self.indicator_.get_feature_names_out(names)])

    def _fill(self, data: Table) -> Table:
        options: dict[str, Any] = {"missing": self.missing, "round": self.round, "threads": self.threads,
                                   "history": False}
        if not self.sample_posterior:
            return self.model_.fold_in(data, **options).filled
        return self.model_.fold_in(data, draws=1, seed=self._draw_seeds.integers(_SEEDS), **options).draws[0]

    def _read(self, X: Table, reset: bool) -> MixedTable | Array:
        """Checks X, and either notes its columns or compares them with those of fit."""
        frame = frame_of(X)
        if frame is None:
            return self._read_array(X, reset)
        labels = list(frame.labels)
        if reset:
            self._note_labels(labels)
        else:
            self._check_labels(labels)
        kinds = by_name("types", self.types)
        if not reset:
            names = Axis(len(labels), labels).names
            kinds = dict.fromkeys(names, "category" if self._is_mixed else "number")
        return MixedTable(frame, code_list(self.missing), kinds)

    def _read_array(self, X: Table, reset: bool) -> Array:
        if not reset and self._is_mixed:
            raise InputError("the imputer was fitted to a frame with words or dates, so give it such a frame")
        table: Array
        if hasattr(validation, "validate_data"):  # It is new in scikit-learn 1.6.
            table = validation.validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
        else:
            table = self._validate_data(X, reset=reset, dtype=np.float64, force_all_finite="allow-nan")
        return table

    def _note_labels(self, labels: list[Any]) -> None:
        self.n_features_in_ = len(labels)
        if all(isinstance(label, str) for label in labels):
            self.feature_names_in_ = np.array(labels, object)
        elif hasattr(self, "feature_names_in_"):
            del self.feature_names_in_

    def _check_labels(self, labels: list[Any]) -> None:
        if len(labels) != self.n_features_in_:
            raise InputError(f"X has {len(labels)} features, but LowRankImputer is expecting {self.n_features_in_}")
        for label, fitted in zip(labels, getattr(self, "feature_names_in_", labels)):
            if label != fitted:
                raise InputError("The feature names should match those that were passed during fit, "
                                 f"but X has {label!r} in the place of {fitted!r}")

    def _data(self, table: MixedTable | Array) -> Table:
        """Returns what the model takes: a frame if it was fitted to words or dates, and otherwise an array.

        An array has no headers, so none of its columns is left out as ids or totals.
        """
        if not isinstance(table, MixedTable):
            return table
        if self._is_mixed:
            return table.frame.data
        if not table.is_plain:
            raise InputError("the imputer was fitted to numbers, but X has categories, dates or censored cells")
        return table.values()

    def _blanks(self, table: MixedTable | Array) -> Array:
        """Returns 1 at each blank or code for one, and 0 elsewhere."""
        if isinstance(table, MixedTable):
            return np.isnan(table.values()).astype(np.int8)
        return np.isnan(MissingCodes(code_list(self.missing)).blanked(table)).astype(np.int8)

    def _more_tags(self) -> dict[str, bool]:  # scikit-learn asks this before its version 1.6.
        return {"allow_nan": True, "non_deterministic": self.sample_posterior}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.non_deterministic = self.sample_posterior
        return tags


def _by_place(option: str, by_label: Any, cols: Axis) -> dict[int, Any]:
    """Returns an option that is keyed by a frame's labels under the places of those columns."""
    by_place = {}
    for name, value in by_name(option, by_label).items():
        if name not in cols.names:
            raise UsageError(f'{option} names the column "{name}", which X does not have')
        by_place[cols.names.index(name)] = value
    return by_place
