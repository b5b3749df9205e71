"""What happened in a run, in plain lines: the first years against the last, and against the controls."""

import numpy as np
import pandas as pd

from fishabm.errors import count, listing
from fishabm.estimation.intervals import mean_and_margin
from fishabm.habitats import Words, is_like_pacific_salmon, words_for
from fishabm.harvest.spans import hockey_sticks
from fishabm.loading.cautions import parts_named
from fishabm.loading.idle.warning import controls_like_main
from fishabm.loading.replicates import first_replicate
from fishabm.runs.causes import is_growth_alone
from fishabm.runs.finding import extinctions, span_means
from fishabm.runs.measures import Measure, measures
from fishabm.runs.metrics import first_and_last_spans
from fishabm.runs.parentage_summary import fst_lines, parentage_lines
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.stock import Stock
from fishabm.scenario.stock.weight import Weight
from fishabm.simulation.management.review import OVERRULED
from fishabm.simulation.processes.table_columns import DEATHS_IN_RIVER, DEATHS_PREFIX
from fishabm.wording import length_name, span_name, to_decimals, weight_unit

_EFFECTS = {"unfished": "fishing", "no_evolution": "genetic", "unselective": "selectivity"}


def summarise(
    scenario: Scenario, years: pd.DataFrame, reviews: pd.DataFrame, causes: pd.DataFrame
) -> list[str]:
    main = years[years["arm"] == MAIN]
    if main.empty:
        return ["No year was finished."]
    early, late = first_and_last_spans(years, scenario.first_year)
    lines = [
        f"From {span_name(*early)} to {span_name(*late)}, as means of {count(scenario.replicates, 'replicate')}:"
    ]
    drawn = first_replicate(scenario)
    words = words_for(scenario.habitat)
    for name, stock in scenario.stocks.items():
        population = years[years["population"] == name]
        if scenario.populations:
            lines.append(f"{name}:")
        before = _means(population, *early)
        after = _means(population, *late)
        controls = _telling_controls(scenario, drawn, stock)
        for measure in measures(scenario.habitat, stock, before.loc[MAIN]):
            line = _line(measure, before, after, controls)
            if line:
                lines.append(f"  {line}")
        lines += _causes(causes[causes["population"] == name], scenario, stock)
        lines += _deaths_by_processes(population[population["arm"] == MAIN], words)
        lines += parentage_lines(population[population["arm"] == MAIN], late, scenario)
        lines += _extinctions(population, stock.entry_age, scenario)
    lines += fst_lines(main, late)
    lines += _status(main)
    lines += _hockey_sticks(scenario, main)
    lines += _reviews(scenario, reviews[reviews["arm"] == MAIN])
    return lines + _units(scenario, years) + _key(scenario, drawn)


def _causes(causes: pd.DataFrame, scenario: Scenario, stock: Stock) -> list[str]:
    if causes.empty:
        return []
    change_mm = causes.set_index("cause")["change_mm"].round() + 0.0  # so that none reads −0
    of_length_at_age = "growth" if is_growth_alone(scenario, stock) else "length at age"
    parts = [
        f"{change_mm['age_and_sex_mix']:+.0f} from its mix of ages and sexes",
        f"{change_mm['plastic_growth']:+.0f} from {of_length_at_age}",
    ]
    if scenario.passes_on_genes(stock):
        parts.append(f"{change_mm['genes']:+.0f} from genetic change")
    run = words_for(scenario.habitat).run
    return [f"  The whole {run}'s length changed by {change_mm['total']:+.0f} mm: {listing(parts)}."]


def _deaths_by_processes(years: pd.DataFrame, words: Words) -> list[str]:
    lines = []
    by_cause = [
        f"{years[column].mean():,.0f} ({column.removeprefix(DEATHS_PREFIX).replace('_', ' ')})"
        for column in years
        if column.startswith(DEATHS_PREFIX)
    ]
    if by_cause:
        lines.append(f"  Your processes' deaths in an average year were {listing(by_cause)}.")
    if DEATHS_IN_RIVER in years and years[DEATHS_IN_RIVER].any():
        share = years[DEATHS_IN_RIVER].sum() / years["run"].sum()
        lines.append(
            f"  Over all years, {share:.0%} of the {words.run} died of natural causes {words.in_the_river}."
        )
    return lines


