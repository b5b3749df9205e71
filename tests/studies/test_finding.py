import numpy as np
import pandas as pd

from fishabm.studies import comparison
from fishabm.studies.power import _finding as power_finding
from fishabm.studies.study_finding import finding

LUCK = np.array([-30.0, 0, 30])  # shared by the cases, so that only pairing can tell them apart
NOISE = np.array([-1.0, 0, 1])  # its mean has a margin of 2.5
METRICS = ["mean_harvest", "mean_harvest_kg", "extinct", "change_length_female_mm", "change_a50_years"]


def rows(case, kg, change_mm, arm="main", **others):
    values = {"mean_harvest": kg, "mean_harvest_kg": kg, "change_length_female_mm": change_mm}
    values |= {"extinct": 0.0, "change_a50_years": 0.0, **others}
    return pd.DataFrame({"case": case, "arm": arm, "replicate": [1, 2, 3], **values})


def words(*parts, keep="replicate > 0", **changes):
    summary = pd.concat(parts, ignore_index=True)
    record = {
        "cases": list(summary["case"].unique()),
        "arms": list(summary["arm"].unique()),
        "replicates": 3,
        "metrics": METRICS,
        "own_metrics": [],
        "drawn": [],
        **changes,
    }
    summary = summary.query(keep)
    groups = dict.fromkeys(record["cases"], "all")
    sensitivity = comparison.sensitivities(summary, METRICS[1:2], record["drawn"], groups)
    return finding(record, summary, sensitivity)


def test_pairing_tells_the_best_case_and_the_twin_gives_evolutions_part():
    text = words(
        rows("a", 100 + LUCK, -40 + NOISE),
        rows("b", 110 + LUCK + NOISE, 5 + NOISE),
        rows("a", 100, -10, "no_evolution"),
        rows("b", 100, 0, "no_evolution"),
    )
    assert text.startswith(
        "`b` yields most, 110 ± 77 kg per year, which is 10.0 ± 2.5 kg more than the next, `a`"
    )
    assert "most in `a`" in text and "by -40.0 ± 2.5 mm; evolution accounts for -30.0 ± 2.5 mm" in text
    assert text.endswith("In `b` it changes by +5.0 ± 2.5 mm. No population died out.")


def test_a_close_study_asks_for_replicates_and_for_its_control():
    cases = rows("a", 100 + LUCK, NOISE, mean_harvest=500), rows("b", 101 + LUCK + NOISE, 1 + NOISE)
    text = words(*cases)
    assert "cannot be told from `a`" in text and "in numbers of fish, `a` has" in text
    assert "may be chance" in text and "the `no_evolution` control is needed" in text
    assert text.endswith("Raise `--replicates` to narrow the intervals.")
    alone = words(*cases, keep="replicate == 1")
    assert "±" not in alone and "A single replicate" in alone and "have yet to run" in alone
    assert words(*cases, keep="replicate == 0").startswith("No replicate")
    assert words(*cases, keep="case == 'a'").startswith("Only `a` has results")


def test_ties_empty_nets_and_extinction():
    assert "share the highest yield" in words(rows("a", 100 + LUCK, 0), rows("b", 100 + LUCK, 0))
    assert words(rows("a", 0, np.nan, extinct=1)) == (
        "Nothing is harvested. A population died out in 3 of 3 replicates."
    )
    text = words(rows("a", 90, np.nan, extinct=1), rows("b", 100, [np.nan, -5, -5], extinct=[1, 0, 0]))
    assert "in 1 of 3 replicates of `b`, and in some or all of 1 other case; a change counts only" in text


def test_marine_fish_are_judged_by_their_age_at_maturity():
    text = words(rows("a", 50_000, -40, change_a50_years=-2 + NOISE / 10), habitat="marine")
    assert "is 50.0 tonnes per year. The age at 50% maturity changes by -2.00 ± 0.25 years" in text
    assert "is 956,000 ± 25,000 tonnes" in words(rows("a", 955_559_000 + 1e7 * NOISE, 0))


def test_a_hypercube_names_a_key_only_if_the_yield_follows_it():
    def over(yields):
        return words(*(rows(f"{i}", kg, 1, key=i) for i, kg in enumerate(yields)), drawn=["key"])

    assert "from 1 to 8 kg per year, and follows `key` most closely" in over(range(1, 9))
    assert "follows no drawn key clearly" in over([1, 8, 2, 7, 6, 3, 5, 4])
    assert "follows no drawn key clearly" in over([1, 2, 3, 4])
    assert "cannot show which key matters" in over([1, 2])


def test_power_asks_for_replicates_only_where_they_could_change_the_answer():
    def of(power, lower, upper):
        row = {"years": 20, "sample": 100, "replicates": 40, "power": power}
        row |= {"power_lower": lower, "power_upper": upper, "false_alarms": 0.05}
        row |= {"false_alarms_lower": 0.01, "false_alarms_upper": 0.17}
        row |= {"genetic_female_mm_per_cohort": -1, "genetic_male_mm_per_cohort": -1}
        return power_finding(pd.DataFrame([row]))

    assert "--replicates" in of(0.85, 0.71, 0.93) and "--replicates" in of(0.75, 0.6, 0.86)
    assert "--replicates" not in of(1, 0.91, 1) + of(0.2, 0.1, 0.35)
