import numpy as np
import pandas as pd

from fishabm.fitting.finding import finding

CAUSES = {
    "observed": (-2, -2.5, -1.5),
    "model": (-1.9, -2.4, -1.4),
    "growth": (-1.5, -2, -1),
    "fishing": (-0.5, -0.9, -0.1),
    "evolution": (-0.2, -0.6, 0.2),
    "unexplained": (-0.1, -0.8, 0.6),
}


def words(status="informed", is_in_doubt=False, **causes):
    changes = pd.DataFrame(CAUSES | causes, ["change", "lower", "upper"]).T.reset_index(names="cause")
    series = {"population": "a", "column": "a50_years"}
    key = {"key": "k", "estimate": 5, "lower": 4, "upper": 6, "share_of_prior": 0.2, "status": status}
    tables = {
        "attribution": changes.assign(**series, **{"from": "1 to 5", "to": "11 to 15"}),
        "history": pd.DataFrame([series]),
        "keys": pd.DataFrame([key]),
        "errors": pd.DataFrame([{**series, "is_poor": False}]),
        "pairs": pd.DataFrame({"partial_correlation": []}),
    }
    return finding(tables, is_in_doubt)


def test_the_finding_gives_the_change_evolutions_part_and_the_largest_other_cause():
    text = words()
    assert text.startswith("The age at 50% maturity changed by -2.00 years (90% interval -2.50 to -1.50)")
    assert "evolution accounts for -0.20 years (-0.60 to +0.20), which may be nothing" in text
    assert "changes in growth is -1.50 years" in text and text.endswith("`k` at 5.00 (4.00 to 6.00).")


def test_no_cause_is_given_for_a_change_that_is_unclear_or_that_the_model_lacks():
    unclear = words(observed=(-2, -5, 1))
    assert "no clear change" in unclear and "evolution" not in unclear
    assert "cannot be attributed to causes" in words(model=(np.nan,) * 3)
    assert "a clear miss" in words(unexplained=(-1, -1.5, -0.5))
    doubtful = words("uninformed", is_in_doubt=True)
    assert "little or nothing about `k`" in doubtful and "in doubt" in doubtful
