import pandas as pd

from fishabm import Calibration
from fishabm.calibration.finding import finding


def test_the_misses_are_the_tables_and_a_poor_fit_is_named():
    salmon = pd.DataFrame({"sex": "female", "share": [0.5, 0.5], "fitted_share": [0.4, 0.6]})
    salmon = salmon.assign(mean_length_mm=800, fitted_mean_length_mm=840)
    text = finding(Calibration(None, salmon, ["The fit is poor for females."]))
    assert all(part in text for part in ("10.0 percentage points", "5.0% in", "a poor fit", "assumed"))

    survey = pd.DataFrame({"n": [90, 10], "share_mature": 0.5, "fitted_share_mature": [0.5, 0.7]})
    text = finding(Calibration(None, survey.assign(mean_length_mm=200, fitted_mean_length_mm=198), []))
    assert "by 2.0 percentage points" in text and "by 1.0%" in text and "poor" not in text

    slopes = pd.DataFrame([{"trait": "age", "estimate": 0.5, "lower": 0.4, "upper": 0.6, "fitted": 0.3}])
    text = finding(Calibration(None, slopes, [], heritability=slopes))
    assert text.endswith("by at most 0.20, and lies outside the interval of 1 estimate.")
