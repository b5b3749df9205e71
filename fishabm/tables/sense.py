"""Checks that a sample's columns make sense together. Each stops the command, or says what it set aside."""

import pandas as pd

from fishabm.errors import InputError, count, listing
from fishabm.tables import dates, sexes
from fishabm.tables.lengths import SALMON_MM
from fishabm.tables.reader import Table

NEGLIGIBLE = 0.001  # of the fish: so few odd ones are named, and kept
FEW = 0.02  # of the fish: so few odd ones are set aside, and more stop the command
_OTHER_UNIT = 6  # no fish is this many times as long as the median of its age, or as short
_FEWEST = 10  # fish for a median to be believed
SEE = "If the file is right as it is, see `Checks of sense` in docs/data.md."


def in_one_unit(table: Table, fish: pd.DataFrame) -> pd.Series:
    """The lengths, without the few that are about ten times too long or too short for their age."""
    length_mm = fish["length_mm"]
    if fish["age"].notna().any() or fish["sea_age"].notna().any():
        group = fish["sea_age"] if fish["sea_age"].count() >= fish["age"].count() else fish["age"]
        group = group.where(group > 0)  # in their first year, fish do grow tenfold
    else:
        group = fish["mature"].where(fish["mature"] == 1) if "mature" in fish else pd.Series(1.0, fish.index)
    ratio = length_mm / group.map(_medians(length_mm, group)["median"])
    odd = (ratio > _OTHER_UNIT) | (ratio < 1 / _OTHER_UNIT)
    header = table.header("length_mm")
    n_odd = int(odd.sum())
    remedy = f"Convert them to one unit, or add a column `length_unit`. {SEE}"
    if n_odd > max(FEW * ratio.count(), 1):
        example = f"{length_mm[odd].iloc[0]:g} beside {(length_mm / ratio)[odd].iloc[0]:g}"
        finding = (
            f"`{header}` seems to mix units: {n_odd:,} lengths are far off those of comparable fish, such "
            f"as {example}"
        )
        table.doubt("length_mm", finding + _years_of(fish["year"], odd), remedy)
        return length_mm
    if fish["age"].notna().any() and fish["year"].notna().any():
        by_year = _medians(ratio, fish["year"], _FEWEST)["median"]
        if by_year.max() > 2.3 * by_year.min():  # as inches are to centimetres
            table.doubt(
                "length_mm",
                f"`{header}` seems to mix units: fish of one age are {by_year.max() / by_year.min():.1f} times as long "
                f"in {by_year.idxmax():.0f} as in {by_year.idxmin():.0f}",
                remedy,
            )
    if not n_odd or "length_mm" in table.options.trust:
        return length_mm
    slips = (
        f"{count(n_odd, 'length')} far off those of comparable fish "
        f"({listing((f'{n:g}' for n in length_mm[odd]), 4)} mm)"
    )
    if n_odd <= NEGLIGIBLE * ratio.count():
        table.remarks.append(
            f"Kept {slips}, which are too few to matter. `--recode length_mm:VALUE=unknown` drops one."
        )
        return length_mm
    table.remarks.append(f"Set aside {slips}, as likely typing errors.")
    return length_mm.mask(odd)


def check_ages(table: Table, fish: pd.DataFrame) -> pd.DataFrame:
    """`age` and `sea_age`, once they are seen to fit the lengths."""
    both = _without_age_zero(table, fish)
    sex = fish["sex"] if "sex" in table else None
    fish = both.assign(length_mm=fish["length_mm"], year=fish["year"])
    _check_one_notation(table, fish)
    _check_salmon_size(table, fish)
    _check_winters(table, fish)
    # Where one sex is much the larger, an age's median turns on its mix of sexes.
    groups = [fish]
    if sex is not None:
        females = fish[sex == sexes.FEMALE]
        males = fish[sex == sexes.MALE]
        if len(females) + len(males) > len(fish) / 2:
            groups = [females, males]
    for group in groups:
        if _fails_to_grow(table, group):
            break
    return both


def _check_one_notation(table: Table, fish: pd.DataFrame) -> None:
    """A stock's time in fresh water does not leap between years, as it seems to where 5.2 is a Gilbert-Rich age."""
    winters = _medians(fish["age"] - fish["sea_age"] - 1, fish["year"], _FEWEST)["median"]
    if winters.max() - winters.min() >= 3:
        table.doubt(
            "age",
            f"the fish of {winters.idxmax():.0f} seem to have spent {winters.max():.0f} winters in fresh water and "
            f"those of {winters.idxmin():.0f} only {winters.min():.0f}, so the ages may be in two notations",
            f"Write them all in one. {SEE}",
        )


