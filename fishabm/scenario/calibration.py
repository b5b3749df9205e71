"""From an agency's sample of returning fish to a scenario that starts at rest."""

import os
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM, SEXES, Array
from fishabm.biology.life_table import LifeTable
from fishabm.errors import InputError, count, listing
from fishabm.files import write_new_files
from fishabm.scenario import rest
from fishabm.scenario.diagnosis import cautions, founders_run
from fishabm.scenario.fitting import Composition, Escape, fit_stock
from fishabm.scenario.fleets import checked_gillnet
from fishabm.scenario.layers import Key, Raw, leaves, merge
from fishabm.scenario.loading import Draft, load_scenario
from fishabm.scenario.settings import Scenario
from fishabm.scenario.stock import MAX_AGE, Stock
from fishabm.scenario.writing import to_toml
from fishabm.tables.asl import Sample, as_mid_eye, other_smolt_ages, read_asl
from fishabm.tables.reader import ReadOptions, Source

FEWEST_OF_A_SEX = 10
RAREST_AGE = 0.002  # of a sex; rarer ages at either end are as likely misread scales as fish
MOST_AGES = 10
# How far a fit may miss an age's share of its sex, and a sex's mean length, before it is called poor.
SHARE_TOLERANCE, LENGTH_TOLERANCE = 0.05, 0.03


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted scenario. `fit` has the sample beside the model, and `notes` say what was assumed."""

    scenario: Scenario
    fit: pd.DataFrame
    notes: list[str]

    def to_toml(self) -> str:
        """The scenario, with each value marked as fitted, solved or assumed."""
        return to_toml(
            self.scenario, [textwrap.fill(note, 108, break_on_hyphens=False) for note in self.notes]
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario to a new TOML file."""
        write_new_files({Path(path): self.to_toml().encode()})


def calibrate(
    sample: Source,
    *,
    mesh_in: float | None = None,
    harvest_rate: float | None = None,
    to_mid_eye: tuple[float, float] | None = None,
    **reading: Any,
) -> Calibration:
    """Fit a stock at rest to an age-sex-length sample: a file or a DataFrame.

    Give `mesh_in` and `harvest_rate` to undo the selection of the nets that the sampled spawners passed.
    Lengths that are not mid-eye to fork need `to_mid_eye`, the slope and the intercept in millimetres
    that convert them. `reading` takes `species`, `sheet`, `where`, `columns`, `age_notation`,
    `length_unit` and `decimal`, as the command's flags do.
    """
    fishery = _given_fishery(mesh_in, harvest_rate)
    read = read_asl(sample, ReadOptions(**reading))
    path, notes = read.path, list(read.notes)
    fish = _returning_fish(read, to_mid_eye, notes)
    composition = _composition(fish, path, notes)

    template = load_scenario("chinook", fishery)
    escape = _escape(template, harvest_rate)
    assumed = _assumed_stock(template, composition, fish)
    stock = Stock.model_validate({**fit_stock(composition, assumed, escape), "solve_rest": "mortality"})
    try:
        stock = rest.solve_rest(stock, template.first_year)
    except InputError:  # `cautions` says so below, with how far from rest it is
        stock = stock.model_copy(update={"solve_rest": None})
    scenario = _scenario(
        template,
        stock,
        composition,
        bool(fishery),
        f"{read.species or 'A stock'}, fitted to {path.name}",
    )

    table = scenario.stock.life_table(scenario.first_year)
    fit = _side_by_side(composition, table, escape(table))
    notes += _assumptions(fish, read, mesh_in, harvest_rate) + _misses(fit) + cautions(scenario)
    return Calibration(scenario, fit, notes)


def _given_fishery(mesh_in: float | None, harvest_rate: float | None) -> Raw:
    if mesh_in is None and harvest_rate is None:
        return {}
    if mesh_in is None or harvest_rate is None:
        raise InputError(
            "Undoing the nets' selection takes both `--mesh` and `--harvest-rate`. Give both, or neither."
        )
    if not 0 <= harvest_rate < 1:
        raise InputError(f"`--harvest-rate {harvest_rate:g}` must be a share below 1, such as 0.45 for 45%.")
    checked_gillnet(mesh_in)
    return {
        "fleets.gillnet.mesh_in": mesh_in,
        "management.rule": "harvest_rate",
        "management.rate": harvest_rate,
    }


def _returning_fish(sample: Sample, to_mid_eye: tuple[float, float] | None, notes: list[str]) -> pd.DataFrame:
    fish = as_mid_eye(sample, to_mid_eye, notes)
    if "mature" in fish and (immature := fish["mature"] == 0).any():
        notes.append(f"Left out {immature.sum():,} immature fish.")
        fish = fish[~immature]
    return fish


