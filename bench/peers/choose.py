"""Write every user's ten best unseen items by the implicit package's ALS.

    choose.py RATINGS LISTS THREADS WEIGHTS FACTORS REGULARIZATION ALPHA ITERATIONS

RATINGS has a user's number, an item's number and a rating on each line. WEIGHTS is "all" to count every
rating as one choice, "liked" to count only those of 4 or more, or "ratings" to weigh each by its value.
"""

import sys

import implicit  # type: ignore
import numpy as np
from scipy.sparse import csr_matrix  # type: ignore

TOP = 10
LIKED = 4


def weighted(ratings: csr_matrix, weights: str) -> csr_matrix:
    """Return the confidence in each choice, before alpha multiplies it."""
    confidence = ratings.copy()
    if weights == "all":
        confidence.data[:] = 1
    elif weights == "liked":
        confidence.data[:] = ratings.data >= LIKED
        confidence.eliminate_zeros()
    return confidence


def main(
    source: str, target: str, threads: str, weights: str, factors: str, ridge: str, alpha: str, iterations: str
) -> None:
    users, items, values = np.loadtxt(source, dtype=np.int32, unpack=True)
    ratings = csr_matrix((values.astype(np.float32), (users, items)))
    model = implicit.cpu.als.AlternatingLeastSquares(
        factors=int(factors),
        regularization=float(ridge),
        alpha=float(alpha),
        iterations=int(iterations),
        num_threads=int(threads),
        random_state=0,
    )
    model.fit(weighted(ratings, weights), show_progress=False)

    known = np.flatnonzero(np.diff(ratings.indptr))
    picks, scores = model.recommend(known, ratings[known], N=TOP)
    lines = zip(np.repeat(known, TOP).tolist(), picks.ravel().tolist(), scores.ravel().tolist())
    with open(target, "w") as out:
        out.write("row,col,score\n")
        out.writelines(f"{user},{item},{score:.6g}\n" for user, item, score in lines)


if __name__ == "__main__":
    main(*sys.argv[1:])
