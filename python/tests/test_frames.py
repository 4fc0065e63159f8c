"""Frames of unlike columns, through complete and Model.fold_in."""
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import lowrank

pytestmark = pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
NUMBERS = ["length", "width", "mass", "eggs"]
WORDS = ["species", "size", "adult"]


def assert_fills_are_good(filled, truth, data):
    """Holds the fills to half the error of the column means, and the words to 80% right."""
    for name in NUMBERS + WORDS:
        blank = data[name].isna().to_numpy()
        found, right = np.array(filled[name].tolist())[blank], np.array(truth[name].tolist())[blank]
        if name in WORDS:
            assert np.mean(found == right) > 0.8, name
        else:
            assert np.sqrt(np.mean((found - right) ** 2)) < 0.5 * truth[name].std(), name


def test_a_frame_comes_back_filled_with_its_types_and_its_given_cells(birds):
    truth, data = birds
    before = data.copy()
    filled = lowrank.complete(data, round=True).filled
    assert_series_equal(filled.dtypes, data.dtypes)
    assert_fills_are_good(filled, truth, data)
    for name in data:
        known = data[name].notna() | (name in ("seen", "note"))
        assert_series_equal(filled[name][known], data[name][known], check_exact=True)
    assert_frame_equal(data, before)


def test_integers_widen_if_their_fills_are_not_whole(birds):
    filled = lowrank.complete(birds[1], types={"eggs": "number"}).filled
    assert filled["eggs"].dtype == "Float64" and (filled["eggs"] % 1 != 0).any()


def test_the_result_describes_each_column(birds):
    data = birds[1]
    fit = lowrank.complete(data)
    columns = fit.columns.to_frame().set_index("name")
    assert columns.index.tolist() == list(data)
    kinds = {"species": "category", "size": "ordinal", "adult": "truth", "seen": "date"}
    assert columns["kind"][list(kinds)].to_dict() == kinds
    assert_array_equal(columns["blanks"][NUMBERS + WORDS], data[NUMBERS + WORDS].isna().sum())
    assert (columns["check_error"][NUMBERS] < 0.5).all() and np.isnan(columns["check_error"]["note"])
    assert 0 < fit.check_error < 0.5


@pytest.mark.parametrize("index, labels", [
    (np.arange(300) % 7, pd.MultiIndex.from_product([["a", "b"], range(5)])),
    (pd.MultiIndex.from_product([range(100), list("abc")]), range(9, -1, -1)),
    (pd.date_range("2020", periods=300), np.arange(10) / 4),
])
def test_any_index_and_any_column_labels_are_kept(birds, index, labels):
    data = birds[1]
    expected = lowrank.complete(data, types={"eggs": "number"}, bounds={"length": (50, np.inf)}).filled
    relabelled = data.set_axis(index, axis=0).set_axis(labels, axis=1)
    label = dict(zip(data, labels))
    fit = lowrank.complete(relabelled, types={label["eggs"]: "number"}, bounds={label["length"]: (50, np.inf)},
                           series=False)
    assert_frame_equal(fit.filled, expected.set_axis(index, axis=0).set_axis(labels, axis=1))
    assert fit.filled[label["length"]].to_numpy()[data["length"].isna()].min() >= 50
    assert_frame_equal(fit.model.fold_in(relabelled[:20]).filled.iloc[:, :1], relabelled.iloc[:20, :1])


def test_only_a_repeated_label_cannot_be_predicted(planted):
    truth, data = planted
    model = lowrank.complete(pd.DataFrame(data, [0, *range(79)]), rank=3).model
    assert model.predict(4, 2).value == pytest.approx([truth[5, 2]], abs=1e-3)
    assert model.top(1).row[:3].tolist() == [0, 0, 1]
    with pytest.raises(lowrank.InputError, match='"0" is used twice'):
        model.predict(0, 2)


def test_codes_for_a_blank_are_filled(birds):
    data = birds[1]
    coded = data.fillna({"eggs": -999, "species": "unknown"})
    assert_frame_equal(lowrank.complete(coded, missing=[-999, "unknown"]).filled, lowrank.complete(data).filled)


