import json
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import lowrank
from lowrank._native import Job

pytestmark = pytest.mark.filterwarnings("ignore:.*(too few choices|no better than|no features):lowrank.LowRankWarning")


@pytest.fixture
def books(root):
    return pd.read_csv(root / "examples" / "choices.csv")


@pytest.fixture
def clubs():
    """Two clubs that choose apart. ann lacks only jam of her club's items, and max has seen everything."""
    chosen = {"ann": "tea scone", "bob": "tea scone jam", "cat": "tea jam", "dan": "scone jam", "eve": "nail glue",
              "fay": "nail glue saw", "gus": "nail saw", "hal": "glue saw", "max": "tea scone jam nail glue saw"}
    pairs = [(user, item) for user, items in chosen.items() for item in items.split()]
    return pd.DataFrame(pairs, columns=["user", "item"])


def same(a, b):
    pd.testing.assert_frame_equal(a.to_frame(), b.to_frame(), check_dtype=False)


def test_the_command_and_python_give_the_same_lists_and_figures(books, command, tmp_path):
    train, test = books[books.index % 5 > 0], books[books.index % 5 == 0]
    train.to_csv(tmp_path / "train.csv", index=False)
    test.to_csv(tmp_path / "test.csv", index=False)
    run = command("recommend", tmp_path / "train.csv", "--test", tmp_path / "test.csv", "--explain", "1", "--json",
                  "-o", tmp_path / "picks.csv", "--model", tmp_path / "m")
    summary, written = json.loads(run.stdout), pd.read_csv(tmp_path / "picks.csv", keep_default_na=False)
    fit = lowrank.recommend(train, test=test)
    for key in ("values", "liked", "ndcg", "test_ndcg", "test_recall", "test_popular_ndcg", "test_users"):
        assert fit.summary[key] == summary[key]
    for model in fit.model, lowrank.load(tmp_path / "m"):
        picks = model.top(explain=1)
        assert list(map(str, picks.row)) == list(map(str, written.row))
        assert picks.col.tolist() == written.col.tolist()
        assert ["".join(reasons) for reasons in picks.because] == written.because1.tolist()
        assert np.array_equal(picks.score.astype(np.float32), written.score.astype(np.float32))


def test_the_test_figure_is_the_recall_of_the_lists(books):
    train, test = books.iloc[:, :2][books.index % 5 > 0], books.iloc[:, :2][books.index % 5 == 0]
    fit = lowrank.recommend(train, test=test, top=5)
    lists = fit.model.top(5).to_frame().groupby("row").col.agg(set)
    wanted = test[test.reader.isin(train.reader)].groupby("reader").book.agg(set)
    recall = np.mean([len(lists[user] & items) / len(items) for user, items in wanted.items()])
    assert fit.summary["test_recall"] == pytest.approx(recall)
    assert recall > fit.summary["test_popular_recall"]


def test_every_form_of_the_same_choices_gives_the_same_best_pick(clubs):
    stamped = clubs.assign(at=1.7e9 + clubs.index, event="view")
    lines = clubs.to_numpy()
    for data in clubs, (clubs.user, clubs.item), lines, lines.tolist(), stamped, pd.crosstab(clubs.user, clubs.item):
        fit = lowrank.recommend(data, strength=1)
        assert fit.summary["values"] == "choices"
        assert fit.model.top(1, ["ann", "eve"]).col.tolist() == ["jam", "saw"]
    table = pd.crosstab(clubs.user, clubs.item)
    for data in table.to_numpy(), sparse.csr_matrix(table.to_numpy()):
        assert table.columns[lowrank.recommend(data, strength=1).model.top(1, 0).col].tolist() == ["jam"]


def test_polars_frames_give_what_pandas_frames_do(clubs, pl):
    people = {"user": ["ann", "eve", "zoe"], "hobby": ["baking", "woodwork", "woodwork"]}
    of_polars = lowrank.recommend(pl.DataFrame(clubs.to_dict("list")), row_features=pl.DataFrame(people))
    same(of_polars.model.top(), lowrank.recommend(clubs, row_features=pd.DataFrame(people)).model.top())


