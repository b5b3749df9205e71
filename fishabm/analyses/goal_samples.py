"""A user's age-sex-length samples, made ready for the per-recruit method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology import gear
from fishabm.biology.conventions import LENGTHS_MM, SEXES, Array
from fishabm.biology.reproduction import CHINOOK_OUTPUT, allometry
from fishabm.errors import InputError, check_choice, count, listing
from fishabm.estimation.goals import samples
from fishabm.estimation.goals.per_recruit import PerRecruit
from fishabm.scenario.fishery.fleets import checked_gillnet
from fishabm.tables import asl, numeric
from fishabm.tables.options import ReadOptions, Source

ROLES = [*asl.ROLES, *numeric.RUNS]


@dataclass(frozen=True)
class Sampled:
    spawners: pd.DataFrame
    catch: pd.DataFrame | None
    harvest_rate: pd.Series  # by year

    def output_per_spawner(self, output: Array, years: Array, notes: list[str]) -> Array:
        sampled = np.isin(years, self.spawners["year"])
        if not sampled.any():
            raise InputError(
                f"The samples are of {_span(self.spawners['year'])}, and the complete broods of {_span(years)}. "
                "Give samples of the broods' parents."
            )
        if not sampled.all():
            notes.append(
                f"The parents of {count(int((~sampled).sum()), 'brood')} were not sampled. They are given the eggs "
                "per spawner of the sampled years around them."
            )
        return samples.output_per_spawner(_measured(self.spawners.assign(weight=1.0)), output, years)

    def per_recruit(
        self, output: Array, mesh_in: float | None, recent: int, notes: list[str]
    ) -> tuple[PerRecruit, pd.DataFrame]:
        """For the last sampled years' run, with a table of its sexes and ages."""
        holds = (
            np.ones(len(LENGTHS_MM))
            if mesh_in is None
            else checked_gillnet(mesh_in).selectivity(LENGTHS_MM, 0)
        )
        years = np.unique(self.spawners["year"])[-recent:]
        parts = [self._run_of(year, holds) for year in years]
        run = pd.concat([fish for fish, _ in parts])
        years_by_account = pd.Series(years).groupby([account for _, account in parts])
        notes += [f"The run of {listing(alike, 6)} is {account}." for account, alike in years_by_account]
        notes.append(
            "With no `--mesh`, the gear is assumed to be unselective."
            if mesh_in is None
            else "The gillnet selectivity curve is that of Yukon Chinook."
        )
        measured = _measured(run)
        run["share"] = samples.run_shares(measured)
        means = {
            "mean_length_mm": measured.length_mm,
            "output": output[measured.sex, measured.length_mm],
            "selectivity": holds[measured.length_mm],
        }
        classes = run.assign(**{name: run["share"] * values for name, values in means.items()})
        classes = classes.groupby(["sex", "age"], dropna=False)[["share", *means]].sum()
        classes[list(means)] = classes[list(means)].div(classes["share"], axis=0)
        fishery = samples.under_gear(samples.by_sex_and_length(measured), output, holds[None])
        return fishery, classes.reset_index()

    def _run_of(self, year: int, holds: Array) -> tuple[pd.DataFrame, str]:
        """Fish weighted as they were before the nets, and how."""
        spawners = self.spawners[self.spawners["year"] == year]
        rate = self.harvest_rate.get(year, np.nan)
        if not rate < 1:
            account = "assumed to resemble its spawners, since its harvest is not known: give `--runs`"
            return spawners.assign(weight=1.0), account
        if self.catch is not None:
            catch = self.catch[self.catch["year"] == year]
            if len(catch):
                both = [
                    spawners.assign(weight=(1 - rate) / len(spawners)),
                    catch.assign(weight=rate / len(catch)),
                ]
                return pd.concat(both), "its spawners and its catch, each expanded to its total count"
        weight = gear.before_nets(holds[spawners["length_mm"]], rate)
        return spawners.assign(weight=weight), "its spawners, corrected for this gear's selectivity"


