"""Estimates of heritability, as `fishabm heritability` writes them or as they are typed from a paper."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from fishabm.biology.resemblance import PEDIGREE_TRAITS
from fishabm.errors import InputError, listing, suggest
from fishabm.tables.headers import Roles, simplify
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table

MIDPARENT = "midparent"
ANIMAL = "animal"
OF_TWO_TRAITS = "parents_of_any_age"
ROLES: Roles = {
    "trait": ("trait", "traits", "quantity"),
    "method": ("method", "estimator", "model"),
    "estimate": ("estimate", "heritability", "h2", "slope", "value"),
    "lower": ("lower(95)?(ci|cl|limit|bound)?", "(95)?(ci)?(lower|low)", "lcl", "lci"),
    "upper": ("upper(95)?(ci|cl|limit|bound)?", "(95)?(ci)?(upper|high)", "ucl", "uci"),
    "se": ("se", "standarderror", "stderr(or)?"),
}
_CORRELATION_ROLES: Roles = {
    "trait": ("trait",),
    "other_trait": ("othertrait",),
    "method": ("method",),
    "correlation": ("correlation",),
}
_TRAIT_SPELLINGS = {
    "length": "(body|fork)?(length|size)(mm|cm)?(at(return|maturity))?",
    "age": "age(at(return|maturity))?",
    "length_at_age": "(length|size)(at|within)age",
}
_METHOD_SPELLINGS = {MIDPARENT: "midparent(offspring)?(regression|slope)?", ANIMAL: "animal(model)?"}
_SES_IN_INTERVAL = 2 * 1.96
# A small pedigree can give a slope beyond 0 or 1, but not by this much.
_LARGEST = 2.0


class HasTables(Protocol):
    """What `fishabm.heritability` returns."""

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]: ...


@dataclass(frozen=True)
class Heritabilities:
    name: str  # of their source
    estimates: pd.DataFrame  # by trait: `method`, `estimate`, `lower`, `upper` and `se`
    correlations: pd.DataFrame  # of the estimates' errors, by trait and trait; NaN where not given
    notes: list[str]


def read_heritabilities(
    source: Source | HasTables, method: str | None, options: ReadOptions
) -> Heritabilities:
    """One estimate for each trait, by `method` or else as `_preferred` chooses."""
    name, of_estimates, of_correlations = _sources(source)
    if method == OF_TWO_TRAITS:
        raise InputError(
            f"`--method {method}` is the slope of one trait on another, which depends on the spread of ages and so "
            f"does not carry over to another stock. Choose `{MIDPARENT}` or `{ANIMAL}`."
        )
    table = Table(of_estimates, ROLES, options)
    rows = _rows(table)
    chosen = _chosen(table, _with_errors(rows), method)
    _check(table, rows.loc[chosen.index])
    estimates = chosen.set_index("trait")
    notes = table.notes()
    is_passed_over = (rows["method"] == MIDPARENT) & ~rows.index.isin(chosen.index)
    if method is None and is_passed_over.any():
        notes.append(
            f"For {listing(rows['trait'][is_passed_over])}, the animal model's estimate is used, because the midparent "
            "slope has over twice its error. `--method midparent` overrules that."
        )
    left_out = [trait for trait in PEDIGREE_TRAITS if trait in set(rows["trait"]) - set(estimates.index)]
    if left_out:
        notes.append(
            f"There is no `{method}` estimate for {listing(left_out)}, which is therefore not fitted."
        )
    correlations = _correlations(of_correlations, estimates, options)
    return Heritabilities(name, estimates, correlations, notes)


def _sources(source: Source | HasTables) -> tuple[str, Source, Source | None]:
    """A name, the estimates, and their correlations if there are any."""
    if isinstance(source, pd.DataFrame):
        return "a table of heritabilities", source, None
    if not isinstance(source, str | os.PathLike):
        tables = getattr(source, "tables", {})
        if "estimates" not in tables:
            raise InputError(
                f"A {type(source).__name__} holds no heritabilities. Give what `fishabm.heritability` returns, its "
                "folder, or a table with `trait`, `estimate`, `lower` and `upper`."
            )
        return "a pedigree's heritabilities", tables["estimates"], tables.get("correlations")
    path = Path(source)
    if path.is_dir():
        path /= "estimates.csv"
        if not path.is_file():
            raise InputError(
                f"{source} has no estimates.csv. Name the folder that `fishabm heritability --out` wrote, or a table."
            )
    if path.name != "estimates.csv":
        return path.name, path, None
    beside = path.with_name("correlations.csv")
    return f"{path.resolve().parent.name}/{path.name}", path, beside if beside.is_file() else None


def _spelt(text: str, spellings: Mapping[str, str]) -> str:
    for name, pattern in spellings.items():
        if re.fullmatch(pattern, simplify(text)):
            return name
    return text.casefold()


def _rows(table: Table) -> pd.DataFrame:
    if "trait" not in table or "estimate" not in table:
        raise InputError(
            f"{table.path} is not a table of heritabilities, which has the columns `trait`, `estimate`, `lower` "
            f"and `upper`. Its columns are {listing(table.headers)}. For a pedigree, first run "
            "`fishabm heritability FILE --out DIR`, and give that folder."
        )
    table.leave_out(table.numbers("estimate").isna(), "with no estimate")
    traits = table.parse("trait", lambda text: _spelt(text, _TRAIT_SPELLINGS), object)
    is_known = traits.isin(PEDIGREE_TRAITS)
    if not is_known.any():
        raise InputError(
            f"{table.path} has no estimate for {listing(PEDIGREE_TRAITS)}. Its traits are "
            f"{listing(traits.unique())}. Give one of those names in its `{table.header('trait')}` column."
        )
    table.leave_out(~is_known, f"of other traits ({listing(traits[~is_known].unique())})")
    rows = pd.DataFrame({"trait": traits[is_known], "method": ""})
    if "method" in table:
        rows["method"] = table.parse("method", lambda text: _spelt(text, _METHOD_SPELLINGS), object)
    for role in ("estimate", "lower", "upper", "se"):
        rows[role] = table.numbers(role) if role in table else np.nan
    table.leave_out(rows["method"] == OF_TWO_TRAITS, f"by `{OF_TWO_TRAITS}`, a slope of one trait on another")
    if not len(table):
        raise InputError(f"{table.path} has no heritability. Give one by `{MIDPARENT}` or `{ANIMAL}`.")
    return rows.loc[table.index]


def _chosen(table: Table, rows: pd.DataFrame, method: str | None) -> pd.DataFrame:
    if method is not None:
        wanted = _spelt(method, _METHOD_SPELLINGS)
        if wanted not in set(rows["method"]):
            methods = list(filter(None, rows["method"].unique()))
            remedy = suggest(method, methods) if methods else "It names no methods, so leave that out."
            raise InputError(f"`--method {method}`: {table.path} has no such estimates. {remedy}")
        rows = rows[rows["method"] == wanted]
    labels = []
    for trait in PEDIGREE_TRAITS:
        of_trait = rows[rows["trait"] == trait]
        of_trait = _preferred(of_trait)
        if of_trait["method"].nunique() > 1:
            raise InputError(
                f"{table.path} has estimates for {trait} by {listing(of_trait['method'].unique())}. Choose one "
                "with `--method`."
            )
        if len(of_trait) > 1:
            second = pd.Series(table.index == of_trait.index[1], table.index)
            raise table.error_at("trait", second, "comes twice with one method. Keep one row for each.")
        labels += list(of_trait.index)
    return rows.loc[labels]


def _preferred(rows: pd.DataFrame) -> pd.DataFrame:
    """The midparent slope, which what sibs share cannot inflate, unless too few fish have both parents measured."""
    midparent = rows[rows["method"] == MIDPARENT]
    animal = rows[rows["method"] == ANIMAL]
    if len(midparent) and not midparent["se"].min() > 2 * animal["se"].min():
        return midparent
    return animal if len(animal) else rows


def _check(table: Table, rows: pd.DataFrame) -> None:
    faults = [
        (
            "estimate",
            rows["estimate"].abs() > _LARGEST,
            "is not a heritability. Give a share, such as 0.38 for 38%.",
        ),
        (
            "lower",
            rows["lower"] > rows["estimate"],
            "is above the estimate. Give the ends of its 95% interval.",
        ),
        (
            "upper",
            rows["upper"] < rows["estimate"],
            "is below the estimate. Give the ends of its 95% interval.",
        ),
        (
            "lower",
            rows["lower"].notna() & rows["upper"].isna(),
            "has no `upper`. Give both ends, or neither.",
        ),
        (
            "upper",
            rows["upper"].notna() & rows["lower"].isna(),
            "has no `lower`. Give both ends, or neither.",
        ),
        ("se", rows["se"] < 0, "is negative. Correct it, or leave the cell empty."),
    ]
    for role, faulty, message in faults:
        if faulty.any():
            raise table.error_at(role, faulty, message)


def _with_errors(estimates: pd.DataFrame) -> pd.DataFrame:
    """The standard error from the 95% interval where there is none, and the other way round."""
    se = estimates["se"].fillna((estimates["upper"] - estimates["lower"]) / _SES_IN_INTERVAL)
    half = se * _SES_IN_INTERVAL / 2
    return estimates.assign(
        se=se,
        lower=estimates["lower"].fillna(estimates["estimate"] - half),
        upper=estimates["upper"].fillna(estimates["estimate"] + half),
    )


def _correlations(source: Source | None, estimates: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    found = pd.DataFrame(np.nan, estimates.index, estimates.index)
    if source is None or (isinstance(source, pd.DataFrame) and source.empty) or len(estimates) == 1:
        return found
    table = Table(source, _CORRELATION_ROLES, ReadOptions(readings=options.readings))
    for role in _CORRELATION_ROLES:
        table.require(role)
    values = table.numbers("correlation")
    if (values.abs() > 1 + 1e-6).any():
        raise table.error_at(
            "correlation", values.abs() > 1 + 1e-6, "is not a correlation. Give one from -1 to 1."
        )
    methods = estimates["method"].to_dict()
    for method, trait, other, value in zip(
        table.text("method"), table.text("trait"), table.text("other_trait"), values, strict=True
    ):
        if methods.get(trait) == method == methods.get(other):
            found.loc[trait, other] = value
            found.loc[other, trait] = value
    return found
