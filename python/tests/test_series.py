"""Tables whose rows are in time."""
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import lowrank
from lowrank._filling import read
from lowrank._series import timeline_of

HOURS = 24 * 25


@pytest.fixture
def log(rng):
    """Four hourly sensors with a daily cycle and a drift, and a copy that lacks a tenth of its rows and cells."""
    day = np.sin(2 * np.pi * (np.arange(HOURS)[:, None] / 24 + rng.random(4)))
    drift = np.cumsum(0.1 * rng.normal(size=(HOURS, 4)), axis=0)
    index = pd.date_range("2025-03-20", periods=HOURS, freq="60min", tz="Europe/Paris")  # The clocks go forward.
    truth = pd.DataFrame(20 + 2 * day + drift + 0.02 * rng.normal(size=day.shape), index, list("abcd")).round(3)
    return truth, truth.mask((rng.random((HOURS, 1)) < 0.1) | (rng.random(truth.shape) < 0.1))


def error(filled, truth, data):
    """The root mean square error at the blanks. The mean of a column would make one of about 2."""
    misses = (np.asarray(filled, float) - np.asarray(truth))[np.isnan(np.asarray(data))]
    return np.sqrt(np.mean(misses ** 2))


def test_an_index_of_times_makes_a_series_unless_that_is_turned_off(log):
    truth, data = log
    fit = lowrank.complete(data, stderr=True)
    assert fit.summary["series"] and fit.filled.index.equals(data.index) and fit.stderr.index.equals(data.index)
    assert error(fit.filled, truth, data) < 0.5
    table = lowrank.complete(data, series=False)
    assert table.faults is None and table.periods == [] and error(table.filled, truth, data) > 1


def test_periods_are_found_or_given(log):
    _, data = log
    assert 24 in lowrank.complete(data).periods
    assert lowrank.complete(data.to_numpy(), period=48).periods == [48]


def test_rows_out_of_order_or_repeated_come_back_as_given(log, rng):
    truth, data = log
    order = rng.permutation(HOURS)
    assert np.allclose(lowrank.complete(data.iloc[order]).filled, lowrank.complete(data).filled.iloc[order])
    order = np.concatenate([order, order[:5]])
    filled = lowrank.complete(data.iloc[order]).filled
    assert filled.index.equals(data.index[order]) and error(filled, truth.iloc[order], data.iloc[order]) < 0.5


def test_every_way_to_give_even_steps_has_the_same_answer(log):
    data = log[1].tz_convert(None)
    want = lowrank.complete(data).filled.to_numpy()
    assert np.array_equal(lowrank.complete(data.to_period()).filled, want)
    assert np.allclose(lowrank.complete(data.reset_index(), series=True).filled.iloc[:, 1:], want)
    plain = lowrank.complete(data.to_numpy(), series=True).filled
    assert error(plain, log[0], data) < 0.5
    assert np.array_equal(lowrank.complete(data.reset_index(drop=True), series=True).filled, plain)


def test_a_lone_sensor_comes_back_in_its_own_shape(log):
    truth, data = log
    fit = lowrank.complete(data.a, stderr=True, draws=1)
    for answer in (fit.filled, fit.stderr, fit.draws[0], fit.model.fold_in(data.a.shift(HOURS, "60min")).filled):
        assert isinstance(answer, pd.Series) and answer.name == "a" and answer.notna().all()
    vector = lowrank.complete(data.a.to_numpy(), series=True).filled
    assert vector.shape == (HOURS,) and error(vector, truth.a, data.a) < 0.5


def test_times_and_offsets_are_read_from_each_kind_of_frame(pl, pa):
    index = pd.date_range("2025-03-30 01:00", periods=2, freq="60min", tz="Europe/Paris")
    indexed = pd.DataFrame({"x": [1.0, 2.0]}, index)
    arrow = pa.Table.from_pandas(indexed.reset_index())
    for frame in (indexed, indexed.reset_index(), arrow, pl.from_arrow(arrow)):
        timeline = timeline_of(read(frame, [], {}))
        assert timeline.dated and timeline.inputs["times"].tolist() == [1743292800, 1743296400]
        assert timeline.inputs["offsets"].tolist() == [3600, 7200]


