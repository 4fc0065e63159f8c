"""Fill a table with one of the Python peers.

    impute.py IterativeImputer|miceforest|gcimpute GAPS FILLED

Prints the version, and the seconds of the call alone, as JSON. Each peer is imported only
when it is asked for, so that one which is absent does not stop the others.
"""

import contextlib
import json
import sys
import time
from collections.abc import Callable
from importlib.metadata import version

import numpy as np
import pandas as pd

Imputer = Callable[[pd.DataFrame], pd.DataFrame]


def words(table: pd.DataFrame) -> list[str]:
    return list(table.select_dtypes("category").columns)


def iterative() -> Imputer:
    """Give each word but a column's first a column of zeros and ones, and fill in the likeliest word.

    With a column for every word, each is predicted exactly by the others, and stays at its starting mean.
    """
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    def fill(gaps: pd.DataFrame) -> pd.DataFrame:
        coded = gaps.drop(columns=words(gaps))
        numbers = list(coded.columns)
        for name in words(gaps):
            for level in gaps[name].cat.categories[1:]:
                coded[f"{name}={level}"] = (gaps[name] == level).astype(float).where(gaps[name].notna())
        coded = pd.DataFrame(IterativeImputer(random_state=0).fit_transform(coded), columns=coded.columns)
        filled = gaps.copy()
        filled[numbers] = coded[numbers]
        for name in words(gaps):
            levels = gaps[name].cat.categories
            shares = coded[[f"{name}={level}" for level in levels[1:]]].to_numpy()
            filled[name] = levels[np.column_stack([1 - shares.sum(axis=1), shares]).argmax(axis=1)]
        return filled

    return fill


def forest() -> Imputer:
    import miceforest

    def fill(gaps: pd.DataFrame) -> pd.DataFrame:
        kernel = miceforest.ImputationKernel(gaps, random_state=0)
        kernel.mice(2, num_threads=1)
        return kernel.complete_data()

    return fill


def copula() -> Imputer:
    """Use the numbers and the columns of two words, since gcimpute has no unordered categories."""
    from gcimpute.gaussian_copula import GaussianCopula

    def fill(gaps: pd.DataFrame) -> pd.DataFrame:
        coded = gaps.drop(columns=words(gaps))
        numbers = list(coded.columns)
        for name in words(gaps):
            if len(gaps[name].cat.categories) == 2:
                coded[name] = gaps[name].cat.codes.where(gaps[name].notna())
        filled = gaps.copy()
        filled[numbers] = GaussianCopula().fit_transform(coded.to_numpy(float, copy=True))[:, :len(numbers)]
        return filled

    return fill


PEERS: dict[str, tuple[str, Callable[[], Imputer]]] = {
    "IterativeImputer": ("scikit-learn", iterative),
    "miceforest": ("miceforest", forest),
    "gcimpute": ("gcimpute", copula),
}


def main(peer: str, source: str, target: str) -> None:
    package, load = PEERS[peer]
    fill = load()
    gaps = pd.read_csv(source, keep_default_na=False, na_values=[""])
    header = list(gaps.columns)
    gaps.columns = pd.Index(f"c{n}" for n in range(len(header)))  # LightGBM refuses some names.
    numbers = gaps.select_dtypes("number").columns
    gaps = gaps.astype({name: "float64" if name in numbers else "category" for name in gaps.columns})
    with contextlib.redirect_stdout(sys.stderr):
        start = time.perf_counter()
        filled = fill(gaps)
        seconds = time.perf_counter() - start
    filled.to_csv(target, header=header, index=False)
    print(json.dumps({"seconds": seconds, "version": f"{package} {version(package)}"}))


if __name__ == "__main__":
    main(*sys.argv[1:])
