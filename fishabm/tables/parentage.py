"""Each fish's parents, without those that cannot be, and the brood and age that follow from them."""

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables.fish_ids import PARENTS
from fishabm.tables.reader import Table

SEX_OF = {"mother": "female", "father": "male"}
# Of the parents named. Genetic assignment errs now and then, and so few are set aside. More mean a misread file.
_MOST_IMPOSSIBLE = 0.1
_FEW = 3
_MOST_UNLIKE = 0.05  # of the fish with both parents, or with an age from both the file and the parents


def with_parents(
    fish: pd.DataFrame, returns: pd.DataFrame, links: pd.DataFrame, table: Table
) -> pd.DataFrame:
    """The fish with `mother`, `father`, `brood_year` and fuller ages. `links` has the index of `table`."""
    links = links[links["id"].isin(fish.index)].copy()
    _sort_by_sex(links, fish, table)
    _cut_impossible(links, fish, returns, table)
    fish = fish.join(_one_pair_a_fish(links, table)).fillna(dict.fromkeys(PARENTS, ""))
    if (fish[list(PARENTS)] == "").all(axis=None):
        raise InputError(
            f"No fish has a known parent in {table.path}. Check that it is the right file, and that `--where` keeps "
            "the offspring."
        )
    for role in PARENTS:
        is_unsexed = (fish["sex"] == "") & fish.index.isin(fish[role])
        fish["sex"] = fish["sex"].mask(is_unsexed, SEX_OF[role])
    _remark_on_absent(fish, table)
    return _with_broods(fish, returns, table)


def _sort_by_sex(links: pd.DataFrame, fish: pd.DataFrame, table: Table) -> None:
    """Some programs list the two parents in any order."""
    of_mother = links["mother"].map(fish["sex"])
    of_father = links["father"].map(fish["sex"])
    is_wrong = (of_mother == "male") | (of_father == "female")
    is_right = (of_mother == "female") | (of_father == "male")
    swapped = is_wrong & ~is_right
    if swapped.any():
        links.loc[swapped, ["mother", "father"]] = links.loc[swapped, ["father", "mother"]].to_numpy()
        table.remarks.append(
            f"In {swapped.sum():,} of the rows the mother is a male or the father a female, so the two were swapped."
        )


def _cut_impossible(links: pd.DataFrame, fish: pd.DataFrame, returns: pd.DataFrame, table: Table) -> None:
    """Every parent that is left returned before its young, so no fish is its own ancestor."""
    year = links["id"].map(fish["year"])
    last_year = returns.groupby("id")["year"].max()
    longest = pd.DataFrame({role: year - links[role].map(fish["year"]) for role in PARENTS})
    shortest = pd.DataFrame({role: year - links[role].map(last_year) for role in PARENTS})
    usual = pd.concat([longest[role] for role in PARENTS]).loc[lambda gap: gap > 0].median()
    of_wrong_sex = pd.DataFrame(
        {role: links[role].map(fish["sex"]).isin(set(SEX_OF.values()) - {SEX_OF[role]}) for role in PARENTS}
    )
    # A repeat spawner may have spawned in a year in which nobody saw it, so an age in the file outranks its years.
    is_unaged = links["id"].map(fish["age"]).isna()
    is_far_off = ((longest < usual / 3) | (shortest > 2 * usual + 1)).where(is_unaged, False, axis=0)
    faults = {
        "has the sex of its mate": of_wrong_sex,
        "is the fish itself, or did not return before it": longest <= 0,
        f"would give it an age far from the usual {usual:.0f}": is_far_off,
    }
    for fault, is_faulty in faults.items():
        is_named = links[list(PARENTS)] != ""
        is_faulty = is_faulty & is_named
        number = int(is_faulty.sum().sum())
        if not number:
            continue
        role = str(is_faulty.sum().idxmax())
        if number > max(_MOST_IMPOSSIBLE * is_named.sum().sum(), _FEW):
            raise table.error_at(
                role if role in table else next(other for other in PARENTS if other in table),
                is_faulty[role],
                f"is of a fish with a parent that {fault}, and {number - 1:,} other parents are like it. Check the "
                "ids and the sexes, and that the years are those of return. `--column ROLE=HEADER` names "
                "other columns.",
            )
        young = links["id"][is_faulty.any(axis=1)].unique()
        table.remarks.append(
            f"Set aside a parent that {fault}, for {len(young):,} fish: {listing((f'`{name}`' for name in young), 3)}."
        )
        links[list(PARENTS)] = links[list(PARENTS)].mask(is_faulty, "")


