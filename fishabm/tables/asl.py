"""Age-sex-length samples: one row for each fish."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.biology.gear import MM_PER_INCH
from fishabm.errors import InputError, count, listing
from fishabm.tables import ages, dates, values
from fishabm.tables.reader import ReadOptions, Source, Table, simplify
from fishabm.tables.series import YEAR_HEADERS

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "in": MM_PER_INCH}
MID_EYE_TO_FORK = "mid-eye to fork"
# What a header or a label may call each kind of length, simplified.
_KINDS = {
    MID_EYE_TO_FORK: "mideyetofork|mideyefork|^m[e]t?f|^meft",
    "mid-eye to hypural": "mideyetohypural|^meh",
    "snout to fork": "snout.*fork|nose.*fork|^fork|^fl(mm|cm|in|$)|^snf",
    "post-orbit to fork": "postorbit.*fork|^pof",
    "post-orbit to hypural": "postorbit.*hypural|^poh",
    "total length": "^total|^tl(mm|cm|in|$)",
}
_LENGTHS = (
    "length", "len", "fishlength", "mef", "metf", "meflength", "lengthmef", "mideyetofork", "meh", "poh",
    "mideyeforklength", "mideyetoforklength", "forklength", "fl", "totallength", "tl",
)  # fmt: skip
_UNITS = {"": None, "mm": "mm", "inmm": "mm", "cm": "cm", "incm": "cm", "in": "in", "inches": "in"}

ROLES = {
    "year": YEAR_HEADERS,
    "date": ("date", "sampledate", "datesampled", "capturedate"),
    "species": ("species", "speciesname", "commonname", "speciescode", "speciesid"),
    "population": ("population", "stock", "river", "stream", "location", "site"),
    "sex": ("sex", "gender", "sexcode", "sexid"),
    "age": ("age", "totalage", "ageeuropean", "europeanage", "euroage", "ageeuro", "gilbertrichage",
            "agegilbertrich", "gilbertrich", "grage", "agegr", "ageclass", "scaleage", "ageyears", "ageyr"),
    "freshwater_age": ("freshwaterage", "fwage", "fwa", "agefresh", "agefw", "freshage"),
    "sea_age": ("seaage", "swage", "swa", "agesalt", "agesw", "saltwaterage", "saltage", "oceanage", "marineage"),
    "length_mm": tuple(name + unit for name in _LENGTHS for unit in _UNITS),
    "length_type": ("lengthtype", "meastype", "measurementtype", "lengthmeasurementtype", "lengthtypecode"),
    "mature": ("mature", "maturity", "mat", "ismature", "maturing", "maturitystatus"),
    "mesh_in": ("meshin", "mesh", "meshsize"),
    "fleet": ("fleet",),
    "share": ("share", "proportion", "prop"),
}  # fmt: skip
_SEXES = {"f": "female", "female": "female", "2": "female", "♀": "female"}
_SEXES |= {"m": "male", "male": "male", "1": "male", "♂": "male"}
_MATURITY = dict.fromkeys(("1", "m", "mature", "maturing", "y", "yes", "t", "true"), 1.0)
_MATURITY |= dict.fromkeys(("0", "i", "imm", "immature", "n", "no", "false"), 0.0)
# Outside these, in millimetres, a length is a code for "not measured" or a slip of the hand.
_PLAUSIBLE_MM = (1.0, 2500.0)
SALMON_MM = (150, 1700)


@dataclass(frozen=True)
class Sample:
    """Fish with a known sex and age. `length_mm`, `year` and `sea_age` are NaN where they are not known."""

    fish: pd.DataFrame
    length_type: str | None  # None where the file does not say
    species: str | None
    netted: bool  # whether the file gives the mesh that caught its fish
    path: Path
    notes: list[str]


def read_asl(
    source: Source, options: ReadOptions | None = None, needs: tuple[str, ...] = ("sex", "age")
) -> Sample:
    """Fish that lack one of `needs` are left out: "sex", "age", "any_age" (or sea age), "year", "day" or "mature".

    Where the file has no sexes and none are needed, every fish has the sex "all".
    """
    options = options or ReadOptions()
    if "length" in options.columns:  # the role's everyday name
        columns = {
            ("length_mm" if role == "length" else role): name for role, name in options.columns.items()
        }
        options = replace(options, columns=columns)
    table = Table(source, ROLES, options)
    if "share" in table:
        raise InputError(
            f"{table.path} has a column of shares, so it is a summary. Give a file with a row for each fish."
        )
    if "day" in needs:
        table.require("date")
    for role in ("sex", "length_mm", "mature"):
        if role == "length_mm" or role in needs:
            table.require(role)
    if "year" in needs and "date" not in table:
        table.require("year")
    species = keep_one_species(table)
    fish = pd.DataFrame({"year": dates.read_years(table), "population": read_populations(table)})
    fish["sex"] = read_sexes(table) if "sex" in table else "all"
    fish[["age", "sea_age"]] = (
        read_ages(table, "any_age" in needs) if {"age", "any_age"} & set(needs) else np.nan
    )
    if "day" in needs:
        fish["day"] = dates.read_dates(table, fish["year"]).dt.day_of_year
    if "fleet" in table:
        fish["fleet"] = table.labels("fleet")
    if "mature" in table:
        fish["mature"] = table.parse("mature", lambda text: _MATURITY.get(values.code(text), np.nan), float)
    table.leave_out(fish["sex"] == "", "of unknown sex")
    if "mature" in needs and (codes := set(table.text("mature")[fish["mature"].isna()]) - {""}):
        table.remarks.append(
            f"Maturity codes that are not known: {listing(sorted(codes), 6)}. Write M or I to use them."
        )
    for need, needed, reason in (
        ("age", ["age"], "with no readable age"),
        ("any_age", ["age", "sea_age"], "with no readable age"),
        ("year", ["year"], "with no year"),
        ("day", ["day"], "with no date"),
        ("mature", ["mature"], "neither mature nor immature"),
    ):
        if need in needs:
            table.leave_out(fish[needed].isna().all(axis=1), reason)
    if fish["population"].any():
        table.leave_out(fish["population"] == "", "with no population")
    fish = fish.loc[table.index].astype({"age": int} if "age" in needs else {})
    fish["length_mm"], length_type = read_lengths(table)
    return Sample(fish, length_type, species, "mesh_in" in table, table.path, table.notes())


def keep_one_species(table: Table) -> str | None:
    wanted = table.options.species
    if "species" not in table:
        if wanted is not None:
            table.remarks.append(f"The file names no species, so every row is taken for {wanted}.")
        return wanted
    labels = table.labels("species")
    counts = labels[labels != ""].value_counts()
    found = listing(f"{name} ({number:,})" for name, number in counts.items())
    if wanted is None and len(counts) > 1:
        raise InputError(f"{table.path} holds several species: {found}. Choose one with `--species NAME`.")
    names = [name for name in counts.index if wanted is None or species_key(name) == species_key(wanted)]
    if not names and len(counts):
        raise InputError(
            f"{table.path} has no `{wanted}`. It holds {found}. Choose one with `--species NAME`."
        )
    if len(counts) > len(names):
        table.leave_out(labels == "", "with no species")
        table.leave_out(~labels.isin(names), "of other species")
    elif names and (unnamed := int((labels == "").sum())):
        table.remarks.append(
            f"Took {count(unnamed, 'row')} with no species for {names[0]}, the only one named."
        )
    return names[0] if names else wanted


def keep_one_population(table: Table) -> None:
    if len(names := sorted(set(read_populations(table)) - {""})) > 1:
        raise InputError(
            f"{table.path} holds several populations: {listing(names, 10)}. Choose one with `--where population=NAME`."
        )


def species_key(name: str) -> str:
    return simplify(name).replace("salmon", "") or simplify(name)


def read_populations(table: Table) -> pd.Series:
    if "population" not in table:
        return pd.Series("", table.index, dtype=object)
    labels = table.labels("population")
    named = [label for label in labels.unique() if label]
    return labels.replace("", named[0]) if len(named) == 1 else labels


def read_sexes(table: Table) -> pd.Series:
    def sex(text: str) -> str:
        return _SEXES.get(values.code(text), "")

    sexes = table.parse("sex", sex, object)
    codes = {text for text in table.text("sex").unique() if sex(text)}
    if not codes:
        raise table.error_at("sex", table.text("sex") != "", "is not a sex. Write F and M, or 2 and 1.")
    if any(values.looks_numeric(code) for code in codes):
        table.remarks.append(f"Took 1 for male and 2 for female in `{table.header('sex')}`.")
    return sexes


def read_ages(table: Table, sea_age_will_do: bool) -> pd.DataFrame:
    """From one column in any notation, or from winters in fresh water and at sea."""
    winters = {role: _winters(table, role) for role in ("freshwater_age", "sea_age") if role in table}
    both = pd.DataFrame({"age": np.nan, "sea_age": winters.get("sea_age", np.nan)}, table.index)
    if len(winters) == 2:
        both["age"] = winters["freshwater_age"] + winters["sea_age"] + 1
    notation = ages.checked(table.options.age_notation)
    if len(winters) == 2 and notation is None and "age" not in table.options.columns:
        return both
    if sea_age_will_do and "sea_age" in table and "age" not in table:
        return both
    table.require("age")
    text = table.text("age")
    notation = notation or ages.infer_notation(simplify(table.header("age")), text.unique())
    if notation is None:
        raise table.error_at(
            "age",
            text.str.match(r"\d\d"),
            "may be a European age (13 for 1.3), a Gilbert-Rich age (52) or years. Say which with "
            "`--age-notation european`, `gilbert-rich` or `total`.",
        )
    if notation != "total":
        table.remarks.append(f"Read `{table.header('age')}` as {notation.title()} ages.")
    both["age"] = table.parse("age", lambda text: ages.parse_age(text, notation)[0], float)
    sea_age = table.parse("age", lambda text: ages.parse_age(text, notation)[1], float)
    return both.assign(sea_age=sea_age.fillna(both["sea_age"]))


def _winters(table: Table, role: str) -> pd.Series:
    def winters(text: str) -> float:
        match = re.fullmatch(r"0?(\d)([.,]0+)?", text)
        return float(match[1]) if match and match[1] != "9" else np.nan

    return table.parse(role, winters, float)


def millimetres(table: Table) -> pd.Series:
    table.refuse_rivals("length_mm")
    in_cells = table.take_unit("length_mm", MM_PER_UNIT)
    lengths = table.numbers("length_mm")
    return lengths * MM_PER_UNIT[_length_unit(table, lengths, in_cells)]


def read_lengths(table: Table) -> tuple[pd.Series, str | None]:
    """Millimetres of one kind of length. Other kinds become NaN, and their fish still count in shares."""
    lengths = millimetres(table)
    usable = lengths.between(*_PLAUSIBLE_MM)
    if not usable.all():
        table.remarks.append(
            f"{(~usable).sum():,} fish have no usable length, and count in the age shares only."
        )
    kind = _kind_of_length(simplify(table.header("length_mm")))
    if "length_type" in table:
        labels = table.labels("length_type")
        labels = labels.map({label: _kind_of_length(simplify(label)) or label for label in labels.unique()})
        counts = labels[usable & (labels != "")].value_counts()
        kind = counts.index[0] if len(counts) else kind
        if len(counts) > 1:
            table.remarks.append(
                f"Lengths are {kind}, the commonest kind. {(usable & (labels != kind)).sum():,} fish measured "
                "otherwise count in the age shares only."
            )
            usable &= labels == kind
    return lengths.where(usable), kind


def as_mid_eye(sample: Sample, to_mid_eye: tuple[float, float] | None, notes: list[str]) -> pd.DataFrame:
    """The sample's fish, with the kind of length that egg mass and nets need."""
    fish = sample.fish.copy()
    if to_mid_eye is not None:
        slope, intercept = to_mid_eye
        fish["length_mm"] = slope * fish["length_mm"] + intercept
        notes.append(f"Converted lengths to mid-eye to fork as {slope:g} × length {intercept:+g} mm.")
    elif not is_known_kind(sample.length_type):
        label = f"are labelled only `{sample.length_type}`" if sample.length_type else "are of no stated kind"
        notes.append(
            f"The lengths {label}, and are taken as mid-eye to fork. If they are not, give `--to-mid-eye`."
        )
    elif sample.length_type != MID_EYE_TO_FORK:
        raise InputError(
            f"{sample.path} has lengths of the kind `{sample.length_type}`, but egg mass and nets "
            "need mid-eye to fork. "
            "Give your conversion as `--to-mid-eye SLOPE INTERCEPT_MM`, or `--to-mid-eye 1 0` to take them as they are."
        )
    odd = fish["length_mm"].notna() & ~fish["length_mm"].between(*SALMON_MM)
    if odd.any():
        notes.append(
            f"Set aside {count(int(odd.sum()), 'length')} outside {SALMON_MM[0]} to {SALMON_MM[1]:,} mm."
        )
        fish.loc[odd, "length_mm"] = np.nan
    return fish