@pytest.mark.parametrize("index, times", [
    ([0, 1, 2], None), ([2, 0, 1], None), (list("abc"), None), ([3, 4, 9], [3, 4, 9]),
    (pd.to_timedelta([2, 0, 1], "min"), [120, 0, 60]),
])
def test_another_index_gives_the_times_only_if_it_rises_or_holds_durations(index, times):
    timeline = timeline_of(read(pd.DataFrame({"x": [1.0, 2, 3]}, index), [], {}))
    assert not timeline.dated and (timeline.inputs["times"].tolist() if timeline.inputs else None) == times


def test_polars_and_arrow_frames_are_series_on_request(log, pl, pa):
    _, data = log
    want = lowrank.complete(data).filled
    arrow = pa.Table.from_pandas(data.reset_index())
    for frame in (arrow, pl.from_arrow(arrow)):
        filled = lowrank.complete(frame, series=True).filled
        assert type(filled) is type(frame) and np.allclose(filled["a"].to_numpy(), want.a)


def test_faults_are_stretches_in_the_labels_of_the_index(log):
    data = log[0].copy()
    data.iloc[100, 0] += 10
    data.iloc[300:320, 2] = data.iloc[300, 2]
    faults = lowrank.complete(data).faults.to_frame().set_index(["col", "fault"])
    spike, stuck = faults.loc["a", "spike"], faults.loc["c", "stuck"]
    assert spike.start == spike.end == data.index[100]
    assert stuck.start in data.index[300:302] and stuck.end == data.index[319]


def test_new_rows_go_on_from_the_last_ones_even_after_pickling(log):
    truth, _ = log
    model = pickle.loads(pickle.dumps(lowrank.complete(truth.iloc[:-12]).model))
    first = model.fold_in(truth.iloc[-12:-2])
    assert first.faults is not None
    blank = truth.iloc[-2:] * np.nan
    near = first.model.fold_in(blank, stderr=True)
    far = model.fold_in(blank, stderr=True)
    assert error(near.filled, truth.iloc[-2:], blank) < 0.5 and (near.stderr < far.stderr).all(axis=None)
    assert np.allclose(first.model.fold_in(blank.to_numpy()).filled, near.filled)


def test_a_missing_time_or_a_panel_is_not_misread(log):
    _, data = log
    undated = data.set_axis(data.index.where(np.arange(HOURS) != 7), axis=0)
    with pytest.warns(lowrank.LowRankWarning) as warnings:
        assert lowrank.complete(undated).faults is None
    assert "missing time" in str(warnings[0].message)
    with pytest.raises(lowrank.InputError, match="no time in row 7"):
        lowrank.complete(undated, series=True)
    with pytest.raises(lowrank.InputError, match="unstack"):
        lowrank.complete(data.reset_index(drop=True).stack().to_frame(), series=True)


def test_the_imputer_keeps_rows_independent(log, rng):
    data = log[1].assign(door=rng.choice(["open", "shut"], HOURS))  # With words, the model is given the frame itself.
    filled = lowrank.LowRankImputer().fit_transform(data)
    unindexed = lowrank.LowRankImputer().fit_transform(data.reset_index(drop=True))
    assert np.array_equal(filled[list("abcd")], unindexed[list("abcd")])


