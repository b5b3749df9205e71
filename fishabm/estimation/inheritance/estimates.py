"""Every trait by every method, as tables."""

from dataclasses import dataclass, replace

import pandas as pd

from fishabm.estimation.inheritance import animal, regression, traits
from fishabm.estimation.inheritance.regression import BOTH, Regression
from fishabm.estimation.inheritance.traits import Trait

COLUMNS = ["trait", "method", "estimate", "se", "lower", "upper", "n", "families"]
METHODS = (
    "midparent",
    "animal",
    "mother",
    "father",
    "mother_daughter",
    "father_son",
    "unadjusted",
    "parents_of_any_age",
)


@dataclass(frozen=True)
class Estimates:
    """A method that has too few relatives for a trait has no row."""

    estimates: pd.DataFrame
    correlations: pd.DataFrame
    families: pd.DataFrame
    broods: pd.DataFrame
    traits: dict[str, Trait]


def with_kin(fish: pd.DataFrame) -> pd.DataFrame:
    return fish.assign(
        has_parent=(fish["mother"] != "") | (fish["father"] != ""),
        is_parent=fish.index.isin(fish["mother"]) | fish.index.isin(fish["father"]),
    )


def estimate(fish: pd.DataFrame, oldest_age: int | None = None, seed: int = 1) -> Estimates:
    """`fish` is a pedigree's, `with_kin`."""
    prepared = {name: traits.prepare(fish, name, oldest_age) for name in traits.TRAITS}
    slopes: dict[str, dict[str, Regression]] = {method: {} for method in regression.PARENTS_OF}
    rows = []
    for name, trait in prepared.items():
        model = animal.fit(fish, trait, seed)
        # With no animal model there are too few relatives for the heritability to matter to an error.
        fits = _regressions(fish, prepared, name, model.estimate if model else 0.5, seed)
        for method in slopes.keys() & fits.keys():
            slopes[method][name] = fits[method]
        for method in METHODS:
            fit = model if method == "animal" else fits.get(method)
            if fit is not None:
                families = len(fish.loc[fit.offspring].drop_duplicates(["mother", "father"]))
                rows.append(
                    [name, method, fit.estimate, fit.se, fit.lower, fit.upper, len(fit.offspring), families]
                )
    return Estimates(
        pd.DataFrame(rows, columns=COLUMNS),
        _correlations(slopes),
        _families(slopes["midparent"]),
        _broods(fish, prepared),
        prepared,
    )


def _regressions(
    fish: pd.DataFrame, prepared: dict[str, Trait], name: str, heritability: float, seed: int
) -> dict[str, Regression]:
    """Of one trait, by method."""
    trait = prepared[name]
    invented = regression.invented_traits(fish, heritability, seed)
    fits = {
        method: regression.regress(fish, trait, roles, invented)
        for method, roles in regression.PARENTS_OF.items()
    }
    # Where partly different genes act in the two sexes, only these give a sex's own heritability.
    for method, role, sex in (("mother_daughter", "mother", "female"), ("father_son", "father", "male")):
        of_sex = replace(trait, is_offspring=trait.is_offspring & (fish["sex"] == sex))
        fits[method] = regression.regress(fish, of_sex, [role], invented)
    if name == "length":
        fits["unadjusted"] = regression.regress(fish, traits.unadjusted_length(fish), BOTH, invented)
    if name == "length_at_age":
        # Both in millimetres, since the two traits' standard deviations differ.
        length = prepared["length"].in_own_unit(fish)
        fits["parents_of_any_age"] = regression.regress(fish, trait.in_own_unit(fish), BOTH, invented, length)
    return {method: fit for method, fit in fits.items() if fit is not None}


def _correlations(slopes: dict[str, dict[str, Regression]]) -> pd.DataFrame:
    rows = []
    for method, fits in slopes.items():
        if len(fits) > 1:
            matrix = regression.correlations(fits)
            rows += [
                [method, one, other, matrix.loc[one, other]] for one in fits for other in fits if one != other
            ]
    return pd.DataFrame(rows, columns=["method", "trait", "other_trait", "correlation"])


def _families(fits: dict[str, Regression]) -> pd.DataFrame:
    """The points of the midparent regressions, by pair of parents."""
    columns = ["trait", "mother", "father", "midparent_sd", "offspring_sd", "n"]
    if not fits:
        return pd.DataFrame(columns=columns)
    points = pd.concat([fit.points.assign(trait=name) for name, fit in fits.items()])
    by_pair = points.groupby(["trait", "mother", "father"], sort=False)
    means = by_pair.agg(
        midparent_sd=("parents", "mean"), offspring_sd=("offspring", "mean"), n=("parents", "size")
    )
    return means.reset_index()[columns]


def _broods(fish: pd.DataFrame, prepared: dict[str, Trait]) -> pd.DataFrame:
    young = fish[fish["has_parent"] & fish["brood_year"].notna()]
    tables = []
    for name in ("length", "age"):
        trait = prepared[name]
        has_value = young["length_mm" if name == "length" else "age"].notna()
        table = young[has_value].groupby("brood_year").agg(n=("age", "size"), mean_age=("age", "mean"))
        table["share_seen"] = trait.seen
        table["used"] = table.index.isin(trait.whole)
        tables.append(table.reset_index().assign(trait=name))
    columns = ["trait", "brood_year", "n", "mean_age", "share_seen", "used"]
    return pd.concat(tables, ignore_index=True)[columns].astype({"brood_year": int})
