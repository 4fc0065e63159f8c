"""Finds the low-rank matrix behind data that is large, incomplete and partly wrong."""
from typing import TYPE_CHECKING

from ._complete import Completion, Factors, complete
from ._errors import InputError, LowRankError, LowRankWarning, UsageError
from ._features import Components, Kernel, Metric, Unfolding, kernel, metric, spca, unfold
from ._filling import Columns
from ._maxcut import Cut, maxcut
from ._model import FoldedRows, Model, Predictions, load
from ._pictures import Repair, Separation, inpaint, separate
from ._recommend import Picks, Reasons, Recommendation, Recommender, SimilarItems, recommend
from ._recover import Recovery, recover
from ._result import Outliers, Result
from ._sdp import Solution, solve
from ._series import Faults
from ._square import Clustering, Correlation, Layout, locate, nearcorr, symnmf

# LowRankImputer is left out, so that a star import does not need scikit-learn.
__all__ = [
    "Clustering", "Columns", "Completion", "Components", "Correlation", "Cut", "Factors", "Faults", "FoldedRows",
    "InputError", "Kernel", "Layout", "LowRankError", "LowRankWarning", "Metric", "Model", "Outliers", "Picks",
    "Predictions", "Reasons", "Recommendation", "Recommender", "Recovery", "Repair", "Result", "Separation",
    "SimilarItems", "Solution", "Unfolding", "UsageError", "complete", "inpaint", "kernel", "load", "locate", "maxcut",
    "metric", "nearcorr", "recommend", "recover", "separate", "solve", "spca", "symnmf", "unfold",
]

if TYPE_CHECKING:
    from ._imputer import LowRankImputer as LowRankImputer  # noqa: F401
else:
    def __getattr__(name: str) -> type:
        if name != "LowRankImputer":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            from . import _imputer
        except ImportError as error:
            raise ImportError(f"LowRankImputer needs scikit-learn 1.2 or later: {error}") from error
        return _imputer.LowRankImputer