def _telling_controls(scenario: Scenario, drawn: Scenario, stock: Stock | None = None) -> tuple[str, ...]:
    """A twin that can only repeat the main arm would show an effect of 0 ± 0, as if that had been found."""
    parts = scenario.python_parts or {}
    alike = set(controls_like_main(drawn, parts_named("fleets", parts)))
    if stock is not None and not scenario.draws and not scenario.passes_on_genes(stock):
        alike.add("no_evolution")
    return tuple(control for control in scenario.controls if control not in alike)


def _status(years: pd.DataFrame) -> list[str]:
    lines = []
    tiers = years["tier"].value_counts(normalize=True).sort_index()
    if len(tiers):
        shares = listing(f"{tier:.0f} in {share:.1%}" for tier, share in tiers.items())
        lines.append(
            f"The control rule allowed a mean rate of {years['allowed_rate'].mean():.2f}. Its tier "
            f"was {shares} of the years."
        )
    if years["overfished"].notna().any():
        lines.append(f"The stock was overfished in {years['overfished'].mean():.1%} of the years.")
    return lines


def _hockey_sticks(scenario: Scenario, years: pd.DataFrame) -> list[str]:
    lines = []
    for rule, zone, first, last in hockey_sticks(scenario):
        held = years[years["year"].between(first, last)].groupby(["replicate", "year"])
        if not len(held):
            continue
        biomass_kg = held["spawning_biomass_kg"].sum()
        effort = held["effort" if zone == "river" else "ocean_effort"].first().mean()
        unit, kg = weight_unit(rule.trigger_kg)
        line = (
            f"Under the hockey-stick rule in {span_name(first, last)}, the mean F was {effort:.2f}. The spawning "
            f"biomass was below its trigger of {rule.trigger_kg / kg:,.10g} {unit} in "
            f"{(biomass_kg < rule.trigger_kg).mean():.0%} of the years"
        )
        if rule.limit_kg:
            line += f", and at or below its limit in {(biomass_kg <= rule.limit_kg).mean():.0%}"
        lines.append(f"{line}.")
    return lines


def _units(scenario: Scenario, years: pd.DataFrame) -> list[str]:
    stocks = scenario.stocks.values()
    line = f"Length is {length_name(scenario.length_type)}."
    if not is_like_pacific_salmon(scenario.habitat, scenario.has_repeat_spawners):
        line += (
            f" Mean lengths and ages are of the {words_for(scenario.habitat).run}, and A50 is the age at which half "
            "of the fish are mature."
        )
    if scenario.has_repeat_spawners and scenario.fleets and not scenario.burn_in_years:
        line += (
            " The stock starts unfished, so its first years have more old fish, and a larger harvest, than those of a "
            "stock that had long been fished."
        )
    if "harvest_kg" in years and any(stock.weight == Weight() for stock in stocks):
        line += " Weights are assumed, since `[stock.weight]` is at its default."
    return [line]