def _check_salmon_size(table: Table, fish: pd.DataFrame) -> None:
    at_sea = fish["length_mm"][fish["sea_age"] >= 1].dropna()
    if len(at_sea) >= _FEWEST and (at_sea < SALMON_MM[0]).mean() > 0.5:
        table.doubt(
            "length_mm",
            f"fish that have spent a winter at sea have a median length of {at_sea.median():g} mm",
            f"Check the unit of `{table.header('length_mm')}`, which `--length-unit` sets.",
        )


def _without_age_zero(table: Table, fish: pd.DataFrame) -> pd.DataFrame:
    """`age` and `sea_age`, where 0 is taken for not aged if those fish are as long as older ones."""
    both = fish[["age", "sea_age"]]
    scale = "sea_age" if (fish["sea_age"] == 0).any() else "age"
    zero = fish[scale] == 0
    if not zero.any() or "age" in table.options.trust:
        return both
    medians = _medians(fish["length_mm"], fish[scale])["median"]
    older = medians[medians.index > 0]
    if older.empty or 0 not in medians:
        return both
    # In autumn, fish of age 0 can be as long as those of age 1 were in spring.
    bound = older.iloc[0] * (1.15 if scale == "age" and older.index[0] == 1 else 0.85)
    name = scale.replace("_", " ")
    sizes = f"their median length is {medians[0]:g} mm, and that at {name} {older.index[0]:.0f} is {older.iloc[0]:g}"
    if medians[0] <= bound:
        of_older_mm = older.iloc[2] if len(older) > 2 else 2 * older.iloc[-1]
        large = zero & (fish["length_mm"] > of_older_mm)
        if large.sum() > max(0.1 * zero.sum(), 2):
            table.doubt(
                "age",
                f"{large.sum():,} of the {zero.sum():,} fish of {name} 0 are as long as fish years older, so 0 may "
                "also stand for not aged",
                f"Leave those ages blank. {SEE}",
            )
        return both
    if zero.sum() <= NEGLIGIBLE * len(fish):
        table.remarks.append(
            f"Kept {zero.sum():,} fish of {name} 0, though {sizes}. They may not have been aged."
        )
        return both
    table.remarks.append(f"Took {name} 0 for not aged, in {zero.sum():,} fish: {sizes}.")
    return both.mask(zero, axis=0)


def _fails_to_grow(table: Table, fish: pd.DataFrame) -> bool:
    """Length rises with age, or with sea age where that is known. A plain fall stops, and no rise is remarked on."""
    scale = "sea_age" if fish["sea_age"].count() > fish["age"].count() / 2 else "age"
    role = "sea_age" if scale == "sea_age" and "sea_age" in table else "age"
    classes = _medians(fish["length_mm"], fish[scale])
    sizes = classes["size"]
    classes = classes[classes["size"] >= max(_FEWEST / 2, FEW * classes["size"].sum())]
    ages = classes.index.to_numpy()
    medians = classes["median"].to_numpy()
    name = scale.replace("_", " ")
    header = f"`{table.header(role)}`" if role in table else "the ages"
    for place in range(1, len(ages)):
        longest = medians[:place].argmax()
        # A last age with far more fish than the one before is a plus group if its fish are the longest, or else a code.
        stands_apart = 1 < place == len(ages) - 1 and sizes.get(ages[place] - 1, 0) < sizes[ages[place]] / 3
        enough = min(classes["size"].iloc[[place, longest]]) >= _FEWEST or stands_apart
        if enough and medians[place] < (0.95 if stands_apart else 0.75) * medians[longest]:
            remedy = "Check that it is the column of ages, and their notation."
            if stands_apart and scale == role:
                code = f"{ages[place]:.0f}"
                remedy = f"If {code} is a code for not aged, give `--recode {role}:{code}=unknown`."
            table.doubt(
                "age",
                f"length does not rise with {header}: the median is {medians[longest]:g} mm at {name} "
                f"{ages[longest]:.0f}, and {medians[place]:g} mm at {ages[place]:.0f}",
                f"{remedy} {SEE}",
            )
            return True
    if len(ages) >= 3 and medians[-1] < 1.02 * medians[0] and min(classes["size"].iloc[[0, -1]]) >= _FEWEST:
        table.remarks.append(
            f"Length does not rise with {header}: the median is {medians[0]:g} mm at {name} {ages[0]:.0f}, and "
            f"{medians[-1]:g} mm at {ages[-1]:.0f}. Check that it is the column of ages."
        )
        return True
    return False


def _check_winters(table: Table, fish: pd.DataFrame) -> None:
    """A salmon grows at sea, so columns of winters that say otherwise have changed places."""
    if "freshwater_age" not in table or "sea_age" not in table:
        return

    def rise(winters: pd.Series) -> float:
        medians = _medians(fish["length_mm"], winters, _FEWEST)["median"]
        return medians.iloc[-1] / medians.iloc[0] if len(medians) else 1.0

    in_fresh_water = rise(fish["age"] - fish["sea_age"] - 1)
    at_sea = rise(fish["sea_age"])
    if in_fresh_water > 1.3 and at_sea < 1.05 and (fish["sea_age"] > 0).mean() > 0.5:
        table.doubt(
            "age",
            f"length rises with `{table.header('freshwater_age')}` and not with `{table.header('sea_age')}`",
            f"Check whether the two columns have changed places. {SEE}",
        )


