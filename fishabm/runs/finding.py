"""A run's finding in a few sentences: what changed, how much of it is evolution, how sure that is, and why."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.errors import count, listing
from fishabm.estimation.intervals import mean_and_margin
from fishabm.habitats import words_for
from fishabm.loading.replicates import first_replicate
from fishabm.runs.mechanism import why
from fishabm.runs.metrics import first_and_last_spans, is_extinct
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.scenario.stock.stock import Stock
from fishabm.wording import span_name, to_decimals

MOST_POPULATIONS = 3
SLIGHT = 0.01  # of a trait's mean: an interval that stays within this of zero shows that little has changed
NOTABLE_MM = 10


class Trait(NamedTuple):
    """A column of `years` that the finding is about."""

    column: str
    unit: str
    decimals: int
    where: str  # as in "in females"

    def text(self, value: float, sign: str = "", margin: float = math.nan) -> str:
        number = to_decimals(value, self.decimals, margin, sign).replace("-", "−")
        return number if math.isnan(margin) else f"{number} ± {to_decimals(margin, self.decimals, margin)}"


class Effect(NamedTuple):
    """A difference in a trait, as its mean over replicates and half of its 95% interval."""

    trait: Trait
    mean: float
    margin: float
    slight: float

    @property
    def is_clear(self) -> bool:
        return abs(self.mean) > self.margin

    @property
    def is_too_wide(self) -> bool:
        """It holds both no change and one that would matter."""
        return not self.is_clear and abs(self.mean) + self.margin > self.slight

    def __str__(self) -> str:
        return f"{self.trait.text(self.mean, '+', self.margin)} {self.trait.unit}{self.trait.where}"


def run_finding(
    scenario: Scenario, years: pd.DataFrame, lengths: pd.DataFrame, causes: pd.DataFrame
) -> list[str]:
    """A paragraph for each of the first few populations."""
    if not (years["arm"] == MAIN).any():
        return []
    paragraphs = []
    # Drawn values decide what is heritable, and the first replicate's stand for all.
    drawn = first_replicate(scenario)
    for name, stock in list(drawn.stocks.items())[:MOST_POPULATIONS]:
        tables = [table[table["population"] == name] for table in (years, lengths, causes)]
        sentences = _sentences(scenario, stock, *tables)
        paragraph = " ".join(sentences)
        paragraphs.append(f"{name}: {paragraph}" if scenario.populations else paragraph)
    if len(scenario.stocks) > MOST_POPULATIONS:
        others = count(len(scenario.stocks) - MOST_POPULATIONS, "more population")
        paragraphs.append(f"The numbers below have {others}.")
    return paragraphs


def headline_traits(stock: Stock, years: pd.DataFrame) -> list[Trait]:
    """A repeat spawner's mean length says more of its mortality than of its genes, so it gets its age at maturity."""
    if stock.spawns_again and "a50_years" in years and years["a50_years"].notna().mean() > 0.5:
        return [Trait("a50_years", "years", 2, "")]
    return [Trait(f"mean_length_{sex}_mm", "mm", 0, f" in {sex}s") for sex in SEXES]


def headline_columns(scenario: Scenario, years: pd.DataFrame) -> list[str]:
    """Two columns that show the first population's finding."""
    name, stock = next(iter(scenario.stocks.items()))
    years = years[years["population"] == name]
    columns = [trait.column for trait in headline_traits(stock, years)]
    if len(columns) == 1:
        columns.append(
            "midpoint_female_mm" if years["midpoint_female_mm"].notna().any() else "spawning_biomass_kg"
        )
    if MAIN in extinctions(years, stock.entry_age, scenario.years).index.get_level_values("arm"):
        return ["run", columns[0]]
    return columns


def subject(traits: list[Trait], habitat: str) -> str:
    if traits[0].column == "a50_years":
        return "the age at which half of the fish are mature"
    return f"the mean length of the {'run' if habitat == 'anadromous' else 'mature fish'}"