def _reviews(scenario: Scenario, reviews: pd.DataFrame) -> list[str]:
    management = scenario.management
    if management.assessment == "none":
        return []
    if reviews.empty and "rule" in (scenario.python_parts or {}):
        return ["No review was held, since a rule written in Python set the targets."]
    if reviews.empty:
        return [f"No review was held. The first is due after {management.review.first_after_years} years."]
    accepted = int(reviews["accepted"].sum())
    failed = int(reviews["s_msy"].isna().sum())
    overruled = int((reviews["status"] == OVERRULED).sum())
    outside = len(reviews) - accepted - failed - overruled
    outcomes = [
        f"{accepted:,} were accepted",
        f"{outside:,} fell outside the band of allowed changes",
        f"{failed:,} failed",
    ]
    if overruled:
        outcomes.append(f"{overruled:,} were {OVERRULED}")
    last_reviews = reviews[reviews["year"] == reviews["year"].max()]
    last = last_reviews[management.reviewed].median()
    standing = {
        "goal": f"goal was {last:,.0f} spawners",
        "goal_kg": f"goal was {last:,.0f} kg of eggs",
        "rate": f"rate was {last:.2f}",
    }[str(management.reviewed)]
    if management.review.meshes_in:
        standing += f", and the median mesh {last_reviews['mesh_in'].median():g} inches"
    lines = [
        f"Of {count(len(reviews), 'review')} by the {management.assessment} method, {listing(outcomes)}. After the "
        f"last, the median {standing}."
    ]
    for year, rule in scenario.later_management.items():
        if rule.assessment == "none" and year <= scenario.last_year:
            return [*lines, f"The reviews ended in year {year}, when `management_changes` set the target."]
    return lines


def _means(years: pd.DataFrame, first: int, last: int) -> pd.DataFrame:
    means = span_means(years, (first, last))
    return means.assign(
        egg_mass_per_spawner_g=1000
        * means["egg_mass_kg"]
        / (means["escapement"] - means["broodstock"]).replace(0, np.nan)
    )


def _line(
    measure: Measure, before: pd.DataFrame, after: pd.DataFrame, controls: tuple[str, ...]
) -> str | None:
    def number(value: float, sign: str = "", margin: float = np.inf) -> str:
        return to_decimals(value / measure.per_unit, measure.decimals, margin / measure.per_unit, sign)

    start = before.loc[MAIN, measure.column].mean()
    end = after.loc[MAIN, measure.column].mean()
    if np.isnan(start):
        return None
    if np.isnan(end):
        return f"{measure.words} was {number(start)}{measure.unit}, and at the end there were no fish to measure."
    effects = []
    for control in controls:
        if control in after.index and not (control == "unfished" and measure.column.startswith("harvest")):
            differences = after.loc[MAIN, measure.column] - after.loc[control, measure.column]
            mean, margin = mean_and_margin(differences)
            if differences.any():  # twins that are just alike, as in a closed fishery's harvest, show nothing
                effect = f"{_EFFECTS[control]} {number(mean, '+', margin)}"
                if not np.isnan(margin):
                    effect += f" ± {number(margin, '', margin)}"
                effects.append(effect)
    line = f"{measure.words} went from {number(start)} to {number(end)}{measure.unit}"
    return f"{line} ({'; '.join(effects)})." if effects else f"{line}."


def _extinctions(years: pd.DataFrame, entry_age: int, scenario: Scenario) -> list[str]:
    gone = extinctions(years, entry_age, scenario.years).groupby("arm").size()
    if not gone.any():
        return []
    where = listing(
        f"{gone[arm]} of {scenario.replicates} in {arm}" for arm in scenario.arms if gone.get(arm)
    )
    return [
        f"  The population died out in some replicates: {where}. Lengths and ages are of those that still "
        "had fish."
    ]


def _key(scenario: Scenario, drawn: Scenario) -> list[str]:
    controls = _telling_controls(scenario, drawn)
    lines = []
    if not drawn.has_inheritance:
        lines.append("Nothing is heritable in this scenario, so none of the change is genetic.")
    elif not controls:
        lines.append('To tell how much is genetic, add the controls "unfished" and "no_evolution".')
    if not controls:
        return lines
    meanings = listing(f'"{_EFFECTS[control]}" against {control}' for control in controls)
    margin = (
        ", with 95% intervals" if scenario.replicates > 1 else ". One replicate cannot tell them from chance"
    )
    return [
        *lines,
        "In brackets are the differences in the last years from the controls (paired simulations with the "
        f"same random environment): {meanings}{margin}.",
    ]
