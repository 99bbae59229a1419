import numpy as np
import pandas as pd
import pytest
from sklearn import impute
from sklearn.utils.estimator_checks import check_estimator
from wlsh.sklearn import KNNImputer


def with_gaps(seed, shape, share):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=shape) * rng.uniform(0.1, 10, shape[1])
    values[rng.random(shape) < share] = np.nan
    return values


def test_check_estimator():
    assert sum(result["status"] == "passed" for result in check_estimator(KNNImputer())) > 30


@pytest.mark.parametrize(("shape", "share"), [((6, 3), 0.4), ((600, 5), 0.1), ((600, 5), 0.7), ((400, 40), 0.2)])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weights": "distance", "n_neighbors": 3, "add_indicator": True},
        {"weights": lambda distances: np.exp(-distances / 9), "keep_empty_features": True},
        {"missing_values": -1, "n_neighbors": 1},
    ],
)
def test_the_values_are_scikit_learns(shape, share, options):
    fitted, new = with_gaps(0, shape, share), with_gaps(1, shape, share)
    fitted[:, 1] = np.nan
    fitted, new = (np.nan_to_num(rows, nan=options.get("missing_values", np.nan)) for rows in (fitted, new))
    ours, theirs = KNNImputer(**options).fit(fitted), impute.KNNImputer(**options).fit(fitted)
    for rows in fitted, new:
        np.testing.assert_allclose(ours.transform(rows), theirs.transform(rows), 1e-5, 1e-7)
    assert list(ours.get_feature_names_out()) == list(theirs.get_feature_names_out())


def test_column_weights_choose_the_donor():
    frame = pd.DataFrame({"a": [0, 9, 0], "b": [9, 0, 0], "c": [1, 2, np.nan]})
    for weights, expected in [({"a": 5}, 1), ({"b": 5}, 2), ([0, 0, 1], 1.5)]:
        imputer = KNNImputer(n_neighbors=1, column_weights=weights).set_output(transform="pandas")
        assert imputer.fit_transform(frame)["c"][2] == expected
    with pytest.raises(ValueError, match="must have 3 values"):
        KNNImputer(column_weights=[1, 2]).fit(frame)
