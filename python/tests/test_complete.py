import json
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import lowrank


def test_an_array_is_filled_and_keeps_its_known_values(planted):
    truth, data = planted
    before = data.copy()
    fit = lowrank.complete(np.asfortranarray(data))
    assert fit.rank == 3
    assert_allclose(fit.filled, truth, atol=1e-4)
    assert_array_equal(fit.filled[~np.isnan(data)], data[~np.isnan(data)])
    assert_array_equal(data, before)


def test_a_frame_keeps_its_labels_and_names_its_outliers(planted):
    truth, data = planted
    frame = pd.DataFrame(data, pd.date_range("2020-01-01", periods=80), [f"é{j}" for j in range(40)]).astype("Float64")
    frame.iloc[5, 7] = 99
    fit = lowrank.complete(frame, replace_outliers=True)
    assert fit.filled.index.equals(frame.index) and fit.filled.columns.equals(frame.columns)
    assert fit.filled.dtypes.equals(frame.dtypes)
    assert_allclose(fit.filled.astype(float), truth, atol=1e-4)
    listed = fit.outliers.to_frame()[["row", "col", "value", "expected"]].values.tolist()
    assert listed == [[frame.index[5], "é7", 99, pytest.approx(truth[5, 7], abs=1e-4)]]
    for when in frame.index[3], frame.index[3:4], fit.model.rows[3:4]:
        assert fit.model.predict(when, "é2").value == pytest.approx([truth[3, 2]], abs=1e-4)


@pytest.mark.parametrize("kind", ["coo", "csr", "csc", "lil"])
def test_what_a_sparse_matrix_does_not_list_is_missing(planted, kind):
    truth, data = planted
    known = np.nonzero(~np.isnan(data))
    fit = lowrank.complete(scipy.sparse.coo_matrix((data[known], known), data.shape).asformat(kind))
    gaps = scipy.sparse.coo_matrix(np.isnan(data)).asformat(kind)
    predicted = fit.model.predict_sparse(gaps)
    assert fit.filled is None and predicted.format == kind
    assert_allclose(predicted.toarray(), truth * np.isnan(data), atol=1e-4)


@pytest.mark.parametrize("label", [lambda i: 79 - i, lambda i: i * 10**12 - 5, lambda i: np.char.mod("u%d", i)])
def test_triples_are_predicted_by_label(planted, label):
    truth, data = planted
    (i, j), (a, b) = np.nonzero(~np.isnan(data)), np.nonzero(np.isnan(data))
    model = lowrank.complete((label(i), j, data[i, j])).model
    assert_array_equal(model.rows, label(np.arange(80)))
    assert_allclose(model.predict(label(a), b).value, truth[a, b], atol=1e-4)
    assert model.predict(["nobody", label(a)[0]], 0).known.tolist() == [False, True]


def test_long_lists_of_labels_are_numbered_in_order_of_appearance(rng):
    rows, cols = rng.integers(0, 50_000, 300_000), rng.integers(0, 20, 300_000)
    with pytest.warns(lowrank.LowRankWarning):
        model = lowrank.complete((rows, cols, 100 * cols + rows % 2), rank=1, max_iterations=3).model
    assert_array_equal(model.rows, pd.unique(rows))
    assert_allclose(model.predict(rows, cols).value, 100 * cols, atol=20)


def test_top_ranks_the_unseen_columns(planted):
    truth, data = planted
    best = lowrank.complete(data).model.top(3, [4])
    assert_array_equal(best.col, np.argsort(np.where(np.isnan(data[4]), -truth[4], np.inf))[:3])


def test_new_rows_are_folded_in_by_column_label(planted):
    truth, data = planted
    frame = pd.DataFrame(data).add_prefix("c")
    folded = lowrank.complete(frame[:70]).model.fold_in(frame.iloc[70:, ::-1])
    assert_allclose(folded.filled, truth[70:, ::-1], atol=1e-3)


def test_new_rows_may_each_have_their_own_unit(planted, rng):
    unit = 10.0 ** rng.integers(-4, 5, (80, 1))
    truth, data = (x * unit for x in planted)
    folded = lowrank.complete(data[:70], offsets=False).model.fold_in(data[70:])
    assert_allclose(folded.filled / unit[70:], truth[70:] / unit[70:], atol=1e-3)


def test_a_model_survives_pickle_and_a_file_that_the_command_reads(planted, tmp_path, command):
    truth, data = planted
    model = lowrank.complete(data).model
    model.save(tmp_path / "m")
    for copy in pickle.loads(pickle.dumps(model)), lowrank.load(tmp_path / "m"):
        assert_allclose(copy.predict([1, 2], [3, 4]).value, truth[[1, 2], [3, 4]], atol=1e-4)
    (tmp_path / "pairs.csv").write_text("1,3\n")
    line = command("predict", tmp_path / "m", tmp_path / "pairs.csv").stdout.splitlines()[1]
    assert float(line.split(",")[2]) == pytest.approx(truth[1, 3], abs=1e-4)


def test_threads_do_not_change_an_answer(planted):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda n: lowrank.complete(planted[1], threads=n).filled, [1, 2, 3])
    assert_array_equal(others, [first, first])


def test_movielens_gets_the_rmse_of_the_command(root, command):
    folder = Path(os.environ.get("LOWRANK_DATA", root / "../shared/data")) / "movielens"
    if not folder.is_dir() and not os.environ.get("LOWRANK_REQUIRE_ALL"):
        pytest.skip("the public data is absent")
    train, test = (np.loadtxt(folder / name, int, unpack=True) for name in ("u1.base", "u1.test"))
    predicted = lowrank.complete(tuple(train[:3])).model.predict(test[0], test[1]).value
    report = json.loads(command("complete", folder / "u1.base", "--test", folder / "u1.test", "--json").stdout)
    assert np.sqrt(np.mean((predicted - test[2]) ** 2)) == pytest.approx(report["test_rmse"], abs=1e-9)