def span_means(years: pd.DataFrame, span: tuple[int, int]) -> pd.DataFrame:
    """By arm and replicate, for those that finished the span."""
    groups = years[years["year"].between(*span)].groupby(["arm", "replicate"])
    return groups.mean(numeric_only=True)[groups.size() == span[1] - span[0] + 1]


def extinctions(years: pd.DataFrame, entry_age: int, n_years: int) -> pd.Series:
    """By arm and replicate, the first year with no fish, for those that finished and died out."""
    found = {}
    for key, rows in years.groupby(["arm", "replicate"]):
        if len(rows) == n_years and is_extinct(rows["fish_at_sea"].to_numpy(), entry_age):
            with_fish = rows.loc[rows["fish_at_sea"] > 0, "year"]
            found[key] = with_fish.max() + 1 if len(with_fish) else rows["year"].min()
    return pd.Series(found.values(), pd.MultiIndex.from_tuples(found, names=["arm", "replicate"]), int)


def more_replicates(replicates: int) -> str:
    return f"`--replicates {max(10, 4 * replicates)}`"


def _sentences(
    scenario: Scenario, stock: Stock, years: pd.DataFrame, lengths: pd.DataFrame, causes: pd.DataFrame
) -> list[str]:
    early, late = first_and_last_spans(years, scenario.first_year)
    gone = extinctions(years, stock.entry_age, scenario.years)
    gone_in_main = gone[gone.index.get_level_values("arm") == MAIN]
    if len(gone_in_main) == scenario.replicates:
        return [_died_out(gone_in_main, scenario), _why_it_died_out(years, gone, scenario)]
    if early == late:
        return ["One year is too few to show a change. Raise `--years`."]

    traits = headline_traits(stock, years)
    before = span_means(years, early)
    after = span_means(years, late)
    # A replicate that lost its fish counts at neither end.
    measured = after.loc[MAIN, [trait.column for trait in traits]].dropna().index
    start = before.loc[MAIN].loc[measured].mean()
    end = after.loc[MAIN].loc[measured].mean()
    if any(np.isnan(start[trait.column]) for trait in traits):
        return [
            f"Too few fish matured in the first or the last years to compare {subject(traits, scenario.habitat)}."
        ]
    changes = listing(
        f"from {trait.text(start[trait.column])} to {trait.text(end[trait.column])} {trait.unit}{trait.where}"
        for trait in traits
    )
    first = (
        f"From {span_name(*early)} to {span_name(*late)}, {subject(traits, scenario.habitat)} went {changes}."
    )
    if len(gone_in_main):
        first = f"{_died_out(gone_in_main, scenario)} In the others, {first[0].lower()}{first[1:]}"

    if not scenario.passes_on_genes(stock):
        evolution = f"Nothing is heritable in this stock, so none of that is evolution{_other_causes(traits, causes)}."
        return [first, evolution, why(scenario, stock, years, lengths, {})]
    if late[1] - scenario.start_year < stock.life_table(scenario.first_year).generation_years:
        return [first, "That is less than a generation, and too short to show evolution. Raise `--years`."]
    evolution, evolved = _evolution(traits, before, after, stock, scenario.burn_in_years)
    return [first, evolution, why(scenario, stock, years, lengths, evolved)]


def _other_causes(traits: list[Trait], causes: pd.DataFrame) -> str:
    change_mm = causes.set_index("cause")["change_mm"]
    if causes.empty or traits[0].unit != "mm" or abs(change_mm["total"]) < NOTABLE_MM:
        return ""
    mix, growth = (traits[0].text(change_mm[cause], "+") for cause in ("age_and_sex_mix", "plastic_growth"))
    return (
        f": over both sexes, {mix} mm comes from the mix of ages and sexes and {growth} mm from length at age"
    )


