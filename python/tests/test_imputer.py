import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.compose import make_column_transformer
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_estimator

import lowrank
from lowrank import LowRankImputer


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("options", [{}, {"add_indicator": True}])
def test_it_passes_the_checks_of_scikit_learn(options):
    check_estimator(LowRankImputer(**options))


def test_a_pipeline_predicts_what_mean_imputation_cannot(planted):
    truth, data = planted
    ours, means = (cross_val_score(make_pipeline(imputer, Ridge(1e-3)), data, truth[:, 0], cv=3, n_jobs=jobs).mean()
                   for imputer, jobs in ((LowRankImputer(), 2), (SimpleImputer(), 1)))
    assert ours > 0.999 and means < 0.95


def test_new_rows_are_filled_each_on_its_own(planted):
    truth, data = planted
    imputer = LowRankImputer().fit(data[:60])
    together = imputer.transform(data[60:])
    assert_allclose(together, truth[60:], atol=1e-3)
    assert_array_equal(together[3:4], imputer.transform(data[63:64]))


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
def test_a_blank_row_or_column_gets_typical_values(planted):
    data = planted[1] + 100
    data[:, 2] = np.nan
    filled = LowRankImputer().fit(data).transform(np.full((1, 40), np.nan))
    assert_allclose(filled, 100, atol=1.5)


def test_frames_come_out_when_asked_for(planted):
    frame = pd.DataFrame(planted[1], range(100, 180)).add_prefix("c")
    filled = LowRankImputer().set_output(transform="pandas").fit_transform(frame)
    assert filled.columns.equals(frame.columns) and filled.index.equals(frame.index)
    assert_allclose(filled, planted[0], atol=1e-3)


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
def test_a_column_that_looks_like_ids_or_totals_is_a_feature_like_any_other(rng):
    parts = rng.integers(1, 100, (60, 3)).astype(float)
    frame = pd.DataFrame(np.column_stack([np.arange(60), parts, parts.sum(axis=1)]), columns=["id", *"abc", "total"])
    assert [kind == "ignore" for kind in lowrank.complete(frame).columns.kind] == [True, False, False, False, True]
    assert np.isfinite(LowRankImputer().fit(frame).transform(frame[:5].mask(np.eye(5, dtype=bool)))).all()


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
def test_a_frame_with_words_comes_back_as_a_frame_that_a_pipeline_can_encode(birds):
    truth, data = birds
    features = data[["width", "mass", "eggs", "species", "size"]]
    filled = LowRankImputer(round=True).fit(features[:200]).transform(features[200:])
    assert filled.dtypes.equals(features.dtypes) and not filled.isna().any(axis=None)
    encode = make_column_transformer((OneHotEncoder(), ["species", "size"]), remainder="passthrough")
    assert cross_val_score(make_pipeline(LowRankImputer(), encode, Ridge()), features, truth["length"]).mean() > 0.95


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
def test_options_are_keyed_by_the_labels_of_a_frame_of_numbers(birds):
    data = birds[1][["length", "width", "mass", "eggs"]]
    imputer = LowRankImputer(types={"eggs": "count"}, bounds={"length": (-np.inf, 55)}, missing=[-1], round=True)
    filled = imputer.fit_transform(data.fillna(-1))
    assert filled[data["length"].isna(), 0].max() == pytest.approx(55, abs=1) and filled.min() > 0
    assert_array_equal(filled[:, 3] % 1, 0)
    with pytest.raises(ValueError, match='"beak"'):
        LowRankImputer(types={"beak": "count"}).fit(data)
    with pytest.raises(ValueError, match="feature names should match"):
        imputer.transform(data.iloc[:, ::-1])


@pytest.mark.parametrize("output", ["default", "pandas"])
def test_indicators_are_those_of_scikit_learn(planted, output):
    truth, data = planted
    frame = pd.DataFrame(data).add_prefix("c").assign(c1=truth[:, 1])
    new = pd.DataFrame(data[:9], range(10, 19), frame.columns)
    ours, theirs = (kind(add_indicator=True).set_output(transform=output).fit(frame)
                    for kind in (LowRankImputer, SimpleImputer))
    assert_array_equal(ours.get_feature_names_out(), theirs.get_feature_names_out())
    assert isinstance(ours.transform(new), type(theirs.transform(new)))
    assert_array_equal(np.asarray(ours.transform(new))[:, 40:], np.asarray(theirs.transform(new))[:, 40:])


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
@pytest.mark.parametrize("output", ["default", "pandas"])
def test_indicators_mark_blank_words_and_codes(birds, output):
    data = birds[1][["length", "mass", "species"]].set_axis(np.arange(300) % 7, axis=0)
    imputer = LowRankImputer(add_indicator=True, missing=["?", -1]).set_output(transform=output)
    filled = imputer.fit_transform(data.fillna({"species": "?", "mass": -1}))
    assert list(filled) == [*data, *data.add_prefix("missingindicator_")] and filled.index.equals(data.index)
    assert_array_equal(filled.iloc[:, 3:], data.isna())
    assert set(filled["species"]) == {"gull", "tern", "wren"}


@pytest.mark.filterwarnings("ignore::lowrank.LowRankWarning")
def test_polars_and_arrow_frames_get_fills_and_indicators(birds, pl, pa):
    data = birds[1][["length", "mass", "species"]]
    expected = LowRankImputer(add_indicator=True).fit_transform(data)
    for frame in pl.from_pandas(data), pa.Table.from_pandas(data):
        filled = LowRankImputer(add_indicator=True).fit_transform(frame)
        assert type(filled) is type(frame) and filled.to_pandas().to_dict("list") == expected.to_dict("list")


def test_each_transform_is_a_fresh_draw_that_the_seed_reproduces(planted, rng):
    data = planted[1] + 0.1 * rng.normal(size=planted[1].shape)
    blank = np.isnan(data)

    def draws(seed):
        imputer = LowRankImputer(sample_posterior=True, random_state=seed).fit(data)
        return np.array([imputer.transform(data) for _ in range(3)])

    first = draws(1)
    assert_array_equal(first, draws(1))
    assert_array_equal(first[0] != first[1], blank)
    assert_array_equal(first[0] != draws(2)[0], blank)
    assert 0.09 < np.std((first - planted[0])[:, blank]) < 0.25