def _one_pair_a_fish(links: pd.DataFrame, table: Table) -> pd.DataFrame:
    pairs = {}
    for role in PARENTS:
        named = links.loc[links[role] != "", ["id", role]].drop_duplicates()
        has_several = named["id"].duplicated(keep=False)
        young = named["id"][has_several].unique()
        if len(young) > max(_MOST_IMPOSSIBLE * named["id"].nunique(), _FEW) and role in table:
            raise table.error_at(
                role,
                named["id"].duplicated(),
                f"is a second {role} of `{named['id'][named['id'].duplicated()].iloc[0]}`, and {len(young) - 1:,} "
                "other fish have several. Keep the best assignment of each, and give each fish an id of its own.",
            )
        if len(young):
            table.remarks.append(
                f"Set aside the {role}s of {len(young):,} fish whose rows name several: "
                f"{listing((f'`{name}`' for name in young), 3)}."
            )
        pairs[role] = named[~has_several].set_index("id")[role]
    return pd.DataFrame(pairs, dtype=object)


def _remark_on_absent(fish: pd.DataFrame, table: Table) -> None:
    parents = pd.Index(pd.concat([fish[role] for role in PARENTS]).unique()).drop("", errors="ignore")
    absent = parents[~parents.isin(fish.index)]
    if len(absent):
        table.remarks.append(
            f"{len(absent):,} of the {len(parents):,} parents are not among the fish, such as `{absent[0]}`. They "
            "only show which fish are siblings. If they should be there, spell them as the ids are: "
            f"`{fish.index[0]}`."
        )


def _with_broods(fish: pd.DataFrame, returns: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Where the parents' years leave the brood in doubt, `brood_year` is the last that it can be, and gives no age."""
    years = returns[["id", "year"]].drop_duplicates().rename(columns={"id": "parent"})
    parents = pd.concat([fish[role] for role in PARENTS]).rename("parent").reset_index()
    seen = parents.merge(years, on="parent")
    listed = seen.groupby("id")["parent"].nunique()
    present = seen.groupby(["id", "year"]).size().rename("parents").reset_index()
    together = present[present["parents"] >= listed[present["id"]].to_numpy()].groupby("id")["year"]
    spawned = together.max().where(together.size() == 1).reindex(fish.index)
    by_parents = (fish["year"] - spawned).where(lambda age: age > 0)
    age = fish["age"].fillna(by_parents + _offset(fish["age"], by_parents, table))
    latest = together.max().reindex(fish.index).fillna(seen.groupby("id")["year"].max())

    unaged = age.index[age.isna()]
    apart = listed.index.difference(together.size().index).intersection(unaged)
    in_doubt = together.size().loc[lambda size: size > 1].index.intersection(unaged)
    if len(apart):
        table.remarks.append(
            f"The mother and father of {len(apart):,} fish returned in different years, so those have no age: "
            f"{listing((f'`{name}`' for name in apart), 3)}."
        )
    if len(in_doubt):
        table.remarks.append(
            f"The parents of {len(in_doubt):,} fish spawned in several years, so those have no age."
        )
    if len(apart) > max(_MOST_UNLIKE * (listed == 2).sum(), _FEW):
        table.remarks.append(
            "So many parents of different years mean that fish spawn in years in which they are not sampled, or that "
            "assignments are wrong. The ages that the other parents give may then be wrong too. Add a column `age`."
        )
    return fish.assign(age=age, brood_year=(fish["year"] - age).fillna(latest))


def _offset(in_file: pd.Series, by_parents: pd.Series, table: Table) -> float:
    """What the file's ages add to the years since the parents' return, as where eggs hatch in the next year."""
    gaps = (in_file - by_parents).dropna()
    if gaps.empty:
        if by_parents.notna().any():
            table.remarks.append(
                f"{by_parents.count():,} fish get an age as their year less their parents' year."
            )
        return 0.0
    offset = float(np.round(gaps.median()))
    if offset:
        table.remarks.append(
            f"The file's ages are usually the years since the parents' return {offset:+.0f}, so fish with no age "
            "get theirs likewise."
        )
    unlike = int((gaps != offset).sum())
    if unlike:
        doubt = (
            " Errors in ageing lower the heritability of age." if unlike > _MOST_UNLIKE * len(gaps) else ""
        )
        table.remarks.append(
            f"The ages of {unlike:,} of {len(gaps):,} fish do not fit their parents' year, and are kept.{doubt}"
        )
    return offset
