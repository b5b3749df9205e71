"""From an agency's sample of returning fish to a scenario that starts at rest."""

from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology import gear
from fishabm.biology.conventions import FEMALE, LENGTHS_MM, SEXES, Array
from fishabm.biology.life_table import LifeTable
from fishabm.calibration.evidence import Evidence
from fishabm.calibration.fitting import Composition, Escape, expected, fit_stock, pooled
from fishabm.calibration.from_heritability import with_genetics
from fishabm.calibration.outcome import LENGTH_TOLERANCE, SHARE_TOLERANCE, Fitted, Marked
from fishabm.equilibrium import rest
from fishabm.equilibrium.founders import founders_run
from fishabm.errors import InputError
from fishabm.loading.reading import Draft, load_scenario
from fishabm.scenario.fishery.fleets import FleetSettings, PearsonGillnet, checked_gillnet
from fishabm.scenario.merging import Key, Raw, leaves, merge
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.stock import Stock
from fishabm.tables.heritabilities import Heritabilities


def fit_salmon(
    evidence: Evidence,
    mesh_in: float | None,
    harvest_rate: float | None,
    named: Marked,
    heritabilities: Heritabilities | None = None,
) -> Fitted:
    """`named` has the habitat and the kind of length."""
    fishery = given_fishery(mesh_in, harvest_rate)
    template = load_scenario("chinook", fishery)
    escape = _escape(_net(template, evidence.projection, mesh_in), harvest_rate)
    assumed = _assumed_stock(template, evidence)
    stock = Stock.model_validate({**fit_stock(evidence.by_delay, assumed, escape), "solve_rest": "mortality"})
    try:
        stock = rest.solve_rest(stock, template.first_year)
    except InputError:  # `cautions` says so below, with how far from rest it is
        stock = stock.model_copy(update={"solve_rest": None})
    scenario = _scenario(template, stock, evidence, fishery, named)
    notes = _assumptions(evidence, mesh_in, harvest_rate, has_pedigree=heritabilities is not None)
    genetics = None
    if heritabilities is not None:
        genetics = with_genetics(scenario, heritabilities)
        scenario = genetics.scenario
        notes += genetics.notes

    table = scenario.stock.life_table(scenario.first_year)
    fit = _side_by_side(evidence, table, escape(table))
    return Fitted(scenario, fit, notes + _misses(fit), genetics)


def given_fishery(mesh_in: float | None, harvest_rate: float | None) -> Raw:
    if mesh_in is None and harvest_rate is None:
        return {}
    if mesh_in is None or harvest_rate is None:
        raise InputError(
            "Correcting for gillnet selectivity needs both `--mesh` and `--harvest-rate`. Give both, or neither."
        )
    if not 0 <= harvest_rate < 1:
        raise InputError(f"`--harvest-rate {harvest_rate:g}` must be a share below 1, such as 0.45 for 45%.")
    checked_gillnet(mesh_in)
    return {
        "fleets.gillnet.mesh_in": mesh_in,
        "management.rule": "harvest_rate",
        "management.rate": harvest_rate,
    }


def _net(template: Scenario, projection: Scenario | None, mesh_in: float | None) -> FleetSettings:
    """With a fit's own curve, if it has one."""
    fleets = [template.fleets["gillnet"]]
    if projection:
        fleets = [*projection.fleets.values(), *fleets]
    net = next(fleet for fleet in fleets if isinstance(fleet, PearsonGillnet))
    return net.with_mesh(mesh_in) if mesh_in else net


def _escape(net: FleetSettings, harvest_rate: float | None) -> Escape:
    holds = net.selectivity(LENGTHS_MM, 0)

    def escape(table: LifeTable) -> Array | None:
        if not harvest_rate:
            return None
        effort = gear.solve_effort(table.run_at_length(), holds, holds, harvest_rate, gear.UNLIMITED_EFFORT)
        return np.exp(-holds * effort)

    return escape


def _relative_size(template: Scenario, composition: Composition) -> float:
    """The sample's mean length over that of the `chinook` preset's run."""
    return composition.overall_mean_mm / float(np.average(LENGTHS_MM, weights=founders_run(template)))


def _assumed_stock(template: Scenario, evidence: Evidence) -> Raw:
    composition = pooled(evidence.by_delay)
    chinook = template.to_dict()["stock"]
    size = _relative_size(template, composition)
    ages = composition.ages.tolist()
    commonest = ages[composition.fish.sum(axis=0)[: max(len(ages) - 1, 1)].argmax()]
    stock: Raw = {
        "entry_age": ages[0],
        "oldest_age": ages[-1],
        "growth": {
            "kind": "increments",
            "initial_length_mm": round(chinook["growth"]["initial_length_mm"] * size),
            **{key: chinook["growth"][key] for key in ("size_sd", "noise_sd")},
        },
        "maturation": {
            "reference_age": commonest,
            "width_mm": round(chinook["maturation"]["width_mm"] * size),
        },
        "inheritance": {
            **chinook["inheritance"],
            "midpoint_sd_mm": round(chinook["inheritance"]["midpoint_sd_mm"] * size),
        },
        # Not a fit's own: where that counts eggs, its exponent is the one for their number, not their mass.
        "fecundity": chinook["fecundity"],
        "recruitment": chinook["recruitment"],
    }
    if evidence.smolt_age is not None:
        stock["smolt_age"] = int(np.clip(evidence.smolt_age, 0, ages[0]))
    return stock


