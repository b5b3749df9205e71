import numpy as np
import pytest

from fishabm import InputError, load_scenario
from fishabm.loading.cautions import cautions
from fishabm.studies.design import Design

STUDY = """
base = "chinook"
[vary]
"fleets.gillnet.mesh_in" = [6.0, [6, 8.5], { steps = { 1 = 8.5, 9 = 6 } }]
stock.growth.k.male = [0.22, 0.23]
[[cases]]
name = "goal"
[[cases]]
name = "=rate <b>"
"management.rule" = "harvest_rate"
management.rate = { file = "rates.csv", column = "u" }
"""


def design(**keys):
    return Design.read({"base": "chinook", **keys}, {})


def test_named_cases_and_grids_are_crossed_and_the_saved_study_stands_alone(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "rates.csv").write_text("year,u\n1,0.4\n")
    read = Design.read(tmp_path / "study.toml", {})
    assert len(read.cases) == 12
    assert read.cases[7].name == "=rate <b>, mesh_in=6.0, k.male=0.23"
    changes = {"management.rule": "harvest_rate", "management.rate": {"steps": {1: 0.4}}, "description": ""}
    expected = load_scenario("chinook", {**changes, "fleets.gillnet.mesh_in": 6, "stock.growth.k.male": 0.23})
    assert read.scenario(read.cases[7]) == expected

    (tmp_path / "rates.csv").unlink()
    (tmp_path / "saved.toml").write_text(read.to_toml(), encoding="utf-8")
    saved = Design.read(tmp_path / "saved.toml", {})
    assert saved.cases == read.cases
    assert [saved.scenario(case) for case in saved.cases] == [read.scenario(case) for case in read.cases]


def test_a_latin_hypercube_uses_each_slice_of_each_range_once():
    cube = {"draws": 40, "ranges": {"stock.growth.k": [0.2, 0.3], "stock.recruitment.beta": [1e-8, 2e-8]}}
    draws = np.array([list(case.changes.values()) for case in design(latin_hypercube=cube).cases])
    slices = ((draws - [0.2, 1e-8]) / [0.1, 1e-8] * 40).astype(int)
    assert sorted(slices[:, 0]) == sorted(slices[:, 1]) == list(range(40))
    assert list(slices[:, 0]) != list(slices[:, 1])
    assert design(latin_hypercube=cube).cases == design(latin_hypercube=cube).cases
    assert design(latin_hypercube=cube, seed=2).cases != design(latin_hypercube=cube).cases


def test_rest_is_solved_again_for_each_case():
    read = design(stock={"solve_rest": "mortality"}, vary={"stock.fecundity.exponent": [3.0, 4.8]})
    scenarios = [read.scenario(case) for case in read.cases]
    assert [cautions(scenario) for scenario in scenarios] == [[], []]
    # Eggs that gain less with size repay less risk.
    assert scenarios[0].stock.survival.mortality < 0.45 < scenarios[1].stock.survival.mortality


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"vary": {"fleets.gillnet.mesh": [6]}}, "case `mesh=6`.*Did you mean `mesh_in`"),
        ({"vary": {"fleets.net.mesh_in": [6]}}, "no `fleets.net`"),
        ({"vary": {"years": 5}}, "needs a list"),
        ({"vary": {"years": [5, 5]}}, "twice"),
        ({"vary": {"seed": [1, 2]}}, "same for all cases"),
        (
            {"vary": {"years": list(range(1, 200)), "management.goal": list(range(200))}},
            "the limit is 10,000",
        ),
        ({"vray": {"years": [5]}}, "Did you mean `vary`"),
        ({"cases": [{"years": 5}]}, "case 1 needs a name"),
        ({"cases": [{"name": "a", "years": 5}], "vary": {"years": [6]}}, "varied in two ways"),
        ({"latin_hypercube": {"draws": 5, "ranges": {"stock.growth.k": [0.3, 0.2]}}}, "a low and a high"),
        ({"metrics": {"years": [51, 200]}}, "within the run's, 1 to 100"),
        ({"metrics": {"treshold": 1}}, "Did you mean `threshold`"),
        (
            {"stock": {"solve_rest": "mortality"}, "vary": {"stock.survival.mortality": [0.4]}},
            "would replace it",
        ),
    ],
)
def test_bad_studies_are_explained(keys, message):
    with pytest.raises(InputError, match=message):
        read = design(**keys)
        read.scenario(read.cases[0])
