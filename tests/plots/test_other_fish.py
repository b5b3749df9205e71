import html
import re

import numpy as np
import pytest

import fishabm
from fishabm import plots
from fishabm.plots import nets, norms, ocean, page, style
from fishabm.runs.results import report_files
from tests.helpers import run_quietly
from tests.other_fish import lake, marine, text_of, unfitting_words


@pytest.fixture(scope="module")
def in_lake():
    return run_quietly(lake({"controls": ["no_evolution"], "monitoring.sea_survey_sample": 60, "years": 16}))


def drawn(plot, *arguments, **options):
    return style.panels([lambda ax: plot(*arguments, **options, ax=ax)]).axes[0]


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label).get_xydata().T


def visible_text(results, monkeypatch):
    figures = []
    monkeypatch.setattr(page, "image", lambda figure, kind="png": figures.append(text_of(figure)) or b"")
    monkeypatch.setattr(page, "_inlined", lambda png: "none")
    report = report_files(results)["report.html"].decode()
    body = re.sub(r"<(script|style|pre).*?</\1>|<[^>]*>", " ", report, flags=re.S)
    assert len(figures) >= 20
    return "\n".join([results.describe(), html.unescape(body), *figures])


def test_a_lakes_report_has_a_lakes_words(in_lake, monkeypatch):
    text = visible_text(in_lake, monkeypatch)
    assert unfitting_words(text, "lake") == []
    for said in ("in the lake", "total length", "hockey stick", "Investment factor", "demographic method"):
        assert said in text


def test_a_marine_report_and_its_warnings_have_no_river(monkeypatch):
    too_much = {"rule": "harvest_rate", "rate": {"steps": {1: 0.05, 5: 0.99}}}
    changes = {"years": 6, "fish_per_agent": 50, "management": too_much}
    changes |= {"stock.spawning": False, "stock.growth.investment": 0, "stock.fecundity.egg_share": 0.2}
    text = visible_text(run_quietly(marine(changes)), monkeypatch)
    assert unfitting_words(text, "marine") == []
    assert "the feeding-ground fleets' effort" in text
    assert "Year classes then fail" in text


def test_the_summarys_weights_and_rule_are_the_tables(in_lake):
    main = in_lake.years.query("arm == 'main'")
    early = main["harvest_kg"][:8].mean()
    late = main["harvest_kg"][8:].mean()
    text = in_lake.describe()
    assert f"harvest in weight went from {early:.0f} to {late:.0f} kg" in text
    assert f"trigger of 1,000 kg in {(main['spawning_biomass_kg'] < 1000).mean():.0%} of" in text
    assert "Weights are assumed" not in text
    salmon = run_quietly(fishabm.load_scenario("benchmark", {"years": 2, "fish_per_agent": 50})).describe()
    assert (salmon.count("Weights are assumed"), "A50" in salmon) == (1, False)


def test_a_repeat_spawner_counts_once_in_its_year_class(in_lake):
    ax = drawn(plots.returns_by_brood, in_lake.cohorts)
    top = ax.patches[-1].get_data()
    brood = in_lake.cohorts.query("arm == 'main' and brood_year == 1")
    # Each that matured left the immature, so the census counts them another way.
    census = in_lake.lengths.query("year - age == 1")
    matured = census["mature"].sum() - census["repeat_spawners"].sum()
    assert top.values[list(top.edges).index(0.5)] == matured < 0.7 * brood["matured"].sum()


def test_the_pyramid_and_the_ogive_leave_no_fish_out(in_lake):
    last = in_lake.cohorts.query("arm == 'main' and year == 16 and sex == 'female'").set_index("age")
    females = drawn(plots.pyramid, in_lake.cohorts).containers[0]
    assert -sum(bar.get_width() for bar in females) == last["start"].sum()
    ages, shares = line(drawn(norms.ogives, in_lake.lengths, "female", [(16, 16)]), "year 16")
    mature = last["matured"] + last["skipped"]
    alive = last["start"] - last["natural_deaths"] - last["caught_at_sea"]
    assert shares == pytest.approx((mature / alive)[ages].to_numpy())


def test_the_gears_curves_keep_what_was_caught(in_lake):
    last = in_lake.lengths.query("year == 16")
    length_mm, kept = line(drawn(nets.gear_over_stock, last, in_lake.scenario), "kept by trawl")
    assert length_mm[kept > 0.5][[0, -1]] == pytest.approx([170, 240], abs=2)
    ax = drawn(plots.nets_over_run, last, in_lake.scenario)
    length_mm, kept = line(ax, "kept by traps")
    assert length_mm[kept > 0][0] == pytest.approx(last.query("caught > 0")["length_mm"].min(), abs=5)
    assert "trawl" not in text_of(ax.figure)


def test_f_at_age_is_drawn_as_it_was_fished():
    table = {"gear": "at_age", "f_at_age": {"ages": {"2": 0.5, "4": 2.0}}}
    results = run_quietly(marine({"years": 3, "fleets.trawl": table}))
    ages, f = line(drawn(ocean.f_at_age, results.years, results.scenario, (1, 3)), "trawl")
    fish = results.cohorts.groupby("age").sum(numeric_only=True).loc[1:5]
    met = fish["start"] - fish["natural_deaths"]
    expected = 1 - np.exp(-f[ages <= 5])
    assert (abs(fish["caught"] / met - expected) <= 4 * np.sqrt(expected * (1 - expected) / met)).all()
