"""Makes and checks Parquet files with pandas, pyarrow and Polars, for filled_test.go."""
import sys
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow.parquet as pq

step, *paths = sys.argv[1:]
if step == "birds":
    table = pq.read_table(paths[0])
    types = "string double double int64 double bool string date32[day] string int64"
    assert " ".join(map(str, table.schema.types)) == types, table.schema
    want = [
        ("ada", 1.5, 3, 2, 0.004, True, "=1+1", date(2020, 1, 31), "02134", 9007199254740993),
        ("bob", 2.25, 3.5, 2, 0.2, False, "a, <b> & _x0041_", date(1999, 12, 1), "10001", 2),
        ("cy", None, 4, 2, 0.3, False, "=1+1", None, "02139", 3),
    ]
    assert [tuple(row.values()) for row in table.to_pylist()] == want == pl.read_parquet(paths[0]).rows()
elif step == "make":
    pd.DataFrame({
        "i8": pd.array([1, None, -3], "Int8"),
        "nested": [[1], [], [2, 3]],
        "u8": pd.array([1, None, 3], "UInt8"),
        "u64": pd.array([2**64 - 1, None, 3], "UInt64"),
        "f32": pd.array([1.5, None, 3], "float32"),
        "ok": pd.array([True, None, False], "boolean"),
        "size": pd.Categorical(["large", None, "small"], ["small", "medium", "large"], ordered=True),
        "price": [Decimal("1.25"), None, Decimal("-30.00")],
        "note": ["two\nlines", "", None],
        "day": [date(2020, 1, 31), None, date(1850, 1, 1)],
        "when": pd.to_datetime([1, None, 1_600_000_000_123_456_789], utc=True).tz_convert("Asia/Tokyo"),
        "took": pd.to_timedelta([1, 2, 4], "s"),
    }, index=pd.Index([30, 10, 20], name="id")).to_parquet(paths[0], row_group_size=2)
else:
    want = pd.read_parquet(paths[0]).drop(columns="nested")
    fills = {"i8": -128, "u8": 255, "u64": 10**19, "f32": np.float32(0.1), "ok": True, "price": Decimal("-2.50")}
    if step == "widened":
        fills = {"i8": 128, "u8": -1, "u64": 0.5, "f32": 1e300, "ok": 0.5, "price": 0.125}
        want = want.astype(dict.fromkeys(fills, "float64"))
    for name, fill in {**fills, "size": "small"}.items():
        want.loc[10, name] = fill
    pd.testing.assert_frame_equal(pd.read_parquet(paths[1]), want, check_exact=True)
    before, after = pl.read_parquet(paths[0]).drop("nested"), pl.read_parquet(paths[1])
    if step == "widened":
        before = before.cast(dict.fromkeys(fills, pl.Float64))
    assert after.schema == before.schema and after.row(0) == before.row(0) and after["i8"][1] == fills["i8"], after
