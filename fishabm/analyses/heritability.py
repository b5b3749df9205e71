"""The heritability of length and of age at return, from a user's pedigree."""

from dataclasses import dataclass
from typing import Any, ClassVar

import pandas as pd

from fishabm.analyses.findings import Findings, provenance
from fishabm.analyses.heritability_finding import TELLING, TOO_LOW, finding
from fishabm.errors import InputError, count, listing
from fishabm.estimation.inheritance import broods, estimates
from fishabm.tables.ages import MOST_AGE
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.pedigree import read_pedigree

_TRAITS = {"length": "Length at return", "age": "Age at return", "length_at_age": "Length within sex and age"}
_METHODS = {
    "midparent": "on the mean of the parents",
    "animal": "by the animal model",
    "mother": "on the mother alone",
    "father": "on the father alone",
}
_OPEN_ENDED = (
    0.1  # of a brood: with so many at the oldest age that could be seen, there may well be older fish
)


@dataclass(frozen=True, eq=False)
class Heritability(Findings):
    """The result of `heritability`. docs/heritability.md lists the columns of its `tables`."""

    cautions: list[str]  #: what the pedigree lacks, and how that bears on the estimates

    _kind: ClassVar[str] = "heritability"

    @property
    def estimates(self) -> pd.DataFrame:
        """The heritability of each trait by each method, with its 95% interval."""
        return self.tables["estimates"]

    def _finding(self) -> str:
        return finding(self.estimates, self.cautions)

    def _summary(self) -> list[str]:
        lines = ["Heritabilities, with 95% intervals:"]
        for trait, name in _TRAITS.items():
            lines += _trait_in_words(
                name, self.estimates[self.estimates["trait"] == trait].set_index("method")
            )
        return [
            *lines,
            *self.cautions,
            "These estimates assume that the same genes act in both sexes. If they differ, each sex's own "
            "heritability is higher: see `mother_daughter` and `father_son` among the estimates.",
            "Families share more than genes, such as a mother's eggs and a stretch of river, so these are upper "
            "estimates of heritability.",
        ]

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.pedigrees import heritability_page

        return heritability_page(self.tables, _TRAITS).render(
            title="Heritability of length and age", **self._page_text()
        )