def _scenario(template: Scenario, stock: Stock, evidence: Evidence, fishery: Raw, named: Marked) -> Scenario:
    """The fitted stock, with the `chinook` preset's productivity, abundance and fishery scaled to it."""
    year = template.first_year
    raw = template.to_dict()
    fishery_given = bool(fishery)
    eggs_g = stock.life_table(year).egg_mass_per_adult_g()
    eggs = template.stock.life_table(year).egg_mass_per_adult_g() / eggs_g
    recruitment = {key: float(f"{raw['stock']['recruitment'][key] * eggs:.5g}") for key in ("alpha", "beta")}
    raw["stock"] = merge(stock.model_dump(mode="json", exclude_none=True), {"recruitment": recruitment})
    raw["description"] = evidence.description
    net = raw["fleets"]["gillnet"]
    if not fishery_given:
        net["mesh_in"] = round(8 * net["mesh_in"] * _relative_size(template, evidence.composition)) / 8

    scaled = "assumed: the chinook preset's, scaled by mean length"
    spread = (
        "fitted to the SDs of length"
        if evidence.composition.has_sd.any()
        else "assumed: the chinook preset's"
    )
    marks = {
        "fitted": "entry_age oldest_age smolt_age growth.kind growth.increments_mm maturation.reference_age "
        "maturation.midpoint_mm maturation.offsets_mm",
        spread: "growth.size_sd growth.noise_sd",
        "assumed: the offsets give the reaction norm its shape": "maturation.slope_mm_per_year",
        "solved: for evolutionary equilibrium": "survival.mortality fecundity.mating_exponent",
        scaled: "growth.initial_length_mm maturation.width_mm inheritance.midpoint_sd_mm",
        "assumed: the chinook preset's recruits per spawner": "recruitment.alpha",
        "assumed: the chinook preset's unfished run": "recruitment.beta",
    }
    notes: dict[Key, str] = {}
    for key, _ in leaves(raw):
        source = template.notes().get(key, "assumed")
        notes[key[:-1] if key[-1] in SEXES else key] = (
            source if source.startswith("assumed") else f"assumed: {source}"
        )
    notes |= {("stock", *key.split(".")): mark for mark, keys in marks.items() for key in keys.split()}
    notes["fleets", "gillnet", "mesh_in"] = "given" if fishery_given else scaled
    if fishery_given:
        notes["management", "rule"] = "given"
        notes["management", "rate"] = "given"
    del notes["description",], notes["format_version",]
    if stock.freshwater is not None:
        notes |= {("stock", "freshwater", key): "fitted" for key in raw["stock"]["freshwater"]}
        notes["stock", "freshwater", "survival"] = "assumed: the shares are of the fish that live"
    for name, (value, mark) in named.items():
        raw[name] = value
        notes[name,] = mark
    if evidence.projection is not None:
        raw, notes = _with_fit(raw, notes, evidence.projection, evidence.composition, eggs_g, fishery_given)
    return Draft(evidence.description, raw, notes=notes).resolve()


def _with_fit(
    raw: Raw,
    notes: dict[Key, str],
    projection: Scenario,
    sample: Composition,
    eggs_g: float,
    fishery_given: bool,
) -> tuple[Raw, dict[Key, str]]:
    """A state-space fit's productivity, nets and draws of them, in place of the preset's."""
    fitted = projection.to_dict()
    scale = 1.0
    if projection.stock.recruitment_unit == "egg_mass":
        # The fit may count eggs where this stock weighs them, and the share of females here is an outcome, not a
        # setting. Scaling α and β by output a fish keeps the fit's recruits for a run like the sample.
        weights = projection.stock.parent_weights(projection.first_year)[FEMALE]
        eggs = sample.fish[FEMALE] @ np.interp(np.nan_to_num(sample.mean_mm[FEMALE]), LENGTHS_MM, weights)
        scale = eggs / sample.fish.sum() / eggs_g

    def scaled(key: str, value: Any) -> Any:
        return float(f"{value * scale:.4g}") if key.endswith(("alpha", "beta")) else value

    recruitment = {
        key: scaled(key, value)
        for key, value in fitted["stock"]["recruitment"].items()
        if key != "last_residual"
    }
    taken = {"fish_per_agent": fitted["fish_per_agent"]}
    tables: tuple[str, ...] = ("stock.recruitment.",)
    if not fishery_given:
        taken["fleets"] = fitted["fleets"]
        taken["management"] = fitted["management"]
        tables += ("fleets.",)
    taken["draws"] = [
        {"key": draw["key"], "values": [scaled(draw["key"], value) for value in draw["values"]]}
        for draw in fitted["draws"]
        if draw["key"].startswith(tables) and not draw["key"].endswith("last_residual")
    ]

    def is_taken(key: Key) -> bool:
        return key[0] in taken or key[:2] == ("stock", "recruitment")

    notes = {key: note for key, note in notes.items() if not is_taken(key)}
    notes |= {key: note for key, note in projection.notes().items() if is_taken(key)}
    if scale != 1:
        for key in ("alpha", "beta"):
            notes["stock", "recruitment", key] = (
                "fitted: the median, scaled to this stock's egg mass; each replicate takes one of `draws`"
            )
    return {**raw, **taken, "stock": {**raw["stock"], "recruitment": recruitment}}, notes