@pytest.mark.parametrize("rank", [None, 2])
def test_censored_cells_become_numbers_beyond_their_limits(birds, rank):
    length = birds[1]["length"]
    cells = length.astype(object).mask(length < 45, "<45").mask(length > 75, ">75")
    filled = lowrank.complete(birds[1].assign(length=cells), rank=rank).filled["length"]
    assert filled.map(type).eq(float).all()
    assert (filled[length < 45] <= 45).all() and filled[length < 45].mean() < 44.5
    assert (filled[length > 75] >= 75).all() and filled[length > 75].mean() > 75.1
    assert_array_equal(filled[length.between(45, 75)], length[length.between(45, 75)])


def test_standard_errors_and_draws_describe_the_blanks(birds):
    truth, data = birds
    fit = lowrank.complete(data, stderr=True, draws=30, round=True)
    blank = data["length"].isna()
    stderr = fit.stderr["length"]
    assert (stderr[~blank] == 0).all() and fit.stderr["note"].isna().all()
    assert np.mean((fit.filled["length"] - truth["length"]).abs()[blank] < 2 * stderr[blank]) > 0.8
    assert len(fit.draws) == 30 and all(draw.dtypes.equals(data.dtypes) for draw in fit.draws)
    lengths = np.array([draw["length"] for draw in fit.draws])
    assert (lengths[:, ~blank] == data["length"][~blank].to_numpy()).all()
    assert np.median(lengths[:, blank].std(axis=0) / stderr[blank]) == pytest.approx(1, abs=0.3)


def test_the_draws_of_an_array_are_arrays(planted, rng):
    data = planted[1] + 0.1 * rng.normal(size=planted[1].shape)
    first, second = lowrank.complete(data, draws=2).draws
    assert_array_equal(first != second, np.isnan(data))


def test_factors_multiply_out_to_the_fills(planted):
    truth, data = planted
    frame = pd.DataFrame(data).add_prefix("c")
    frame.insert(3, "note", [f"bird {i}" for i in range(80)])
    factors = lowrank.complete(frame, factors=True).factors
    product = (factors.rows @ factors.cols.T + factors.col_offsets).add(factors.row_offsets, axis=0)
    assert_frame_equal(product, pd.DataFrame(truth).add_prefix("c"), atol=1e-3)


def test_an_outlier_has_the_columns_of_the_command(birds, command, tmp_path):
    truth, data = birds
    data.index = data.index + 1000
    data.loc[1005, "mass"] = 10 * truth["mass"][5]
    found = lowrank.complete(data).outliers.to_frame()
    assert found.loc[0, ["row", "col", "slip"]].tolist() == [1005, "mass", "times 10"]
    assert found["expected"][0] == pytest.approx(truth["mass"][5], abs=4 * found["stderr"][0])
    data.to_csv(tmp_path / "birds.csv", index=False)
    command("complete", tmp_path / "birds.csv", "--outliers", tmp_path / "outliers.csv")
    assert list(found) == list(pd.read_csv(tmp_path / "outliers.csv"))


def test_a_model_predicts_words_also_after_pickle_and_a_file(birds, tmp_path):
    truth, data = birds
    fit = lowrank.complete(data)
    fit.model.save(tmp_path / "m")
    rows = np.flatnonzero(data["species"].isna())
    for model in fit.model, pickle.loads(pickle.dumps(fit.model)), lowrank.load(tmp_path / "m"):
        words = model.predict(rows, "species")
        assert words.label.tolist() == fit.filled["species"][rows].tolist() and np.isnan(words.value).all()
        assert model.predict(rows[0], ["mass", "species"]).label.tolist() == [None, words.label[0]]
        assert_fills_are_good(model.fold_in(data).filled, truth, data)


def test_new_rows_are_matched_by_label_and_by_word(birds):
    truth, data = birds
    model = lowrank.complete(data[:200]).model
    new = data.iloc[200:, ::-1]
    filled = model.fold_in(new, round=True).filled
    assert_series_equal(filled.dtypes, new.dtypes)
    assert_fills_are_good(filled, truth[200:], new)


def test_a_slip_in_a_new_row_is_listed_and_can_be_replaced(birds):
    truth, data = birds
    new = truth[200:].copy()
    new.loc[205, "mass"] *= 10
    folded = lowrank.complete(data[:200]).model.fold_in(new, replace_outliers=True)
    assert (folded.outliers.row[0], folded.outliers.col[0]) == (205, "mass")
    assert folded.filled["mass"][205] == pytest.approx(truth["mass"][205], rel=0.1)