def read(
    spawners: Source,
    catch: Source | None,
    runs: Source | None,
    implied_runs: pd.DataFrame | None,
    options: ReadOptions,
    to_mid_eye: tuple[float, float] | None,
    notes: list[str],
) -> Sampled:
    """`--sheet` and `--where` are the brood table's, but for a choice of population."""
    of_samples = options.beside()
    wanted = options.where.get("population")

    def fish(source: Source) -> pd.DataFrame:
        sample = asl.read_asl(
            source, of_samples.only(asl.ROLES).without("brood_year"), ("sex", "year", "age")
        )
        notes.extend(sample.notes)
        found = asl.as_mid_eye(sample, to_mid_eye, notes)
        places = sorted(set(found["population"]))
        if len(places) > 1 and wanted is not None:
            found = found[
                found["population"].str.casefold().isin([name.casefold() for name in np.atleast_1d(wanted)])
            ]
            notes.append(f"Of {sample.path.name}, kept the {len(found):,} fish of that population.")
        elif len(places) > 1:
            notes.append(f"{sample.path.name} pools {listing(places, 4)}.")
        # A fish that was not measured still tells of the ages and sexes.
        for alike in (["year", "sex", "age"], ["sex", "age"]):
            found["length_mm"] = found["length_mm"].fillna(
                found.groupby(alike)["length_mm"].transform("mean")
            )
        if unmeasured := int(found["length_mm"].isna().sum()):
            notes.append(f"Left out {unmeasured:,} more fish of an age at which none was measured.")
        found = found.dropna(subset="length_mm")
        if found.empty:
            raise InputError(
                f"{sample.path} has no measured fish of this stock. Check its lengths and populations."
            )
        return found.assign(year=found["year"].astype(int), length_mm=found["length_mm"].round().astype(int))

    sampled = fish(spawners)
    caught = None if catch is None else fish(catch)
    counts = implied_runs
    if runs is not None:
        places = sorted(set(sampled["population"]))
        counts = numeric.read_runs(runs, of_samples, places, notes)
        if "harvest" not in counts:
            raise InputError(
                "The table of runs has no `harvest`. Add it, or name it with `--column harvest=HEADER`."
            )
        if "population" in counts:
            counts = (
                counts[counts["population"].isin(places)]
                .groupby("year", as_index=False)[["escapement", "harvest"]]
                .sum(min_count=1)
            )
    if counts is None:
        return Sampled(sampled, caught, pd.Series(dtype=float))
    return Sampled(
        sampled,
        caught,
        (counts["harvest"] / (counts["harvest"] + counts["escapement"])).set_axis(counts["year"]),
    )


def output_at_length(unit: str, exponent: float | None, notes: list[str]) -> Array:
    check_choice("unit", unit, (*CHINOOK_OUTPUT, "fish"))
    if exponent is not None and (unit == "fish" or not 0 <= exponent <= 10):
        raise InputError("`--exponent` is the power of length in a female's eggs or egg mass: from 0 to 10.")
    at_800_mm, usual = CHINOOK_OUTPUT.get(unit, (1, 0))
    if exponent is None and unit != "fish":
        notes.append(
            f"A female's reproductive output is proportional to length to the power {usual}, as in Yukon Chinook. "
            "`--exponent` changes that."
        )
    return samples.output_by_class(
        unit, allometry(LENGTHS_MM, at_800_mm, usual if exponent is None else exponent)
    )


def _measured(fish: pd.DataFrame) -> samples.Measured:
    sex = (fish["sex"] != SEXES[0]).astype(int)
    return samples.Measured(
        year=fish["year"].to_numpy(),
        sex=sex.to_numpy(),
        length_mm=fish["length_mm"].to_numpy(),
        weight=fish["weight"].to_numpy(),
    )


def _span(years: Array) -> str:
    return f"{years.min()} to {years.max()}"