def _composition(fish: pd.DataFrame, path: Path, notes: list[str]) -> Composition:
    common = fish.groupby("sex")["age"].value_counts(normalize=True).loc[lambda share: share >= RAREST_AGE]
    common_ages = [age for _, age in common.index if age >= 1] or [1]
    ages = np.arange(min(common_ages), max(common_ages) + 1)
    kept = fish[fish["age"].isin(ages)]
    for sex in SEXES:
        if (measured := kept.loc[kept["sex"] == sex, "length_mm"].count()) < FEWEST_OF_A_SEX:
            raise InputError(
                f"{path} has {count(measured, sex)} with an age and a length, and a fit needs {FEWEST_OF_A_SEX} of "
                "each sex. Check the columns for sex and length and the lengths' unit, or use more years."
            )
    if len(ages) > MOST_AGES or ages[-1] > MAX_AGE:
        raise InputError(
            f"{path} has ages from {ages[0]} to {ages[-1]}, which no salmon stock has. Check `--age-notation`."
        )
    if len(kept) < len(fish):
        rare = listing(sorted(set(fish["age"]) - set(ages)))
        notes.append(
            f"Left out {len(fish) - len(kept):,} fish aged {rare}: under {RAREST_AGE:.1%} of their sex."
        )
    cells = pd.MultiIndex.from_product([SEXES, ages])
    summary = kept.groupby(["sex", "age"])["length_mm"].agg(["size", "count", "mean", "std"]).reindex(cells)
    size, measured, mean, sd = summary.to_numpy(float).T.reshape(4, 2, -1)
    return Composition(ages, np.nan_to_num(size), np.nan_to_num(measured), mean, sd)


def _escape(template: Scenario, harvest_rate: float | None) -> Escape:
    holds = template.fleets["gillnet"].selectivity(LENGTHS_MM, template.first_year)

    def escape(table: LifeTable) -> Array | None:
        if not harvest_rate:
            return None
        return np.exp(
            -holds
            * gear.solve_effort(table.run_at_length(), holds, holds, harvest_rate, gear.UNLIMITED_EFFORT)
        )

    return escape


def _relative_size(template: Scenario, composition: Composition) -> float:
    """The sample's mean length over that of the `chinook` preset's run."""
    return composition.overall_mean_mm / float(np.average(LENGTHS_MM, weights=founders_run(template)))


def _assumed_stock(template: Scenario, composition: Composition, fish: pd.DataFrame) -> Raw:
    chinook, size = template.to_dict()["stock"], _relative_size(template, composition)
    ages = composition.ages.tolist()
    smolt_ages = (fish["age"] - fish["sea_age"]).dropna()
    commonest = ages[composition.fish.sum(axis=0)[: max(len(ages) - 1, 1)].argmax()]
    return {
        "entry_age": ages[0],
        "oldest_age": ages[-1],
        **({"smolt_age": int(np.clip(smolt_ages.mode()[0], 0, ages[0]))} if len(smolt_ages) else {}),
        "growth": {
            "kind": "increments",
            "initial_length_mm": round(chinook["growth"]["initial_length_mm"] * size),
        },
        "maturation": {
            "reference_age": commonest,
            "width_mm": round(chinook["maturation"]["width_mm"] * size),
        },
        "inheritance": {
            **chinook["inheritance"],
            "midpoint_sd_mm": round(chinook["inheritance"]["midpoint_sd_mm"] * size),
        },
        "fecundity": chinook["fecundity"],
        "recruitment": chinook["recruitment"],
    }


