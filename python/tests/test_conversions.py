"""A column of each type goes to the library's numbers, and comes back with chosen fills. No model is fitted."""
import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_series_equal

import lowrank
from lowrank._table import MixedTable, frame_of

NAN = np.nan
LARGE = 2**62 + 1  # No float64 holds it.
DAY = 86400


def read(frame, missing=(), kind=""):
    return MixedTable(frame_of(frame), list(missing), {"x": kind}).columns[0]


def filled(frame, fill, learnt=None, missing=()):
    """Returns a frame of one column as it comes back when the library fills its blanks with a number or a word."""
    column = read(frame, missing)
    words = None
    if isinstance(fill, str):
        words = list(dict.fromkeys([*(column.vocabulary or {}), fill]))
        fill = words.index(fill)
    patch = column.patch(np.where(np.isnan(column.values), fill, column.values), words, learnt or {})
    return frame_of(frame).patched({0: patch})


@pytest.mark.parametrize("cells, dtype, fill, expected, final", [
    ([1, NAN], "float32", 0.5, [1, 0.5], "float32"),
    ([1, None], "Float32", 0.5, [1, 0.5], "Float32"),
    ([1, None], "Float64", 0.5, [1, 0.5], "Float64"),
    ([1, None], "Int64", 3, [1, 3], "Int64"),
    ([1, None], "Int64", 2.5, [1, 2.5], "Float64"),
    ([1, None], "Int8", 127, [1, 127], "Int8"),
    ([1, None], "Int8", 128, [1, 128], "Float64"),
    ([1, None], "UInt8", -1, [1, -1], "Float64"),
    ([1, -999], "int32", 3, [1, 3], "int32"),
    ([1, -999], "int32", 2.5, [1, 2.5], "float64"),
    ([LARGE, None], "Int64", 2.75, [LARGE, 3], "Int64"),
    ([False, None], "boolean", 0.7, [False, True], "boolean"),
    ([True, None], "object", 0.2, [True, False], "object"),
    ([1, Decimal("0.1"), None], "object", 0.5, [1, Decimal("0.1"), 0.5], "object"),
    (["a", None, ""], "object", "a", ["a", "a", "a"], "object"),
    (["a", None], "string", "b", ["a", "b"], "string"),
    (["1.50", None], "string", 2, ["1.50", "2"], "string"),
    ([0.5, "<0.01", None], "object", 0.25, [0.5, "<0.01", 0.25], "object"),
    ([NAN, NAN], "float64", "a", ["a", "a"], "object"),
    ([7, None], pd.CategoricalDtype([9, 7], True), "9", [7, 9], pd.CategoricalDtype([9, 7], True)),
    (["a", None], "category", "b", ["a", "b"], pd.CategoricalDtype(["a", "b"])),
    ([1, NAN], pd.SparseDtype(float), 0.5, [1, 0.5], pd.SparseDtype(float)),
])
def test_a_pandas_column_keeps_its_type_where_the_fills_allow(cells, dtype, fill, expected, final):
    frame = pd.DataFrame({"x": pd.Series(pd.array(cells, dtype), dtype=dtype)})
    before = frame.copy()
    found = filled(frame, fill, missing=[-999])["x"]
    assert_series_equal(found, pd.Series(expected, dtype=final, name="x"), check_exact=True)
    assert found.tolist() == expected and frame.equals(before)


def test_numbers_stay_numbers_where_the_model_knows_them_as_words():
    frame = pd.DataFrame({"x": pd.array([7, None], "Int64")})
    patch = read(frame).patch(np.array([1.0, 0.0]), ["8", "7"], {})
    assert_series_equal(frame_of(frame).patched({0: patch})["x"], pd.Series([7, 8], dtype="Int64", name="x"))


def test_a_category_that_new_rows_lack_takes_the_type_and_the_place_that_the_model_knows():
    frame = pd.DataFrame({"x": pd.Categorical([3, None, 1], [3, 1], ordered=True)})
    found = filled(frame, "2", {"3": 3, "2": 2, "1": 1})["x"]
    assert found.tolist() == [3, 2, 1] and found.dtype == pd.CategoricalDtype([3, 2, 1], ordered=True)


@pytest.mark.parametrize("cells", [
    pd.to_datetime(["1970-01-02", None]),
    pd.to_datetime(["1970-01-02", None], utc=True).tz_convert("Asia/Tokyo"),
    pd.to_timedelta(["1D", None]),
    pd.PeriodIndex(["1970-01-02", None], freq="D"),
    [datetime.date(1970, 1, 2), None],
])
def test_a_pandas_time_is_read_in_seconds(cells):
    column = read(pd.DataFrame({"x": cells}))
    assert column.kind == "date"
    assert_array_equal(column.values, [DAY, NAN])


def test_censored_cells_are_read_as_a_limit_and_a_side():
    column = read(pd.DataFrame({"x": [0.5, "<0.01", " >= 1e3", "2", None, "n/a"]}), missing=["n/a"])
    assert_array_equal(column.values, [0.5, 0.01, 1000, 2, NAN, NAN])
    assert_array_equal(column.censored, [0, -1, 1, 0, 0, 0])


def test_a_limit_is_not_a_code_for_a_blank():
    assert_array_equal(read(pd.DataFrame({"x": ["1.0", "<1", "2"]}), missing=[1]).values, [NAN, 1, 2])


def test_codes_with_leading_zeros_stay_words():
    assert list(read(pd.DataFrame({"x": ["10001", "02139"]})).vocabulary) == ["10001", "02139"]


