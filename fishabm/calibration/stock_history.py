"""What a replay takes from an assessment's tables: their common years, with the gaps filled and the units settled."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishabm.biology.maturation import a50_years
from fishabm.errors import InputError, count, listing
from fishabm.estimation.cohort_analysis import NEIGHBOURS, cohort_analysis
from fishabm.scenario.quantities.by_age import MOST_RATE
from fishabm.tables.stock_tables import KINDS, StockTables

FITTED_YEARS = 10
FEWEST_YEARS = 3
HEAVIEST_KG = 400  # no assessed fish has a mean weight above this, so such weights are in grams
MOST_FACTOR = 15  # between a weight and its age's median


@dataclass(frozen=True)
class StockHistory:
    """The tables are by year and age, from the entry age."""

    share_mature: pd.DataFrame  # of the fitted years alone, so that no later maturity can reach the replay
    weight_kg: pd.DataFrame
    f: pd.DataFrame
    m: pd.DataFrame
    entrants_thousands: pd.Series
    sources: dict[str, str]  # by kind

    @property
    def years(self) -> pd.Index:
        return self.f.index

    @property
    def entry_age(self) -> int:
        return int(self.weight_kg.columns[0])


def yearly_a50(share_mature: pd.DataFrame) -> pd.Series:
    """As `years.csv` has it. NaN in a year in which half are never mature."""
    known = share_mature.notna().to_numpy(float)
    found = a50_years(share_mature.columns.to_numpy(), share_mature.fillna(0).to_numpy(), known)
    return pd.Series(found, share_mature.index)


def as_shares(maturity: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    highest = maturity.max(axis=None)
    if highest <= 1.01:
        return maturity.clip(upper=1)
    if not 50 <= highest <= 101:
        raise InputError(
            f"{name} has a value of {highest:g}. Give the share mature, from 0 to 1, or a percentage."
        )
    notes.append(f"The values of {name} are taken for percentages.")
    return (maturity / 100).clip(upper=1)


def read_history(folder: StockTables, notes: list[str]) -> StockHistory:
    kinds = _kinds_to_use(folder, notes)
    names = {kind: folder.paths[kind].name for kind in kinds}
    unused = [path.name for kind, path in folder.paths.items() if kind not in kinds] + folder.others
    notes.insert(
        0,
        f"Read {listing(f'{name} as {KINDS[kind].what}' for kind, name in names.items())}."
        + (f" Not used: {listing(sorted(unused), 12)}." if unused else ""),
    )
    tables = {kind: folder.read(kind) for kind in kinds}
    weights = "stock_weight" if "stock_weight" in tables else "catch_weight"
    tables[weights] = tables[weights].where(tables[weights] > 0).dropna(how="all", axis=1)
    for kind, table in tables.items():
        if table.shape[1] < 2 and kind in ("maturity", weights, "catch"):
            raise InputError(f"{names[kind]} has values for under two ages. Give a column for each age.")
    starts = {kind: int(table.columns[0]) for kind, table in tables.items()}
    entry_age = max(1, *starts.values())
    if "numbers" in tables and entry_age in tables["numbers"]:
        tables["numbers"] = tables["numbers"][[entry_age]].dropna()
    years = _common_years(tables, names)
    tables["maturity"] = tables["maturity"].loc[: years[:FITTED_YEARS][-1]]
    _refuse_late_entry(tables["maturity"].loc[years[0] :], entry_age, starts, names)
    tables = {
        kind: _filled(table.loc[years[0] : years[-1], entry_age:], names[kind], notes)
        for kind, table in tables.items()
    }
    for kind in ("m", "f"):
        if kind in tables and tables[kind].max(axis=None) > MOST_RATE:
            raise InputError(
                f"{names[kind]} has a value of {tables[kind].max(axis=None):g}, which is not a plausible mortality "
                f"rate. Check that it holds {KINDS[kind].what}."
            )

    if "catch" in tables:
        derived = _from_catch(tables["catch"], tables["m"], names["catch"])
        lacking = [kind for kind in derived if kind not in tables]
        tables = derived | tables
        names |= dict.fromkeys(lacking, f"a cohort analysis of {names['catch']}")
        notes.append(
            f"With no table of {' or '.join(KINDS[kind].what for kind in lacking)}, a cohort analysis of the catch "
            "is used instead. It is not tuned to a survey, so its last years are unreliable. The assessment's own "
            "tables are better."
        )
    if "numbers" not in tables:
        tables["numbers"] = pd.DataFrame({entry_age: 1000.0}, years)
        names["numbers"] = "nothing: a million a year are assumed"
        notes.append("With no table of numbers or catch, a million fish are assumed to enter each year.")
    return StockHistory(
        share_mature=as_shares(tables["maturity"], names["maturity"], notes),
        weight_kg=_in_kg(_without_last_age(tables[weights]), names[weights], notes),
        f=tables["f"],
        m=tables["m"],
        entrants_thousands=tables["numbers"][entry_age],
        sources=names | {"weight": names[weights]},
    )


def _kinds_to_use(folder: StockTables, notes: list[str]) -> list[str]:
    for choices in (["maturity"], ["stock_weight", "catch_weight"], ["m"], ["f", "catch"]):
        if not any(kind in folder.paths for kind in choices):
            raise folder.lacking(*choices)
    wanted = ["maturity", "stock_weight", "m", "f", "numbers"]
    if "stock_weight" not in folder.paths:
        wanted.append("catch_weight")
        notes.append(
            "Catch weights are used in place of stock weights, although fishing gear takes the larger of the young "
            "fish."
        )
    if not {"f", "numbers"} <= set(folder.paths):
        wanted.append("catch")
    return [kind for kind in wanted if kind in folder.paths]


def _common_years(tables: dict[str, pd.DataFrame], names: dict[str, str]) -> range:
    """Where the maturity table ends has no say in where the replay does."""
    first = max(table.index.min() for table in tables.values())
    last = min(table.index.max() for kind, table in tables.items() if kind != "maturity")
    if not min(last, tables["maturity"].index.max()) - first + 1 >= FEWEST_YEARS:
        spans = listing(
            f"{names[kind]} {table.index.min()} to {table.index.max()}" for kind, table in tables.items()
        )
        raise InputError(
            f"The tables share under {FEWEST_YEARS} years: {spans}. Give tables of the same years."
        )
    return range(first, last + 1)


def _refuse_late_entry(
    maturity: pd.DataFrame, entry_age: int, starts: dict[str, int], names: dict[str, str]
) -> None:
    """No fish of a replay is mature before the entry age, so it could not have an A50 below that."""
    a50 = yearly_a50(as_shares(maturity, names["maturity"], [])).mean()
    if entry_age > max(starts["maturity"], 1) and a50 < entry_age:
        late = listing(names[kind] for kind, age in starts.items() if age == entry_age)
        raise InputError(
            f"Half of the fish are mature by age {a50:.1f}, but the first age of {late} is {entry_age}. Add the "
            "younger ages, with an F of 0 if they were not fished."
        )


def _filled(table: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """The oldest ages go if they are mostly empty. Any other gap takes a straight line between that age's years."""
    span = f"from {table.index[0]} to {table.index[-1]}"
    while table.shape[1] and table.iloc[:, -1].isna().mean() > 0.5:
        table = table.iloc[:, :-1]
    if table.empty or table.isna().all().any():
        raise InputError(
            f"{name} lacks too many of the values that are needed {span}, at the ages that the other tables have. "
            "Fill them in, or remove those years from a table."
        )
    gaps = table.isna()
    if gaps.any(axis=None):
        year = gaps.any(axis=1).idxmax()
        notes.append(
            f"Filled {count(int(gaps.sum(axis=None).sum()), 'gap')} in {name} from the same age's other years. The "
            f"first is at age {gaps.loc[year].idxmax()} in {year}."
        )
    return table.interpolate(limit_direction="both")


