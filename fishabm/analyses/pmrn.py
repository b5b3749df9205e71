"""Reaction norms from a user's files."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishabm.analyses import pmrn_checks, pmrn_verdict
from fishabm.analyses.findings import Findings, provenance
from fishabm.analyses.pmrn_summary import far_cohorts, summarise
from fishabm.errors import InputError, check_choice, listing
from fishabm.estimation.norms import changes, methods, separate
from fishabm.estimation.norms.covariates import Covariates
from fishabm.estimation.norms.harvest import Fishery
from fishabm.estimation.norms.options import Options, Tables
from fishabm.estimation.norms.reconstruction import SeaLife, most_telling_age
from fishabm.estimation.norms.verdicts import with_haldanes
from fishabm.progress import progress_bar
from fishabm.tables import numeric, weights
from fishabm.tables.asl import ROLES as ASL_ROLES
from fishabm.tables.asl import Sample, other_smolt_ages, read_asl
from fishabm.tables.covariates import CONDITION
from fishabm.tables.environment import read_environment
from fishabm.tables.lengths import is_known_kind
from fishabm.tables.options import ReadOptions, Source

USUAL_ROUNDS = 1000
ASSUMED_YEARS_BEFORE_SEA = 2
ASSUMPTIONS = {
    "direct": (
        "The direct method assumes that the mature fish are maturing for the first time, and that mature "
        "and immature fish of one length are equally likely to be sampled."
    ),
    "demographic": (
        "The demographic method assumes that, within an age, mature and immature fish have the same growth "
        "and survival, and are equally likely to be sampled."
    ),
    "reconstruction": (
        "The reconstruction assumes that fish spawn once, that all of a cohort gain the same share of "
        "their length in their last year, and that mortality at sea does not depend on length."
    ),
    "ogive": (
        "A maturity ogive is the share mature at each length, here over all ages and years. It shifts with "
        "growth and mortality, so it is not evidence of evolution."
    ),
}
_SPAWN_AGAIN = "seem to spawn more than once"
_NEEDS = {
    "direct": ("any_age", "year", "mature"),
    "demographic": ("any_age", "year", "mature"),
    "reconstruction": ("any_age", "year"),
    "ogive": ("mature",),
}


@dataclass(frozen=True, eq=False)
class ReactionNorms(Findings):
    """The result of `pmrn`. `tables` holds every table by name, and docs/reaction-norms.md lists their columns."""

    method: str
    _kind: ClassVar[str] = "pmrn"

    @property
    def midpoints(self) -> pd.DataFrame:
        """The estimated midpoint (Lp50) of each group of fish, with its interval."""
        return self.tables["midpoints"]

    @property
    def trends(self) -> pd.DataFrame:
        """The trend in the midpoint across cohorts for each series, with its verdict. It is empty for an ogive."""
        return self.tables.get("trends", pd.DataFrame())

    def _finding(self) -> str:
        if self.method == "ogive":
            return pmrn_verdict.of_ogives(self.midpoints)
        if not self.midpoints["lp50_mm"].notna().any():
            return "No group of fish gave a maturation midpoint, so nothing can be said of a change."
        covariates = self.provenance["settings"].get("covariates", [])
        finding = pmrn_verdict.headline(self.trends, covariates, "selection" in self.tables)
        if any(_SPAWN_AGAIN in note for note in self.notes):
            return (
                f"These fish seem to be repeat spawners, so trust `--method demographic` over this. {finding}"
            )
        if far_cohorts(self.tables).empty:
            return finding
        return f"{finding} Take care: an outlying cohort, named below, may make or hide a trend."

    def _summary(self) -> list[str]:
        return summarise(self.method, self.tables, self.provenance["settings"].get("covariates", []))

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.pmrn_report import pmrn_page

        page = pmrn_page(self.method, self.tables)
        return page.render(title=f"Maturation by the {self.method} method", **self._page_text())


def pmrn(
    sample: Source,
    method: str,
    *,
    age: int | None = None,
    sea_age: int | None = None,
    mortality: float | None = None,
    last_year_growth: float | Sequence[float] | None = None,
    smolt_length_mm: float | None = None,
    runs: Source | None = None,
    exploitation: Source | None = None,
    catch: Source | None = None,
    cohorts: Source | None = None,
    escapement_cv: float | None = None,
    model: str | None = None,
    bootstrap: int = USUAL_ROUNDS,
    seed: int = 1,
    progress: bool = False,
    covariates: str | Sequence[str] = (),
    environment: Source | None = None,
    generation_years: float | None = None,
    **reading: Any,
) -> ReactionNorms:
    """Estimate probabilistic maturation reaction norms (PMRNs) from a sample, and their trends across cohorts.

    A PMRN is the probability that an immature fish matures, given its age and length. Its midpoint, Lp50, is the
    length at which that probability is 50%. Each table may be a file or a DataFrame. The arguments from `mortality`
    to `escapement_cv` are for a reconstruction.

    :param sample: A table with one row per fish.
    :param method: `"direct"` for immature and first-time maturing fish, `"demographic"` for the maturity ogives of
        repeat spawners, `"reconstruction"` for a sample of spawners only, or `"ogive"` for the share mature at
        length, which is not a PMRN.
    :param age: The total age at which to estimate the PMRN.
    :param sea_age: The sea age (winters at sea) at which to estimate it instead.
    :param mortality: The instantaneous natural mortality at sea, per year.
    :param last_year_growth: The share of all growth at sea that occurs in the last year, or one share for each
        older age. By default, it is estimated.
    :param smolt_length_mm: The length of smolts when they enter the sea.
    :param runs: A table of each year's escapement and harvest.
    :param exploitation: A table of the share caught at each length.
    :param catch: A sample of the catch, from which the share caught at each length is estimated instead.
    :param cohorts: A table of mortality, last year's growth share, smolt length or smolt numbers by cohort.
    :param escapement_cv: The coefficient of variation of the escapement estimates.
    :param model: `"pooled"`, `"separate"`, `"best"` (the lowest AICc), or a formula such as `"length*sex +
        cohort"`. By default, pooled wherever separate fits are inadequate.
    :param bootstrap: The number of bootstrap resamples for separate fits. 0 gives no intervals.
    :param seed: The random seed of the bootstrap.
    :param progress: Whether to show progress.
    :param covariates: Columns of the sample, or `"condition"`, for which the trends are adjusted.
    :param environment: A table of covariates by year or cohort, such as temperature.
    :param generation_years: The generation time, used for rates in haldanes (SDs per generation). By default, the
        mean age of the mature fish.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    shares = () if last_year_growth is None else tuple(np.atleast_1d(last_year_growth).astype(float).tolist())
    numbers = {
        "mortality": mortality,
        "last-year-growth": shares or None,
        "smolt-length": smolt_length_mm,
        "escapement-cv": escapement_cv,
    }
    sources = {"runs": runs, "exploitation": exploitation, "catch": catch, "cohorts": cohorts}
    check_choice("method", method, ASSUMPTIONS)
    pmrn_checks.check_settings(method, age, sea_age, bootstrap, seed, numbers, sources)
    names = tuple(dict.fromkeys([covariates] if isinstance(covariates, str) else covariates))
    pmrn_checks.check_trend_settings(method, model, bool(names) or environment is not None, generation_years)
    options = ReadOptions(**reading)
    roles = {**ASL_ROLES, **weights.ROLES} if CONDITION in names else ASL_ROLES
    options.check_roles(roles, numeric.SIDE_TABLE_ROLES)
    read = read_asl(sample, options.only(roles), _NEEDS[method], covariate_names=names)
    notes = list(read.notes)
    if is_known_kind(read.length_type) and not any(str(read.length_type) in note for note in notes):
        notes.append(f"Lengths are {read.length_type}.")
    fish, scale = _on_one_scale(read, method, age, sea_age, notes)
    focal = sea_age if age is None else age
    if method == "direct":
        notes += _doubt_of_spawning_once(fish)

    populations = sorted(set(fish["population"]))
    yearly = None if environment is None else read_environment(environment, options, populations, notes)
    others = Covariates(names, yearly)
    pmrn_checks.check_covariates(others, fish)

    rounds = bootstrap
    if method == "direct" and focal is None:
        rounds *= fish["age"].nunique()
    with progress_bar("Bootstrap", rounds, progress) as advance:
        how = Options(bootstrap, seed, model, advance, others)
        if method == "reconstruction":
            if focal is None:
                focal = _most_telling_age(fish, scale, notes)
            fishery, by_cohort = _read_others(sources, options, read, populations, scale, notes)
            sea = SeaLife(mortality, shares, smolt_length_mm, by_cohort)
            tables = methods.reconstruction(
                fish, focal, sea, replace(fishery, escapement_cv=escapement_cv or 0.0), how, notes
            )
        else:
            tables = _from_immature_fish(method, fish.dropna(subset="length_mm"), focal, how, notes)
    if method != "ogive":
        generations = _generation_years(read, populations, generation_years, notes)
        tables["trends"] = with_haldanes(tables["trends"], tables["midpoints"], generations)
        tables |= {"length_at_age": changes.length_at_age(fish), "sample_trends": changes.sample_trends(fish)}
    if method == "reconstruction" and runs is not None and not escapement_cv:
        notes.append(
            "The intervals assume that the escapements are exact. Give `--escapement-cv` to allow for their error."
        )
    if methods.is_pooled(tables) and (bootstrap not in (0, USUAL_ROUNDS) or seed != 1):
        notes.append(
            "The pooled model does not use the bootstrap, so `--bootstrap` and `--seed` do not change its intervals."
        )
    settings: dict[str, Any] = {
        "method": method,
        scale: focal,
        **numbers,
        "model": model,
        "bootstrap": bootstrap,
    }
    settings |= {"covariates": others.names or None, "generation-years": generation_years}
    tables = {name: table.rename(columns={"age": scale}) for name, table in tables.items()}
    return ReactionNorms(
        tables,
        [*notes, *options.unheeded(), ASSUMPTIONS[method]],
        provenance(options, seed, **settings),
        method,
    )