def check_maturity(table: Table, fish: pd.DataFrame) -> None:
    """The share mature rises with length. Mature males can be the small ones, so one sex's word is not enough."""
    falls = []
    for _, of_sex in fish.dropna(subset=["length_mm", "mature"]).groupby("sex"):
        if min((of_sex["mature"] == 1).sum(), (of_sex["mature"] == 0).sum()) >= _FEWEST / 2:
            falls.append(
                of_sex["length_mm"].rank().corr(of_sex["mature"]) if of_sex["length_mm"].nunique() > 1 else 0
            )
            falls[-1] *= len(of_sex) ** 0.5  # in standard errors
    if falls and max(falls) < 0 and sum(falls) / len(falls) ** 0.5 < -3:
        medians = fish.groupby("mature")["length_mm"].median()
        table.doubt(
            "mature",
            f"the share mature falls with length: by `{table.header('mature')}`, the mature fish have a median of "
            f"{medians[1]:g} mm and the immature of {medians[0]:g} mm",
            "Check what its codes mean, which `--recode mature:VALUE=mature` and `=immature` set, and that the "
            "lengths are in one unit.",
        )


def check_numbered_sexes(table: Table, fish: pd.DataFrame) -> None:
    """The youngest salmon to return are males. If they are nearly all coded 2, the custom may not be this file's."""
    if not sexes.is_by_custom(table) or ("mature" in fish and (fish["mature"] == 0).any()):
        return
    sexed = fish[fish["sex"].isin([sexes.FEMALE, sexes.MALE])]
    by_age = (sexed["sex"] == sexes.FEMALE).groupby(sexed["age"]).agg(["mean", "size"])
    by_age = by_age[by_age["size"] >= _FEWEST]
    if len(by_age) >= 3 and by_age["mean"].iloc[0] > 0.85 and by_age["mean"].iloc[-1] < 0.6:
        raise InputError(
            f"In {table.path}, `{table.header('sex')}` holds 1 and 2, and nothing says which is female. By custom 2 "
            f"is, but then {by_age['mean'].iloc[0]:.0%} of the youngest fish are females, and among salmon those are "
            "males. Give `--recode sex:1=female --recode sex:2=male`, or the other way round."
        )


def check_years(table: Table, years: pd.Series) -> pd.Series:
    """The years, without codes such as 0 and 9999. Years of two digits would put 99 a century from 00."""
    distinct = pd.Series(years.dropna().unique())
    if "year" not in table or distinct.empty:
        return years
    _check_year_against_date(table, years)
    if distinct.between(1800, 2200).any() and not distinct.between(100, 1799).any():
        years = years.mask(years.isin([0, 9999]))
        distinct = distinct[~distinct.isin([0, 9999])]
        is_short = distinct < 100
    else:
        is_short = (distinct <= 30) & (distinct.between(31, 59).sum() == 0) & distinct.between(90, 99).any()
        is_short &= (distinct == 0).any() and distinct.max() < 100
    if is_short.any():
        table.doubt(
            "year",
            f"`{table.header('year')}` has years such as {distinct[is_short].min():02.0f} beside {distinct.max():.0f}",
            "Write every year with four digits.",
        )
    return years


def _check_year_against_date(table: Table, years: pd.Series) -> None:
    """A season may run into the next year, but no further."""
    if "date" not in table:
        return
    of_dates = table.glance(table.positions["date"], dates.year_of)
    gaps = (years - of_dates).abs()
    if (gaps > 1).sum() > max(gaps.count() / 2, _FEWEST) and years.max() > 1800:
        name = table.named(table.positions["year"])
        table.doubt(
            "year",
            f"`{table.header('year')}` is seldom the year of `{table.header('date')}`",
            f"If the dates are those of sampling, give `--ignore-column {name}`.",
        )


def _medians(length_mm: pd.Series, group: pd.Series, fewest: int = 1) -> pd.DataFrame:
    """`median` and `size` by group. Each median is one fish's, so that it never lies between two units."""
    step = len(length_mm) // 100_000 + 1  # more fish would only cost time
    known = pd.DataFrame({"length": length_mm[::step], "group": group[::step]}).dropna()
    grouped = known.groupby("group")["length"]
    found = pd.DataFrame(
        {"median": grouped.quantile(0.5, interpolation="higher"), "size": grouped.size() * step}
    )
    return found[found["size"] >= fewest]


def _years_of(years: pd.Series, rows: pd.Series) -> str:
    found = sorted(years[rows].dropna().unique())
    return f", in {listing((f'{year:.0f}' for year in found), 6)}" if 0 < len(found) < years.nunique() else ""
