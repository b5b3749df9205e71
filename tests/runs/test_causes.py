import pytest

import fishabm
from tests.helpers import benchmark


def causes(scenario):
    results = fishabm.run(scenario, workers=1)
    return results, results.causes.set_index("cause")["change_mm"]


def prescribed(growth, female_share):
    """Fish return at 5: females at 800 mm and males at 600, times `growth`."""
    stock = {
        "growth": {
            "kind": "length_at_age",
            "lengths_mm": {
                sex: [300, 400, {"steps": {1: mm, 16: mm * growth}}, 900, 950, 1000]
                for sex, mm in (("female", 800), ("male", 600))
            },
            "size_sd": 0,
        },
        "maturation": {
            "kind": "age_shares",
            "age_shares": [0, 0, 1, 0, 0, 0],
            "female_share": {"steps": {1: 0.5, 12: female_share}},
        },
        "inheritance.midpoint_sd_mm": 0,
        "recruitment.sigma": 0,
    }
    return benchmark(
        1, {f"stock.{key}": value for key, value in stock.items()} | {"management.effort": 0}, years=30
    )


@pytest.mark.parametrize(
    ("growth", "female_share", "mix", "plastic"), [(0.9, 0.5, 0, -70), (1, 0.3, -40, 0), (0.9, 0.3, -38, -68)]
)
def test_prescribed_changes_land_in_their_own_causes(growth, female_share, mix, plastic):
    # The share of females among 300,000 fish has a standard error of 0.001, or 0.2 mm.
    _, found = causes(prescribed(growth, female_share))
    assert found.tolist() == pytest.approx([mix, plastic, 0, mix + plastic], abs=1.2)


def test_genes_take_what_the_twin_lacks_and_the_causes_add_up_to_the_tables_change():
    changes = {"fleets.gillnet.mesh_in": 9.5, "management.effort": 1.5, "stock.recruitment.sigma": 0}
    results, found = causes(benchmark(1, changes, years=50, fish_per_agent=4, controls=["no_evolution"]))
    years = results.years.query("arm == 'main'").set_index("year")
    mean = (
        years["female_share"] * years["mean_length_female_mm"]
        + (1 - years["female_share"]) * years["mean_length_male_mm"]
    )
    early = mean.loc[1:10].mean()
    late = mean.loc[41:50].mean()
    assert found["total"] == pytest.approx(late - early) == found.drop("total").sum()
    assert found["genes"] < -20 < -5 < found["plastic_growth"] < 5
    assert "from genetic change" in results.describe()


def test_an_evolving_stock_with_no_twin_gets_no_split():
    assert fishabm.run(benchmark(0.05, years=6)).causes.empty
