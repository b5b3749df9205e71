"""Yearly age-sex shares and mean lengths from a user's single fish."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from fishabm.analyses.composition_finding import FEW_FISH, THINLY_SAMPLED, finding
from fishabm.analyses.findings import Findings, provenance
from fishabm.errors import InputError, count, listing
from fishabm.estimation import composition as estimation
from fishabm.estimation.composition import PLACE
from fishabm.tables import asl, daily, numeric
from fishabm.tables.ages import age_span
from fishabm.tables.lengths import is_known_kind
from fishabm.tables.options import ReadOptions, Source, each_source
from fishabm.tables.stocks import species_key

RARE = 0.01  # of all fish: too few for the summary


@dataclass(frozen=True, eq=False)
class Composition(Findings):
    """The result of `composition`. docs/assessment.md lists the columns of its `tables`."""

    _kind: ClassVar[str] = "composition"

    @property
    def composition(self) -> pd.DataFrame:
        """The share and the mean length of each sex and age in each year."""
        return self.tables["composition"]

    def _finding(self) -> str:
        return finding(self.composition, self.tables["coverage"])

    def _summary(self) -> list[str]:
        table = self.composition.dropna(subset="share")
        coverage = self.tables["coverage"]
        years = table["year"].unique()
        lines = [
            f"{table['n'].sum():,} fish in {count(len(years), 'year')}, {years.min()} to {years.max()}. Averaged "
            "over the years:"
        ]
        for (sex, age), of_class in table.groupby(["sex", "age"]):
            if of_class["share"].mean() >= RARE:
                length_mm = of_class.loc[~of_class["length_filled"], "mean_length_mm"].mean()
                line = f"  {sex.capitalize()}s aged {age}: {of_class['share'].mean():.1%}"
                if length_mm > 0:
                    line += f", {length_mm:.0f} mm"
                lines.append(line)
        weighted = coverage.dropna(subset="share_sampled")
        if len(weighted):
            shares = weighted["share_sampled"]
            lines.append(
                f"The sampled strata hold {shares.min():.0%} to {shares.max():.0%} of a year's "
                f"passage, and usually {shares.median():.0%}."
            )
        thin = weighted[weighted["share_sampled"] < THINLY_SAMPLED]
        if len(thin):
            lines.append(
                f"Under half of the passage was sampled in {_places(thin, coverage)}, so those shares may be far off."
            )
        few = coverage.groupby("year")["n"].sum().loc[lambda n: n < FEW_FISH]
        if len(few):
            lines.append(f"Under {FEW_FISH} fish were sampled in {listing(few.index, 12)}.")
        return lines

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.compositions import composition_page

        return composition_page(self.tables).render(
            title="Ages, sexes and lengths by year", **self._page_text()
        )


def composition(
    samples: Source | Sequence[Source],
    *,
    counts: Source | Sequence[Source] = (),
    totals: Source | None = None,
    ages: tuple[int, int] | None = None,
    stratum_days: int = 14,
    **reading: Any,
) -> Composition:
    """Estimate each year's age-sex composition and mean lengths from age-sex-length (ASL) data.

    Each table may be a file or a DataFrame.

    :param samples: One table or several, with one row per fish.
    :param counts: Tables of daily passage or catch, by which the sample of each stratum is weighted.
    :param totals: A table of each place's yearly total, by which several places are combined.
    :param ages: The youngest and the oldest age to keep.
    :param stratum_days: The length in days of each temporal stratum of the season.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    if stratum_days < 1:
        raise InputError("`--stratum-days` must be 1 or more.")
    options = ReadOptions(**reading)
    notes: list[str] = []
    options.check_roles(asl.ROLES, daily.ROLES, numeric.RUNS)
    count_files = each_source(counts)
    # Both kinds of file may have a `count`. The one that the user names is the daily one, if it is there.
    is_daily = "count" in options.columns and any(
        daily.has_named_count(file, options) for file in count_files
    )
    if is_daily:
        of_fish = options.without("count")
        of_days = options
    else:
        of_fish = options
        of_days = options.without("count")
    fish, species = _read_fish(each_source(samples), of_fish, bool(count_files), notes)
    passage = _read_counts(count_files, of_days.for_species(species), fish, notes)
    if len(passage) and not passage["population"].any():  # one count of all the places together
        fish["population"] = ""
    yearly = _read_totals(totals, options, sorted(set(fish["population"])), notes)
    span = age_span(ages) or sorted(set(fish["age"]))
    youngest = span[0]
    oldest = span[-1]
    kept = fish["age"].between(youngest, oldest)
    if not kept.any():
        raise InputError(
            f"No fish is aged {youngest} to {oldest}. The sample has {listing(sorted(set(fish['age'])))}."
        )
    if not kept.all():
        notes.append(f"Left out {(~kept).sum():,} more fish that are not aged {youngest} to {oldest}.")
    fish = fish[kept].copy()
    fish["weight"], coverage = estimation.weigh(fish, passage, yearly, stratum_days)
    table = estimation.fill_lengths(
        estimation.by_class(fish, range(fish["age"].min(), fish["age"].max() + 1))
    )
    notes += _how_weighted(coverage, len(passage) > 0, stratum_days)
    if filled := int(table["length_filled"].sum()):
        notes.append(
            f"Filled {count(filled, 'gap')} in mean length from the neighbouring years; see `length_filled`."
        )
    tables = {"composition": table, "coverage": coverage.drop(columns="unweighted")}
    return Composition(
        tables, notes + options.unheeded(), provenance(options, None, ages=ages, stratum_days=stratum_days)
    )