def test_the_command_gives_the_same_answer(command, root, tmp_path):
    path = root / "examples" / "sensors.csv"
    run = command("complete", path, "-o", tmp_path / "filled.csv", "--faults", tmp_path / "faults.csv", "--json")
    summary = json.loads(run.stdout)
    fit = lowrank.complete(pd.read_csv(path, index_col=0, parse_dates=True, float_precision="round_trip"))
    assert sorted(summary) == sorted(fit.summary)
    for key in ("series", "method", "periods", "step", "absent_stamps", "faults", "outliers"):
        assert summary[key] == fit.summary[key]
    assert np.allclose(pd.read_csv(tmp_path / "filled.csv", index_col=0), fit.filled, rtol=1e-4)
    listed = pd.read_csv(tmp_path / "faults.csv", parse_dates=["start", "end"])
    assert len(listed) > 0 and listed[["col", "start", "end", "fault"]].equals(fit.faults.to_frame())


@pytest.fixture
def panel(rng):
    """Two daily sensors that drift at each of three stations, and a copy that lacks a tenth of their cells."""
    days = pd.date_range("2025-01-01", periods=120)
    index = pd.MultiIndex.from_product([["Oslo", "Bern", "Riga"], days], names=["station", "date"])
    drift = np.cumsum(0.3 * rng.normal(size=(3, len(days), 2)), axis=1) + 5 * rng.normal(size=(3, 1, 2))
    truth = pd.DataFrame(drift.reshape(-1, 2), index, ["temp", "wind"]).round(3)
    return truth, truth.mask(rng.random(truth.shape) < 0.1)


PANEL_LAYOUTS = {
    "levels": lambda data: data,
    "swapped levels": lambda data: data.swaplevel(),
    "columns": lambda data: data.reset_index(),
    "key column": lambda data: data.reset_index("station"),
    "numbered": lambda data: data.rename({"Oslo": 7, "Bern": 3, "Riga": 5}).rename_axis(["s", "date"]).reset_index(),
}


@pytest.mark.parametrize("layout", PANEL_LAYOUTS)
def test_a_panel_and_its_new_rows_get_the_answer_of_the_command(panel, layout, command, tmp_path):
    arrange, sensors = PANEL_LAYOUTS[layout], ["temp", "wind"]
    truth, data = panel
    is_new = data.index.get_level_values("date") >= "2025-04-28"
    old, new = arrange(data[~is_new]), arrange(data[is_new].assign(temp=np.nan).iloc[::-1])
    for name, frame in (("old.csv", old), ("new.csv", new)):
        frame.to_csv(tmp_path / name, index="date" not in frame)
    run = command("complete", tmp_path / "old.csv", "-o", tmp_path / "filled.csv", "--model", tmp_path / "m", "--json")
    summary = json.loads(run.stdout)

    fit = lowrank.complete(old, series=True if "date" in old else None)
    assert fit.filled.index.equals(old.index) and fit.filled.drop(columns=sensors).equals(old.drop(columns=sensors))
    assert error(fit.filled[sensors], truth[~is_new], data[~is_new]) < 0.5
    for key in ("series", "method", "periods", "step", "absent_stamps", "faults"):
        assert summary[key] == fit.summary[key]
    assert np.allclose(pd.read_csv(tmp_path / "filled.csv")[sensors], fit.filled[sensors], atol=1e-3)

    run = command("predict", tmp_path / "m", "--new", tmp_path / "new.csv", "--json")
    want = [line["value"] for line in json.loads(run.stdout)["predictions"] if line["col"] == "temp"]
    model = pickle.loads(pickle.dumps(fit.model))
    assert np.allclose(model.fold_in(new).filled.temp, want, atol=1e-3)


def test_a_panel_refuses_a_row_whose_unit_is_blank_or_unknown(panel):
    _, data = panel
    model = lowrank.complete(data).model
    with pytest.raises(lowrank.InputError, match='no unit "Rome"'):
        model.fold_in(data.rename({"Riga": "Rome"}))
    with pytest.raises(lowrank.InputError, match="must name its unit"):
        model.fold_in(data.loc["Oslo"])
    with pytest.raises(lowrank.InputError, match="no unit in row 120"):
        lowrank.complete(data.rename({"Bern": np.nan}))