def test_arrow_tables_give_what_pandas_frames_do(clubs, pa):
    people = {"user": ["ann", "eve", "zoe"], "hobby": ["baking", "woodwork", "woodwork"]}
    of_arrow = lowrank.recommend(pa.table(clubs.to_dict("list")), row_features=pa.table(people))
    same(of_arrow.model.top(), lowrank.recommend(clubs, row_features=pd.DataFrame(people)).model.top())


def test_filters_reasons_and_similar_items(clubs):
    model = lowrank.recommend(clubs, strength=1).model
    assert model.top(9, "ann", allow={"nail", "tea"}).col.tolist() == ["nail"]
    assert "jam" not in model.top(9, "ann", exclude="jam").col
    assert len(model.top(9, "ann", allow=[])) == len(model.top(9, "max")) == 0
    assert sorted(model.top(1, "ann", explain=3).because[0]) == ["scone", "tea"]
    assert sorted(model.explain("ann", "jam").because) == ["scone", "tea"]
    assert sorted(model.similar(2, "saw").similar) == ["glue", "nail"]


def test_unknown_names_get_a_warning(clubs):
    model = lowrank.recommend(clubs).model
    with pytest.warns(lowrank.LowRankWarning, match='does not know "zoe", so a typical'):
        assert model.top(2, "zoe").row.tolist() == ["zoe", "zoe"]
    with pytest.warns(lowrank.LowRankWarning, match='exclude: the model does not know "caviar"'):
        same(model.top(exclude=["caviar"]), model.top())
    with pytest.warns(lowrank.LowRankWarning, match='cols: the model does not know "caviar"'):
        assert len(model.similar(3, "caviar")) == 0


def test_an_update_adds_to_the_history_of_a_copy(clubs):
    model = lowrank.recommend(clubs, strength=1).model
    before = model.top()
    updated = model.update((["ann", 7, 7], ["jam", "nail", "drill"]))
    assert sorted(updated.top(9, "ann").col) == ["drill", "glue", "nail", "saw"]
    assert updated.rows[-1] == 7 and updated.top(1, 7).col[0] in ("glue", "saw")
    same(model.top(), before)


def test_a_name_with_only_features_joins_under_its_label(clubs):
    people = pd.DataFrame({"user": ["ann", "eve", 7], "hobby": ["baking", "woodwork", "woodwork"]})
    for table in people, people.set_index("user"):
        model = lowrank.recommend(clubs, row_features=table).model
        assert model.rows[-1] == 7 and len(model.top(2, 7)) == 2


def test_a_model_survives_pickling_and_saving(clubs, tmp_path):
    model = lowrank.recommend(clubs, strength=1).model
    model.save(tmp_path / "m")
    same(pickle.loads(pickle.dumps(model)).top(), model.top())
    same(lowrank.load(tmp_path / "m").top(), model.top())


def test_bad_input_is_refused_by_cause(clubs):
    with pytest.raises(lowrank.InputError, match='"b".*"x" is -1, but a count cannot be negative'):
        lowrank.recommend((["a", "b"], ["x", "x"], [2, -1]), values="counts")
    with pytest.raises(lowrank.InputError, match="pass a tuple of the columns"):
        lowrank.recommend(pd.DataFrame(np.eye(6)))
    with pytest.raises(lowrank.InputError, match="no choices"):
        lowrank.recommend(([], []))
    with pytest.raises(lowrank.UsageError, match="liked is a rating"):
        lowrank.recommend(clubs, values="counts", liked=3)


def test_a_job_refuses_the_other_kind_of_model(clubs, planted):
    first = np.zeros(1, np.int32)
    with pytest.raises(lowrank.UsageError, match="predict needs a model from complete"):
        Job("predict", {"row": first, "col": first}, {}, lowrank.recommend(clubs).model._job)
    with pytest.raises(lowrank.UsageError, match="similar needs a model from recommend"):
        Job("similar", {"col": first}, {}, lowrank.complete(planted[1]).model._job)