def _side_by_side(evidence: Evidence, table: LifeTable, escape: Array | None) -> pd.DataFrame:
    composition = evidence.composition
    shares, means, sds = expected(table, escape)
    columns = {
        "n": composition.fish.round().astype(int),
        "share": composition.shares,
        "fitted_share": shares / shares.sum(axis=1, keepdims=True),
        "mean_length_mm": composition.mean_mm,
        "fitted_mean_length_mm": means,
        "sd_length_mm": composition.sd_mm,
        "fitted_sd_length_mm": sds,
        "fitted_sex_share": np.repeat(shares.sum(axis=1, keepdims=True), shares.shape[1], axis=1),
    }
    cells = pd.MultiIndex.from_product([SEXES, composition.ages], names=["sex", "age"])
    fit = pd.DataFrame({name: values.ravel() for name, values in columns.items()}, cells).reset_index()
    if len(evidence.by_delay) > 1 and evidence.smolt_age is not None:
        european_ages = [
            f"{evidence.smolt_age + delay - 1}.{age - evidence.smolt_age}"
            for delay, part in enumerate(evidence.by_delay)
            for age in part.ages
        ]
        fit["european_age"] = european_ages * len(SEXES)
    return fit


def mean_lengths(fit: pd.DataFrame) -> tuple[float, float]:
    """Over the ages of one sex: the sample's, and the model's."""
    seen = fit.dropna(subset="mean_length_mm")
    return (
        float(np.average(seen["mean_length_mm"], weights=seen["share"])),
        float(fit["fitted_mean_length_mm"] @ fit["fitted_share"]),
    )


def _misses(fit: pd.DataFrame) -> list[str]:
    misses = []
    for sex, by_age in fit.groupby("sex"):
        share = (by_age["share"] - by_age["fitted_share"]).abs().max()
        sampled, fitted = mean_lengths(by_age)
        if share > SHARE_TOLERANCE or abs(fitted / sampled - 1) > LENGTH_TOLERANCE:
            misses.append(
                f"The fit is poor for {sex}s: an age's share is off by {share:.2f}, and mean length by "
                f"{fitted / sampled - 1:+.1%}. No stock at evolutionary equilibrium in this model looks like the "
                "sample."
            )
    females = fit[fit["sex"] == SEXES[FEMALE]]
    sampled = females["n"].sum() / fit["n"].sum()
    fitted = females["fitted_sex_share"].iloc[0]
    if abs(fitted - sampled) > SHARE_TOLERANCE:
        misses.append(
            f"Females are {fitted:.0%} of the fitted run and {sampled:.0%} of the sample. In the model the sexes "
            "start in equal numbers and have the same mortality, so only their ages of return set that share."
        )
    return misses


def _assumptions(
    evidence: Evidence, mesh_in: float | None, harvest_rate: float | None, has_pedigree: bool
) -> list[str]:
    notes = list(evidence.assumptions)
    if len(evidence.by_delay) > 1 and len(evidence.by_delay[0].ages) == 1:
        notes.append(
            "All fish return after the same time at sea, so maturation cannot evolve in this scenario."
        )
    if mesh_in is not None:
        notes.append(
            f"The sample is assumed to be the escapement from a fishery with {mesh_in:g}-inch gillnets that landed "
            f"{harvest_rate:.0%} of the run."
        )
    elif evidence.projection is None:
        notes.append(
            "The sample is assumed to represent the whole run. If it is of spawners that escaped a gillnet "
            "fishery, give `--mesh` and `--harvest-rate`."
        )
    if evidence.projection is None:
        unknown = "fecundity" if has_pedigree else "genetic variance, fecundity"
        return [*notes, f"A sample says nothing about {unknown} or productivity: those are assumed."]
    assumed = "Egg mass at length is" if has_pedigree else "Genetic variance and egg mass at length are"
    return [
        *notes,
        "Productivity is the fit's for a run like that of those years, a draw for each replicate. "
        f"{assumed} assumed.",
        "The gillnet selectivity curve also comes from the fit. It was estimated from each age's mean length, and "
        "here acts on individual fish.",
    ]