def heritability(
    fish: Source,
    *,
    parents: Source | None = None,
    oldest_age: int | None = None,
    seed: int = 1,
    **reading: Any,
) -> Heritability:
    """Estimate the heritability of length and of age at return, by parent-offspring regression and an animal model.

    Each table may be a file or a DataFrame.

    :param fish: A table with each fish's id, year, sex and length.
    :param parents: A table of each offspring's mother and father, if `fish` does not give them.
    :param oldest_age: A brood is used once it has reached this age. By default, it is inferred from the ages seen.
    :param seed: The random seed. The same seed gives exactly the same intervals.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    if oldest_age is not None and not 1 <= oldest_age <= MOST_AGE:
        raise InputError(f"`--oldest-age {oldest_age}` is not a valid age. Give one from 1 to {MOST_AGE}.")
    if seed < 0:
        raise InputError("`--seed` must be 0 or more.")
    options = ReadOptions(**reading)
    pedigree = read_pedigree(fish, parents, options)
    kin = estimates.with_kin(pedigree.fish)
    found = estimates.estimate(kin, oldest_age, seed)
    if not found.estimates["method"].isin(_METHODS).any():
        used = found.traits["length"].is_offspring
        raise InputError(
            f"{pedigree.path} has too few relatives for any estimate: {kin['has_parent'].sum():,} fish have a "
            f"known parent, and {used.sum():,} of those have a length, a sex and others of their brood to be "
            "compared with. An estimate needs about a dozen families. Check the columns with `fishabm inspect`, or "
            "add more fish."
        )
    tables = {
        "estimates": found.estimates,
        "correlations": found.correlations,
        "families": found.families,
        "broods": found.broods,
    }
    notes = [*pedigree.notes, *_what_was_found(kin), *options.unheeded()]
    cautions = [*_on_broods(kin, found.broods, oldest_age), *_on_gaps(kin)]
    return Heritability(tables, notes, provenance(options, seed, oldest_age=oldest_age), cautions)


def _trait_in_words(name: str, rows: pd.DataFrame) -> list[str]:
    """One parent alone is shown only where both are too seldom known."""
    wanted = ["midparent", "animal"] if "midparent" in rows.index else list(_METHODS)
    methods = [method for method in wanted if method in rows.index]
    if not methods:
        return [f"{name}: no estimate, since too few relatives have a value for it, or it does not vary."]
    lines = [f"{name}:"]
    for method in methods:
        row = rows.loc[method]
        limits = f"{row['lower']:.2f} to {row['upper']:.2f}"
        families = f"{row['families']:,} {'family' if row['families'] == 1 else 'families'}"
        vague = ", which is too few to say much" if row["upper"] - row["lower"] > TELLING else ""
        lines.append(
            f"  {row['estimate']:.2f} ({limits}) {_METHODS[method]}, from {row['n']:,} offspring in {families}{vague}."
        )
    if "midparent" not in methods:
        lines.append("  Too few offspring have both parents with a value for a regression on their mean.")
    elif "animal" in methods and rows.loc["animal", "lower"] > rows.loc["midparent", "upper"]:
        lines.append(
            "Siblings are more alike than their parents' values explain, so the regression is the safer estimate."
        )
    return lines


def _what_was_found(fish: pd.DataFrame) -> list[str]:
    has_both = (fish["mother"] != "") & (fish["father"] != "")
    has_one = fish["has_parent"] & ~has_both
    notes = [
        f"Of {len(fish):,} fish, {has_both.sum():,} have both parents known and {has_one.sum():,} "
        f"have one. {fish['length_mm'].count():,} have a length, and {fish['age'].count():,} an age."
    ]
    if unsexed := int((fish["sex"] == "").sum()):
        notes.append(f"{unsexed:,} fish of unknown sex count only as links between relatives.")
    populations = sorted(set(fish["population"]) - {""})
    if len(populations) > 1:
        notes.append(
            f"Fish are compared within {listing(populations, 6)}, and each estimate pools these populations. "
            "`--where population=NAME` gives the estimate for one."
        )
    return notes


def _on_broods(fish: pd.DataFrame, table: pd.DataFrame, oldest_age: int | None) -> list[str]:
    lines: list[str] = []
    shares = broods.age_shares(fish)
    if shares.empty:
        return lines
    last_year = fish.loc[fish["has_parent"], "year"].max()
    lost = table[~table["used"]]
    is_recent = lost["brood_year"] + max(shares.index.max(), oldest_age or 0) > last_year
    for rows, why in (
        (lost[is_recent], "Recent broods lack their old fish"),
        (lost[~is_recent], "Some broods lack the ages that returned in years with no sample"),
    ):
        if len(rows):
            by_brood = rows.groupby("brood_year")["n"].max()
            lines.append(
                f"{why}, so the {by_brood.sum():,} offspring of {count(len(by_brood), 'brood')} "
                f"({listing(by_brood.index, 6)}) are left out of {listing(rows['trait'].unique())} at return."
            )
    used = table[table["used"]]
    reach = last_year - used["brood_year"].min()
    if (used["share_seen"] < broods.WHOLE).any():
        lines.append(
            "No brood has been seen at all its ages, so the most complete are used. They lack the offspring of the "
            "oldest and longest parents, or of the youngest, and the estimates for length and age at return are "
            f"{TOO_LOW}."
        )
    elif oldest_age is None and shares.index.max() == reach and shares.iloc[-1] > _OPEN_ENDED:
        lines.append(
            f"No brood has been seen past age {reach:.0f}, at which {shares.iloc[-1]:.0%} return. If fish return "
            "older, every brood lacks its old fish, and the estimates for length and age at return are "
            f"{TOO_LOW}."
        )
    elif lost.empty:
        lines.append("Recent broods would lack their old fish, but all of these have had time to return.")
    return lines


def _on_gaps(fish: pd.DataFrame) -> list[str]:
    broodless = int((fish["has_parent"] & fish["brood_year"].isna()).sum())
    if not broodless:
        return []
    return [
        f"{broodless:,} offspring have no age and no parent among the fish, so their brood is not known. They are "
        "compared within their year of return, which can hide the part of length that comes from age."
    ]