def other_smolt_ages(fish: pd.DataFrame) -> float:
    """The share of fish that went to sea at another age than the commonest, or 0 if they are too few to matter."""
    others = 1 - (fish["age"] - fish["sea_age"]).value_counts(normalize=True).max()
    return float(others) if others > 0.1 else 0.0


def is_known_kind(length_type: str | None) -> bool:
    return length_type in _KINDS


def _kind_of_length(name: str) -> str | None:
    name = name.removeprefix("length")
    return next((kind for kind, pattern in _KINDS.items() if re.search(pattern, name)), None)


def unit_in(header: str) -> str | None:
    return next((_UNITS[suffix] for suffix in _UNITS if suffix and simplify(header).endswith(suffix)), None)


def _length_unit(table: Table, lengths: pd.Series, in_cells: str | None) -> str:
    unit = table.options.length_unit
    if unit is not None and unit not in MM_PER_UNIT:
        raise InputError(f"`--length-unit {unit}` is not known. Give `mm`, `cm` or `in`.")
    unit = unit or in_cells or unit_in(table.header("length_mm"))
    if unit is None and lengths[lengths > 0].median() < 120:
        raise table.error_at(
            "length_mm",
            lengths.between(0, 120, inclusive="neither"),
            "and most others are small for millimetres. Say what they are with `--length-unit cm`, `in` or `mm`.",
        )
    if unit not in (None, "mm"):
        table.remarks.append(f"Converted lengths from {unit} to mm.")
    return unit or "mm"