def _generation_years(
    sample: Sample, populations: list[str], given: float | None, notes: list[str]
) -> dict[str, float]:
    """By population. Unless it is given, the mean age of the sample's mature fish."""
    if given is not None:
        return dict.fromkeys(populations, given)
    fish = sample.fish[sample.fish["mature"] == 1] if "mature" in sample.fish else sample.fish
    ages = fish["age"]
    source = "the mean age of the sample's mature fish"
    if ages.isna().all():
        ages = fish["sea_age"] + ASSUMED_YEARS_BEFORE_SEA
        source = f"the mature fish's mean sea age and an assumed {ASSUMED_YEARS_BEFORE_SEA} years before it"
    means = ages.groupby(fish["population"].replace("", "all")).mean()
    years = listing(dict.fromkeys(f"{mean:.1f}" for mean in means.dropna()), 6)
    if years:
        notes.append(
            f"Rates in haldanes (SDs per generation) assume a generation time of {years} years, {source}. "
            "`--generation-years` gives another."
        )
    return means.to_dict()


def _on_one_scale(
    sample: Sample, method: str, age: int | None, sea_age: int | None, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """The fish, with `age` holding the age or the sea age, and which of the two it is."""
    fish = sample.fish.assign(population=sample.fish["population"].replace("", "all"))
    if method == "ogive":
        if age is not None or sea_age is not None:
            raise InputError("An ogive pools the ages. To keep some, give `--where age=…`.")
        return fish, "age"
    if method == "reconstruction" and "mature" in fish and (fish["mature"] == 0).any():
        raise InputError("The sample has immature fish, so it is not of spawners. Use `--method direct`.")
    varies = other_smolt_ages(fish) > 0
    by_sea_age = sea_age is not None or (age is None and (varies or fish["age"].isna().all()))
    scale = "sea_age" if by_sea_age else "age"
    if fish[scale].isna().all():
        other = "--age" if by_sea_age else "--sea-age"
        raise InputError(
            f"The sample has no column for `{scale}`. Use `{other}`, or name the column with "
            f"`--column {scale}=HEADER`."
        )
    if by_sea_age:
        notes.append("Fish are grouped by sea age, and a cohort is the year of going to sea.")
    elif varies:
        notes.append("Freshwater age varies in this sample, so `--sea-age` would compare like with like.")
    if unknown := int(fish[scale].isna().sum()):
        notes.append(f"Left out {unknown:,} more fish with no `{scale}`.")
    fish = fish.dropna(subset=scale)
    fish = fish.assign(age=fish[scale].astype(int), year=fish["year"].astype(int))
    return fish.reset_index(drop=True), scale


def _doubt_of_spawning_once(fish: pd.DataFrame) -> list[str]:
    """If nearly all mature at two ages and then die, hardly any are left to be sampled at a third."""
    by_age = fish.groupby("age")["mature"].agg(["mean", "size"])
    ages = by_age.index[(by_age["mean"] >= 0.95) & (by_age["size"] >= 20)]
    if len(ages) < 3:
        return []
    return [
        f"Warning: nearly all fish are mature at {len(ages)} ages, from {ages.min()} to {ages.max()}, so they "
        f"{_SPAWN_AGAIN}. The direct method then mistakes repeat spawners for first-time spawners, and its "
        "midpoints are too low. Use `--method demographic`."
    ]


def _most_telling_age(fish: pd.DataFrame, scale: str, notes: list[str]) -> int:
    age = most_telling_age(fish["age"])
    notes.append(
        f"The reaction norm is estimated at {scale.replace('_', ' ')} {age}. Choose another with `--age` or "
        "`--sea-age`."
    )
    return age


def _read_others(
    sources: dict[str, Any],
    options: ReadOptions,
    sample: Sample,
    populations: list[str],
    scale: str,
    notes: list[str],
) -> tuple[Fishery, pd.DataFrame | None]:
    readers = {
        "runs": numeric.read_runs,
        "exploitation": numeric.read_exploitation,
        "cohorts": numeric.read_cohorts,
    }
    tables = {
        name: read(sources[name], options, populations, notes)
        for name, read in readers.items()
        if sources[name] is not None
    }
    if sources["catch"] is not None:
        catch = read_asl(sources["catch"], replace(options.only(ASL_ROLES).beside(), columns={}), ("year",))
        kinds = {str(kind) for kind in (catch.length_type, sample.length_type) if is_known_kind(kind)}
        if len(kinds) > 1:
            raise InputError(
                f"The spawners and the catch were measured differently: {listing(sorted(kinds))}. Convert one."
            )
        notes += catch.notes
        tables["catch"] = catch.fish
    by_cohort = tables.pop("cohorts", None)
    if by_cohort is not None and "smolts" in by_cohort and (scale != "sea_age" or "runs" not in tables):
        raise InputError("Mortality from `smolts` needs `--sea-age`, and `--runs` to count the adults by.")
    return Fishery(**tables), by_cohort


def _from_immature_fish(
    method: str, fish: pd.DataFrame, age: int | None, how: Options, notes: list[str]
) -> Tables:
    if fish["mature"].nunique() < 2:
        raise InputError(
            "This method needs both mature and immature fish with lengths. For spawners, use `--method reconstruction`."
        )
    if age is not None and not (fish["age"] == age).any():
        raise InputError(f"The sample has no fish of age {age}. It has {listing(sorted(set(fish['age'])))}.")
    if method == "ogive":
        return separate.ogive(fish, how)
    estimate = methods.direct if method == "direct" else methods.demographic
    return estimate(fish, age, how, notes)