def _scenario(
    template: Scenario, stock: Stock, composition: Composition, fishery_given: bool, description: str
) -> Scenario:
    """The fitted stock, with the `chinook` preset's productivity, abundance and fishery scaled to it."""
    year, raw = template.first_year, template.to_dict()
    eggs = (
        template.stock.life_table(year).egg_mass_per_adult_g() / stock.life_table(year).egg_mass_per_adult_g()
    )
    recruitment = {key: float(f"{raw['stock']['recruitment'][key] * eggs:.5g}") for key in ("alpha", "beta")}
    raw["stock"] = merge(stock.model_dump(mode="json", exclude_none=True), {"recruitment": recruitment})
    raw["description"] = description
    net = raw["fleets"]["gillnet"]
    if not fishery_given:
        net["mesh_in"] = round(8 * net["mesh_in"] * _relative_size(template, composition)) / 8

    scaled = "assumed: the chinook preset's, scaled by mean length"
    marks = {
        "fitted": "entry_age oldest_age smolt_age growth.kind growth.increments_mm growth.size_sd growth.noise_sd "
        "maturation.reference_age maturation.midpoint_mm maturation.offsets_mm",
        "assumed: the offsets give the norm its shape": "maturation.slope_mm_per_year",
        "solved: at rest": "survival.mortality fecundity.mating_exponent",
        scaled: "growth.initial_length_mm maturation.width_mm inheritance.midpoint_sd_mm",
        "assumed: the chinook preset's recruits for a spawner": "recruitment.alpha",
        "assumed: the chinook preset's unfished run": "recruitment.beta",
    }
    notes: dict[Key, str] = {}
    for key, _ in leaves(raw):
        source = template._notes.get(key, "assumed")
        notes[key[:-1] if key[-1] in SEXES else key] = (
            source if source.startswith("assumed") else f"assumed: {source}"
        )
    notes |= {("stock", *key.split(".")): mark for mark, keys in marks.items() for key in keys.split()}
    notes["fleets", "gillnet", "mesh_in"] = "given" if fishery_given else scaled
    if fishery_given:
        notes["management", "rule"] = notes["management", "rate"] = "given"
    del notes["description",], notes["format_version",]
    return Draft(description, raw, notes=notes).resolve()


def _side_by_side(composition: Composition, table: LifeTable, escape: Array | None) -> pd.DataFrame:
    shares, means, sds = table.composition(escape)
    columns = {
        "n": composition.fish.astype(int),
        "share": composition.shares,
        "fitted_share": shares / shares.sum(axis=1, keepdims=True),
        "mean_length_mm": composition.mean_mm,
        "fitted_mean_length_mm": means,
        "sd_length_mm": composition.sd_mm,
        "fitted_sd_length_mm": sds,
        "fitted_sex_share": np.repeat(shares.sum(axis=1, keepdims=True), shares.shape[1], axis=1),
    }
    cells = pd.MultiIndex.from_product([SEXES, composition.ages], names=["sex", "age"])
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, cells).reset_index()


def mean_lengths(fit: pd.DataFrame) -> tuple[float, float]:
    """Over the ages of one sex: the sample's, and the model's."""
    seen = fit.dropna(subset="mean_length_mm")
    return (
        float(np.average(seen["mean_length_mm"], weights=seen["n"])),
        float(fit["fitted_mean_length_mm"] @ fit["fitted_share"]),
    )


def _misses(fit: pd.DataFrame) -> list[str]:
    misses = []
    for sex, own in fit.groupby("sex"):
        share, (sampled, fitted) = (own["share"] - own["fitted_share"]).abs().max(), mean_lengths(own)
        if share > SHARE_TOLERANCE or abs(fitted / sampled - 1) > LENGTH_TOLERANCE:
            misses.append(
                f"The fit is poor for {sex}s: an age's share is off by {share:.2f}, and mean length by "
                f"{fitted / sampled - 1:+.1%}. No stock at rest in this model looks like the sample."
            )
    return misses


def _assumptions(
    fish: pd.DataFrame, sample: Sample, mesh_in: float | None, harvest_rate: float | None
) -> list[str]:
    years, places = fish["year"].dropna(), sorted(set(fish["population"]) - {""})
    span = "–".join(dict.fromkeys(f"{year:.0f}" for year in (years.min(), years.max()))) if len(years) else ""
    notes = [
        f"The sampled years{f' ({span})' if span else ''} are pooled, fish by fish, and taken as a stock at rest."
    ]
    if len(places) > 1:
        notes.append(f"So are {listing(places, 4)}. To fit one of them, give `--where population=NAME`.")
    if 0 < years.nunique() < 5:
        notes.append("With so few years, the age shares partly show which broods were strong.")
    if others := other_smolt_ages(fish):
        notes.append(
            f"{others:.0%} of the fish went to sea at another age than the commonest. The model has "
            "one smolt age, so it takes an extra year in fresh water for one at sea."
        )
    if sample.netted:
        notes.append(
            "The file gives a mesh, so nets caught these fish, and their selection stays in the fit."
        )
    if mesh_in is None:
        notes.append(
            "The sample is taken for the whole run. If it is of spawners that passed nets, give `--mesh` and "
            "`--harvest-rate`."
        )
    else:
        notes.append(
            f"The sample is taken for what {mesh_in:g}-inch nets left after landing {harvest_rate:.0%} of the run."
        )
    return [
        *notes,
        "A sample says nothing of genetic variance, fecundity or productivity: those are assumed.",
    ]