def test_a_new_row_gets_a_word_that_its_frame_has_never_held(birds):
    truth, data = birds
    data["species"] = data["species"].map({"gull": 1, "tern": 2, "wren": 3}).astype("Int64").astype("category")
    model = lowrank.complete(data).model
    row = truth[truth["species"] == "tern"][:1]
    for blank in np.nan, None, pd.Categorical([None], [1]):
        assert model.fold_in(row.assign(species=blank)).filled["species"].tolist() == [2]


def test_a_column_of_strings_with_no_cells_is_not_filled_with_numbers(birds):
    assert lowrank.complete(birds[1].assign(remark=pd.array([None] * 300, "string"))).filled["remark"].isna().all()


def test_strings_in_new_rows_are_numbers_where_the_model_has_numbers(birds):
    truth, data = birds
    model = lowrank.complete(data).model
    filled = model.fold_in(truth[:1].assign(mass=pd.array([None], "string"))).filled
    assert float(filled["mass"][0]) == pytest.approx(truth["mass"][0], rel=0.05)
    with pytest.raises(lowrank.InputError, match='"heavy" in row 0 of column "mass" is not a number'):
        model.fold_in(truth[:1].assign(mass="heavy"))
    with pytest.raises(lowrank.InputError, match="its type is a category"):
        model.fold_in(truth[:1].assign(mass=pd.Categorical([400])))


def test_an_array_of_new_rows_is_matched_by_place_though_a_column_was_not_fitted(birds):
    data = birds[1][NUMBERS].astype(float).to_numpy()
    model = lowrank.complete(data, types={1: "ignore"}).model
    assert model.cols.tolist() == [0, 1, 2, 3]
    assert model.predict(0, model.cols).known.tolist() == [True, False, True, True]
    filled = model.fold_in(data).filled
    assert_array_equal(filled[:, 1], data[:, 1])
    assert_allclose(filled[:, 0], birds[0]["length"], atol=birds[0]["length"].std() * 1.5)


def test_an_arrow_table_comes_back_with_its_schema(birds, pa):
    data = birds[1]
    table = pa.Table.from_pandas(data)
    fit = lowrank.complete(table, round=True, stderr=True, draws=1)
    assert fit.filled.schema == table.schema == fit.draws[0].schema
    assert fit.stderr.column_names == table.column_names
    assert_frame_equal(fit.filled.to_pandas(), lowrank.complete(table.to_pandas(), round=True).filled)
    assert fit.model.fold_in(table[:9], round=True).filled.schema == table.schema


def test_a_polars_frame_comes_back_with_its_schema(birds, pl, pa):
    truth, data = birds
    frame = pl.from_pandas(data).with_columns(pl.col("size").cast(pl.String).cast(pl.Enum(["S", "M", "L"])))
    fit = lowrank.complete(frame, round=True, stderr=True, draws=1)
    assert fit.filled.schema == frame.schema == fit.draws[0].schema
    assert fit.stderr.columns == frame.columns
    assert fit.filled["id", "seen", "note"].equals(frame["id", "seen", "note"])
    assert_fills_are_good(fit.filled.to_pandas(), truth, data)
    assert fit.model.fold_in(frame[:9], round=True).filled.schema == frame.schema
    with pytest.raises(lowrank.InputError, match="collect"):
        lowrank.complete(frame.lazy())


ALONE = """
import sys
import lowrank, {module}
class Absent:
    def find_spec(self, name, *_):
        if name in {absent}:
            raise ImportError(name)
assert not sys.modules.keys() & {absent}
sys.meta_path.insert(0, Absent())
x = [k % 2 * 10 + k * 7 % 11 / 10 for k in range(60)]
frame = {module}.{make}(dict(x=x, y=[2 * v for v in x], side=[None] + ["high", "low"] * 29 + ["high"]))
model = lowrank.complete(frame, fill=True).model
print(model.fold_in(frame).filled["side"][0], model.predict(0, "side").label[0])
"""


@pytest.mark.parametrize("fixture, module, make, absent", [
    ("pl", "polars", "DataFrame", ["pandas", "pyarrow"]),
    ("pa", "pyarrow", "table", ["pandas", "polars"]),
])
def test_polars_and_arrow_need_no_other_kind_of_frame(python, request, fixture, module, make, absent):
    request.getfixturevalue(fixture)
    child = python(ALONE.format(module=module, make=make, absent=absent))
    assert child.communicate(timeout=60)[0] == "low low\n"