def _evolution(
    traits: list[Trait], before: pd.DataFrame, after: pd.DataFrame, stock: Stock, burn_in_years: int
) -> tuple[str, dict[str, float]]:
    """The sentence, and by column the genetic changes that are clear."""
    arms = after.index.get_level_values("arm")
    if "no_evolution" in arms:
        differences = after.loc[MAIN] - after.loc["no_evolution"]
        opening = "Against the same stock without evolution, the genetic part is"
        if burn_in_years:
            opening = (
                "Against the same stock without evolution, the genetic change is, with that of the "
                f"{burn_in_years}-year burn-in before those years,"
            )
        closing = ""
    else:
        differences = after.loc[MAIN] - before.loc[MAIN]
        genetic = _genetic_traits(differences, after.loc[MAIN], stock)
        if not genetic:
            return "Add the control `no_evolution` to see how much of the change is evolution.", {}
        closing = "; the control `no_evolution` would show how much of the change is evolution"
        traits, opening = genetic
    effects = [
        Effect(trait, *mean_and_margin(differences[trait.column]), SLIGHT * before[trait.column].abs().mean())
        for trait in traits
    ]
    n = len(differences[[trait.column for trait in traits]].dropna())
    if n == 0:
        return "The control without evolution had no fish left to compare with.", {}
    sentence = f"{opening} {listing(effects)}"
    if n == 1:
        remedy = more_replicates(int(after.index.get_level_values("replicate").max()))
        return f"{sentence}, but one replicate cannot tell that from chance: use {remedy}{closing}.", {}
    sentence += f" (95% interval{'s' if len(effects) > 1 else ''}, {n} replicates)"
    wide = [effect for effect in effects if effect.is_too_wide]
    if wide:
        where = wide[0].trait.where if len(wide) < len(effects) else ""
        sentence += f", which{where} is too uncertain to tell from none: use {more_replicates(n)}"
    elif not any(effect.is_clear for effect in effects):
        sentence += ", which is little or nothing"
    return f"{sentence}{closing}.", {
        effect.trait.column: effect.mean for effect in effects if effect.is_clear
    }


def _genetic_traits(
    changes: pd.DataFrame, means: pd.DataFrame, stock: Stock
) -> tuple[list[Trait], str] | None:
    """Without the control, the broods' genetic means still show whether the stock evolved."""
    if means["midpoint_sd_female_mm"].any() or means["midpoint_sd_male_mm"].any():
        midpoints = [Trait(f"midpoint_{sex}_mm", "mm", 0, f" in {sex}s") for sex in SEXES]
        is_set_by_year = any(stock.maturation.schedules())
        if changes[midpoints[0].column].notna().any() and not is_set_by_year:
            return midpoints, "The genetic midpoint of the maturation reaction norm changed by"
    if changes["size_factor"].any():
        return [Trait("size_factor", "of the founders' size", 3, "")], "The genetic mean for size changed by"
    return None


def _died_out(first_empty_years: pd.Series, scenario: Scenario) -> str:
    n = len(first_empty_years)
    where = ""
    if scenario.replicates > 1:
        where = f" in {'all' if n == scenario.replicates else f'{n} of'} {scenario.replicates} replicates"
    when = f"year {first_empty_years.max()}{' at the latest' if n > 1 else ''}"
    return f"The stock died out{where}, with no fish left from {when}."


def _why_it_died_out(years: pd.DataFrame, gone: pd.Series, scenario: Scenario) -> str:
    main = years[years["arm"] == MAIN]
    killed = (main["harvest"] + main["incidental_deaths"]).sum()
    if not killed:
        return "No fish was caught, so fishing was not the cause."
    share = killed / (killed + main["escapement"].sum())
    took = f"The fleets killed {share:.0%} of all the fish that were either killed by them or left to spawn"
    if not scenario.fleets_in("ocean"):
        took = f"The fleets killed {killed / main['run'].sum():.0%} of the {words_for(scenario.habitat).run}"
    if "unfished" not in scenario.controls:
        return f"{took}. Add the control `unfished` to see whether that was the cause."
    n_unfished = int((gone.index.get_level_values("arm") == "unfished").sum())
    if not n_unfished:
        return f"{took}, and the same stock survived unfished, so fishing was the cause."
    return (
        f"{took}, but unfished it died out too, in {n_unfished} of {count(scenario.replicates, 'replicate')}."
    )