def _without_last_age(table: pd.DataFrame) -> pd.DataFrame:
    """It is usually a plus group, which no cohort grows into in a year."""
    return table.iloc[:, :-1] if table.shape[1] > 3 else table


def _in_kg(weights: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    first_years = weights.iloc[:FITTED_YEARS].mean()
    if first_years.iloc[-1] <= first_years.iloc[0]:
        raise InputError(f"The values of {name} do not rise with age. Check that it holds weights.")
    factors = weights / weights.median()
    is_odd = (factors > MOST_FACTOR) | (factors < 1 / MOST_FACTOR)
    if is_odd.any(axis=None):
        year = is_odd.any(axis=1).idxmax()
        age = is_odd.loc[year].idxmax()
        raise InputError(
            f"{name} has a weight of {weights.loc[year, age]:g} at age {age} in {year}, where that age usually has "
            f"{weights[age].median():.3g}. Give all in one unit, or leave that cell empty."
        )
    in_grams = first_years.max() > HEAVIEST_KG
    notes.append(
        f"Weights are assumed to be in {'grams' if in_grams else 'kilograms'}, and numbers in thousands. If they "
        "are not, convert them: lengths, biomass and yield would be wrong, though ages would not."
    )
    return weights / 1000 if in_grams else weights


def _from_catch(catch: pd.DataFrame, m: pd.DataFrame, name: str) -> dict[str, pd.DataFrame]:
    catch = _without_last_age(catch)
    # The rarest ages are often not caught at all, which says little of their F.
    while catch.shape[1] > NEIGHBOURS + 1 and (catch.iloc[:, -1] == 0).mean() > 0.1:
        catch = catch.iloc[:, :-1]
    if min(catch.shape) <= NEIGHBOURS or not np.any(catch):
        raise InputError(
            f"{name} has too few years, ages or fish to work F out. Add the assessment's F as fatage.csv, and its "
            "numbers as natage.csv."
        )
    f, numbers = cohort_analysis(catch, m.reindex(columns=catch.columns, method="ffill"))
    return {"f": f, "numbers": numbers}