def test_a_code_for_a_blank_is_found_in_single_precision():
    assert_array_equal(read(pd.DataFrame({"x": np.float32([1, -999.9])}), missing=[-999.9]).values, [1, NAN])


def test_a_word_among_numbers_is_not_misread_in_silence():
    frame = pd.DataFrame({"x": [*map(str, range(20)), "4,5x"]})
    with pytest.warns(lowrank.LowRankWarning, match='"4,5x" in row 20 of column "x" is not a number'):
        read(frame)
    with pytest.raises(lowrank.InputError, match="list it in missing"):
        read(frame, kind="count")


def test_a_column_of_lists_is_ignored():
    assert read(pd.DataFrame({"x": [[1], [2, 3]]})).kind == "ignore"


def arrow_cases(pa):
    ordered = pa.dictionary(pa.int8(), pa.string(), ordered=True)
    return [
        ([1, None], pa.int16(), 3, [1, 3], pa.int16()),
        ([1, None], pa.int16(), 2.5, [1, 2.5], pa.float64()),
        ([1, None], pa.uint8(), 256, [1, 256], pa.float64()),
        ([LARGE, None], pa.int64(), 2.75, [LARGE, 3], pa.int64()),
        ([1, NAN, None], pa.float32(), 0.5, [1, 0.5, 0.5], pa.float32()),
        ([Decimal("0.10"), None], pa.decimal128(5, 2), 1 / 3, [Decimal("0.10"), Decimal("0.33")], pa.decimal128(5, 2)),
        ([False, None], pa.bool_(), 1, [False, True], pa.bool_()),
        (["a", None], pa.string(), "b", ["a", "b"], pa.string()),
        (["<1", None], pa.large_string(), 0.5, ["<1", "0.5"], pa.large_string()),
        (["a", None], ordered, "b", ["a", "b"], ordered),
        ([None, None], pa.null(), "a", ["a", "a"], pa.string()),
        ([None, None], pa.null(), 0.5, [0.5, 0.5], pa.float64()),
    ]


def test_an_arrow_column_keeps_its_type_where_the_fills_allow(pa):
    for cells, dtype, fill, expected, final in arrow_cases(pa):
        whole = pa.array(cells, dtype).cast(dtype)  # Older versions drop a dictionary's order without the cast.
        for given in pa.table({"x": pa.chunked_array([whole[:1], whole[1:]])}), pa.record_batch([whole], ["x"]):
            found = filled(given, fill)
            assert type(found) is type(given)
            assert (found.column(0).to_pylist(), found.column(0).type) == (expected, final)


def test_a_pandas_column_in_arrow_stays_in_arrow(pa):
    for cells, dtype, fill, expected, final in arrow_cases(pa):
        whole = pa.array(cells, dtype).cast(dtype)
        found = filled(pd.DataFrame({"x": pd.arrays.ArrowExtensionArray(whole)}), fill)["x"]
        assert (found.tolist(), found.dtype) == (expected, pd.ArrowDtype(final))


def test_an_arrow_column_that_widens_can_go_back_to_pandas(pa):
    table = pa.Table.from_pandas(pd.DataFrame({"x": pd.array([1, None], "Int64")}))
    assert filled(table, 2.5).to_pandas()["x"].tolist() == [1, 2.5]


def test_an_arrow_time_is_read_in_seconds(pa):
    for ticks, dtype in (1, pa.date32()), (DAY * 10**9, pa.timestamp("ns", "Asia/Tokyo")), (DAY, pa.duration("s")):
        assert_array_equal(read(pa.table({"x": pa.array([ticks, None], dtype)})).values, [DAY, NAN])


def test_a_polars_column_keeps_its_type_where_the_fills_allow(pl):
    for cells, dtype, fill, expected, final in [
        ([1, None], pl.Int16, 3, [1, 3], pl.Int16),
        ([1, None], pl.Int16, 2.5, [1, 2.5], pl.Float64),
        ([1, None], pl.UInt8, 256, [1, 256], pl.Float64),
        ([LARGE, None], pl.Int64, 2.75, [LARGE, 3], pl.Int64),
        ([1, NAN, None], pl.Float32, 0.5, [1, 0.5, 0.5], pl.Float32),
        ([Decimal("0.10"), None], pl.Decimal(5, 2), 1 / 3, [Decimal("0.10"), Decimal("0.33")], pl.Decimal(5, 2)),
        ([False, None], pl.Boolean, 1, [False, True], pl.Boolean),
        (["a", None], pl.String, "b", ["a", "b"], pl.String),
        ([None, None], pl.String, "b", ["b", "b"], pl.String),
        (["<1", None], pl.String, 0.5, ["<1", "0.5"], pl.String),
        (["a", None], pl.Categorical, "b", ["a", "b"], pl.Categorical),
        (["a", None], pl.Enum(["b", "a"]), "b", ["a", "b"], pl.Enum(["b", "a"])),
        (["a", None], pl.Enum(["a"]), "b", ["a", "b"], pl.Enum(["a", "b"])),
        ([None, None], pl.Null, "a", ["a", "a"], pl.String),
    ]:
        found = filled(pl.DataFrame({"x": pl.Series(cells, dtype=dtype)}), fill)["x"]
        assert (found.to_list(), found.dtype) == (expected, final)


def test_a_polars_time_is_read_in_seconds(pl):
    for ticks, dtype in (1, pl.Date), (DAY * 10**9, pl.Datetime("ns")), (DAY * 1000, pl.Duration("ms")):
        assert_array_equal(read(pl.DataFrame({"x": pl.Series([ticks, None]).cast(dtype)})).values, [DAY, NAN])
