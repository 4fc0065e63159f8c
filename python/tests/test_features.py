"""Features of rows and columns, and rows that are folded in with their history."""
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lowrank

USERS, FILMS, RATED = 150, 100, 80


@pytest.fixture(scope="module")
def shop():
    """A film's factor follows its genre and its offset its year. The last films have no values."""
    rng = np.random.default_rng(3)
    films = pd.DataFrame({"film": [f"f{j}" for j in range(FILMS)], "genre": rng.choice(["a", "b", "c"], FILMS),
                          "year": rng.uniform(1950, 2020, FILMS)})
    factor = films.genre.map({"a": -1, "b": 0, "c": 1}) + 0.1 * rng.normal(size=FILMS)
    truth = np.outer(rng.normal(size=USERS), factor) + (films.year.to_numpy() - 1985) / 20
    row, col = np.nonzero(rng.random((USERS, RATED)) < 0.3)
    return truth, films, (row, films.film.to_numpy()[col], truth[row, col] + 0.2 * rng.normal(size=len(row)))


def cold_error(model, truth, labels):
    row, col = np.divmod(np.arange(USERS * (FILMS - RATED)), FILMS - RATED)
    predicted = model.predict(row, np.asarray(labels)[RATED + col])
    assert predicted.known.all()
    return np.sqrt(np.mean((predicted.value - truth[row, RATED + col]) ** 2))


@pytest.mark.parametrize("arrange", [lambda f: f, lambda f: f[::-1], lambda f: f.set_index("film")[::-1]])
def test_a_film_with_features_alone_is_predicted(shop, arrange):
    truth, films, triples = shop
    fit = lowrank.complete(triples, col_features=arrange(films), factors=True)
    assert sorted(fit.model.cols) == sorted(films.film)
    assert len(fit.factors.cols) == FILMS
    assert cold_error(pickle.loads(pickle.dumps(fit.model)), truth, films.film) < 0.25


def test_the_rows_of_an_array_of_features_count_from_zero(shop):
    truth, films, _ = shop
    data = truth[:, :RATED] + 0.2 * np.random.default_rng(0).normal(size=(USERS, RATED))
    data[::2, ::3] = np.nan
    features = np.column_stack([films.genre == "a", films.genre == "c", films.year]).astype(float)
    fit = lowrank.complete(data, col_features=features)
    assert fit.filled.shape == data.shape
    assert cold_error(fit.model, truth, range(FILMS)) < 0.25
    turned = lowrank.complete(data.T, row_features=features).model
    assert_allclose(turned.predict(range(RATED, FILMS), 0).value, truth[0, RATED:], atol=0.6)


def test_features_that_cannot_be_used_are_refused(shop):
    _, films, triples = shop
    with pytest.raises(lowrank.InputError, match="none is a row of the data"):
        lowrank.complete(triples, row_features=films.set_index("film"))
    with pytest.raises(lowrank.InputError, match='named "f0"'):
        lowrank.complete(triples, col_features=pd.concat([films, films[:1]]))
    with pytest.raises(lowrank.UsageError, match="prior of the default method"):
        lowrank.complete(triples, col_features=films, method="newton")


def test_a_known_user_keeps_their_history_and_a_new_film_joins(shop):
    truth, films, triples = shop
    model = lowrank.complete(triples).model
    unseen = model.top(FILMS, [7]).col
    value = model.predict(7, unseen[0]).value[0]
    folded = model.fold_in(([7, 7, "zed"], [unseen[0], "fresh", "f1"], [value, 0.5, 1.0])).model
    assert set(folded.top(FILMS, [7]).col) == set(unseen[1:])
    assert_allclose(folded.predict(7, unseen).value, model.predict(7, unseen).value, atol=0.1)
    assert folded.predict("zed", "fresh").known.all() and not model.predict(7, "fresh").known.any()
    anew = model.fold_in(([7], [unseen[0]], [value]), history=False).model
    assert len(anew.top(FILMS, [7])) == RATED - 1


def test_a_frame_has_history_only_if_it_has_labels(shop):
    _, _, (row, col, value) = shop
    frame = pd.DataFrame({"row": row, "col": col, "value": value}).pivot(index="row", columns="col", values="value")
    model = lowrank.complete(frame, factors=True).model
    blank = frame[7:8] * np.nan
    assert_allclose(model.fold_in(blank).filled.iloc[0], model.predict(7, frame.columns).value)
    unlabelled = model.fold_in(blank.reset_index(drop=True)).filled
    assert_array_equal(unlabelled, model.fold_in(blank, history=False).filled)


def test_an_imputer_does_not_read_the_labels_of_rows(shop):
    pytest.importorskip("sklearn")
    frame = pd.DataFrame(shop[0][:, :RATED], [f"u{i}" for i in range(USERS)]).add_prefix("f")
    frame = frame.mask(np.random.default_rng(1).random(frame.shape) < 0.7)
    imputer = lowrank.LowRankImputer().fit(frame)
    assert_array_equal(imputer.transform(frame[:5]), imputer.transform(frame[:5].set_axis(frame.index[5:10])))