def _read_fish(
    sources: list[Source], options: ReadOptions, dated: bool, notes: list[str]
) -> tuple[pd.DataFrame, str | None]:
    needs = ("sex", "age", "year", "day") if dated else ("sex", "age", "year")
    samples = [asl.read_asl(source, options.only(asl.ROLES), needs) for source in sources]
    if not samples:
        raise InputError("Give at least one sample.")
    for what, found in (
        ("kinds of length", {s.length_type for s in samples if is_known_kind(s.length_type)}),
        ("species", {species_key(s.species) for s in samples if s.species}),
    ):
        if len(found) > 1:
            raise InputError(
                f"The files have different {what}: {listing(sorted(map(str, found)))}. Analyse them apart."
            )
    notes += [note for sample in samples for note in sample.notes]
    # A file that names no place is a place of its own.
    named = [
        s.fish if len(samples) == 1 else s.fish.replace({"population": {"": s.path.stem}}) for s in samples
    ]
    fish = pd.concat(named, ignore_index=True).astype({"year": int})
    if not dated:
        fish = fish.assign(day=1)
    return fish, samples[0].species


def _read_counts(
    sources: list[Source], options: ReadOptions, fish: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    if not sources:
        return pd.DataFrame({"population": pd.Series(dtype=object), "year": 0, "day": 0, "count": 0.0})
    of_counts = options.only(["count"]).beside()
    tables = [daily.read_daily_counts(source, of_counts, notes) for source in sources]
    places = list(dict.fromkeys(fish["population"]))
    if len(tables) > 1 and not all(table["population"].any() for table in tables):
        raise InputError("With several files of counts, each needs a column that names its `population`.")
    counts = pd.concat(tables, ignore_index=True)
    named = numeric.as_spelt_in(counts["population"], places)
    if counts["population"].any() and not named.isin(places).any():
        if len(places) > 1 or named.nunique() > 1:
            raise InputError(
                f"The counts are of {listing(named.unique(), 6)}, and the fish of {listing(filter(None, places), 6)}. "
                "Name the populations alike in both."
            )
        notes.append(f"Took the counts of {named.iloc[0]} for those of the sampled fish.")
        named = pd.Series(places[0], counts.index)
    return counts.assign(population=named)


def _read_totals(
    source: Source | None, options: ReadOptions, places: list[str], notes: list[str]
) -> pd.Series:
    if source is None:
        return pd.Series(dtype=float)
    runs = numeric.read_runs(source, options, places, notes, with_harvest=False)
    if "population" not in runs and len(places) > 1:
        raise InputError(
            f"The totals need a column for each of {listing(places, 6)}, or one that names the population."
        )
    return runs.assign(population=runs.get("population", places[0])).set_index(PLACE)["escapement"]


def _how_weighted(coverage: pd.DataFrame, has_counts: bool, stratum_days: int) -> list[str]:
    notes = [
        f"Fish are weighted by the counts in strata of {stratum_days} days."
        if has_counts
        else "With no `--counts`, all fish have the same weight, whenever in the season they were sampled."
    ]
    plain = coverage[coverage["share_sampled"].isna()]
    if has_counts and len(plain):
        notes.append(
            f"No counts match the samples of {_places(plain, coverage)}, so their fish are weighted equally."
        )
    if idle := int(coverage["unweighted"].sum()):
        notes.append(f"Left out {idle:,} more fish, sampled in strata in which none was counted.")
    lost = coverage[coverage["weight"] == 0]
    if len(lost):
        notes.append(
            f"Left out the {lost['n'].sum():,} fish of {_places(lost, coverage)}, which have no total where others do."
        )
    if coverage["population"].nunique() > 1:
        how = (
            "by their totals"
            if coverage["passage"].notna().any()
            else "fish by fish, since they have no totals"
        )
        notes.append(f"{listing(coverage['population'].unique(), 4)} are combined {how}.")
    return notes


def _places(rows: pd.DataFrame, coverage: pd.DataFrame) -> str:
    several = coverage["population"].nunique() > 1
    return listing((f"{row.population} {row.year}" if several else row.year for row in rows.itertuples()), 8)
