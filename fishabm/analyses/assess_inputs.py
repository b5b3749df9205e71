"""A folder of an agency's tables, or a run's `observed/`, as the state-space model's data."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.errors import InputError, count, listing
from fishabm.estimation import composition
from fishabm.estimation.state_space.data import ESCAPEMENT, StockData
from fishabm.tables import asl, assessment, compositions
from fishabm.tables.ages import age_span
from fishabm.tables.compositions import CLASS
from fishabm.tables.headers import simplify
from fishabm.tables.options import ReadOptions

ROLES = [*asl.ROLES, *assessment.COUNTS, *assessment.HARVESTS, *compositions.ROLES]
SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet", ".zip", ".gz")
FEWEST_LINKED_BROODS = 10
MOST_YEARS = 300
MOST_AGES = 10
LEAST_LOG_SD = 0.01  # an exact count would leave the sampler no room
RAREST_AGE = 0.005  # of the aged fish, at either end of the ages


class _Folder:
    """Finds a table by its name, whatever its letter case, punctuation and kind of file."""

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise InputError(
                f"{path} is not a folder. Name the one that holds the tables; see docs/assessment.md."
            )
        self.path = path / "observed" if (path / "observed").is_dir() else path

    def find(self, *names: str) -> Path | None:
        wanted = set(map(simplify, names))
        found = [
            f
            for f in sorted(self.path.iterdir())
            if f.suffix.lower() in SUFFIXES and simplify(_stem(f)) in wanted and f.name[0] not in ".~"
        ]
        if len(found) > 1:
            raise InputError(f"{self.path} has both {listing(file.name for file in found)}. Keep one.")
        return found[0] if found else None

    def need(self, *names: str) -> Path:
        found = self.find(*names)
        if found is None:
            raise InputError(
                f"{self.path} has no {' or '.join(f'{name}.csv' for name in names)}. Add it; "
                "docs/assessment.md lists the tables."
            )
        return found


def _stem(file: Path) -> str:
    """`runs`, of `runs.csv` or `runs.csv.gz`."""
    inner = Path(file.stem)
    return inner.stem if inner.suffix.lower() in SUFFIXES else file.stem


def read_stock(path: Path, options: ReadOptions, ages: tuple[int, int] | None, notes: list[str]) -> StockData:
    options.check_roles(ROLES)
    folder = _Folder(path)
    totals, harvests = assessment.read_counts(folder.need("run-harv-ests-cv", "runs"), options, notes)
    if harvests.empty:
        harvests = assessment.read_harvests(folder.need("harvests"), options, notes)
    fleets = list(harvests.loc[harvests["harvest"] > 0, "fleet"].unique())
    if not fleets or ESCAPEMENT in fleets:
        raise InputError(
            f"{folder.path} needs the harvest of at least one fleet, under a name other than `{ESCAPEMENT}`."
        )
    years = np.arange(totals.index.min(), totals.index.max() + 1)

    def by_fleet(column: str) -> Array:
        return (
            harvests.pivot(index="fleet", columns="year", values=column)
            .reindex(index=fleets, columns=years)
            .to_numpy(float)
        )

    fish, log_sd = _counts(totals.reindex(years), by_fleet("harvest"), by_fleet("cv"), notes)
    if "mesh_in" in harvests:
        meshes = pd.DataFrame(by_fleet("mesh_in").T, years, fleets)
    else:
        meshes = assessment.read_meshes(folder.need("mesh-types", "meshes"), options, fleets, notes).reindex(
            years
        )
    if folder.find("escapement_asl"):
        samples, lengths = _from_fish(folder, fleets, options, notes)
    else:
        samples, lengths = _from_shares(folder, fleets, options, notes)
    samples = samples[samples["year"].isin(years) & samples["fate"].isin([ESCAPEMENT, *fleets])]
    kept = _ages(samples, ages, notes)
    cells = pd.MultiIndex.from_product([[ESCAPEMENT, *fleets], years, SEXES, kept])
    pooled = samples.assign(age=samples["age"].clip(kept[0], kept[-1])).groupby(["fate", *CLASS])["n"].sum()
    aged = pooled.reindex(cells, fill_value=0).to_numpy(float).reshape(len(fish), len(years), 2, -1)
    in_all = aged.sum(axis=(2, 3))
    shares = aged / np.where(in_all > 0, in_all, np.nan)[..., None, None]
    if not FEWEST_LINKED_BROODS + kept[0] <= len(years) <= MOST_YEARS:
        raise InputError(
            f"{folder.path} covers {count(len(years), 'year')}, and the model takes "
            f"{FEWEST_LINKED_BROODS + kept[0]} to "
            f"{MOST_YEARS}. Check the column of years."
        )
    if unsampled := [fleet for fleet, n in zip(fleets, in_all[1:], strict=True) if not n.any()]:
        notes.append(
            f"No fish were aged from {listing(unsampled)}, so their catch does not inform the selectivity curve."
        )
    return StockData(
        years,
        kept,
        fleets,
        fish,
        log_sd,
        shares,
        in_all,
        _lengths(lengths, years, kept, notes),
        _meshes(meshes, notes),
    )


def _counts(totals: pd.DataFrame, harvest: Array, harvest_cv: Array, notes: list[str]) -> tuple[Array, Array]:
    variance = np.log1p(np.vstack([totals["cv"], harvest_cv]) ** 2)
    fish = np.vstack([totals.iloc[:, 0], harvest])
    if "run" in totals:
        fish[0] -= harvest.sum(axis=0)
        variance[0] += np.where(harvest > 0, variance[1:], 0).sum(axis=0)
        notes.append("The escapement is the run less the harvests, and its log variance the sum of theirs.")
    faulty = fish[0] < 0
    if faulty.any():
        raise InputError(
            f"In {listing(totals.index[faulty], 6)} the harvest is more than the run. Correct one of them."
        )
    faulty = ((fish > 0) & np.isnan(variance)).any(axis=0)
    if faulty.any():
        raise InputError(
            f"In {listing(totals.index[faulty], 6)} a count has no CV. Give it one, or leave the count empty too."
        )
    fish[0, fish[0] == 0] = np.nan  # a lognormal count cannot be 0
    if np.isfinite(fish[0]).sum() < FEWEST_LINKED_BROODS:
        raise InputError(
            f"The model needs the escapement of {FEWEST_LINKED_BROODS} years or more. Add more years."
        )
    gaps = np.isnan(fish).any(axis=0)
    if gaps.any():
        notes.append(f"A count is missing in {listing(totals.index[gaps], 8)}. The model estimates it.")
    if (variance[fish > 0] < 0.99 * LEAST_LOG_SD**2).any():
        notes.append(f"A CV under {LEAST_LOG_SD} is raised to {LEAST_LOG_SD}.")
    return fish, np.maximum(np.sqrt(variance), LEAST_LOG_SD)


def _from_shares(
    folder: _Folder, fleets: list[str], options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fish aged by `fate` and CLASS, and the spawners' mean lengths."""
    of_shares = options.only(compositions.ROLES)
    tables = []
    spawners = folder.need("esc-age-sex-comp", "escapement-composition")
    files = {fleet: folder.find(f"{fleet}-age-sex-comp", f"{fleet}-composition") for fleet in fleets}
    for fate, file in {ESCAPEMENT: spawners, **files}.items():
        if file is not None:
            tables.append(compositions.read_shares(file, of_shares, notes).assign(fate=fate))
            if tables[-1]["n"].isna().all():
                raise InputError(f"{file} does not say how many fish were aged. Add a column `n_aged`.")
    if "mean_length_mm" in tables[0] and not folder.find("esc-mean-length"):
        return pd.concat(tables), compositions.checked_lengths(tables[0].copy(), str(spawners), of_shares)
    return pd.concat(tables), compositions.read_mean_lengths(folder.need("esc-mean-length"), of_shares, notes)


def _from_fish(
    folder: _Folder, fleets: list[str], options: ReadOptions, notes: list[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    def read(file: Path) -> pd.DataFrame:
        sample = asl.read_asl(file, options.only(asl.ROLES), ("sex", "age", "year"))
        notes.extend(sample.notes)
        return asl.as_mid_eye(sample, None, notes).assign(n=1).astype({"year": int})

    fish = [read(folder.need("escapement_asl")).assign(fate=ESCAPEMENT)]
    file = folder.find("catch_asl")
    if file is not None:
        catch = read(file)
        if "fleet" not in catch and len(fleets) > 1:
            raise InputError(f"{file} needs a column `fleet`, to tell {listing(fleets)} apart.")
        fish.append(catch.assign(fate=catch.get("fleet", fleets[0])))
    lengths = fish[0].groupby(CLASS, as_index=False)["length_mm"].mean()
    return pd.concat(fish), lengths.rename(columns={"length_mm": "mean_length_mm"})


def _ages(samples: pd.DataFrame, asked: tuple[int, int] | None, notes: list[str]) -> Array:
    by_age = samples.groupby("age")["n"].sum()
    common = by_age.index[by_age >= RAREST_AGE * by_age.sum()]
    if not by_age.sum() > 0:
        raise InputError(
            "No fish were aged in the years that were counted. Check that the tables' years agree."
        )
    span = age_span(asked) or common
    youngest = span[0]
    oldest = span[-1]
    if not (1 <= youngest < oldest < youngest + MOST_AGES and oldest <= 30):
        raise InputError(
            f"The model takes 2 to {MOST_AGES} ages of return, not {youngest} to {oldest}. Check "
            "the ages, or give `--ages`."
        )
    if others := by_age[(by_age.index < youngest) | (by_age.index > oldest)].sum():
        notes.append(
            f"The ages are {youngest} to {oldest}. {others:,.0f} fish outside them are counted with the nearest age."
        )
    return np.arange(youngest, oldest + 1)


def _lengths(table: pd.DataFrame, years: Array, ages: Array, notes: list[str]) -> Array:
    cells = pd.MultiIndex.from_product([years, SEXES, ages], names=CLASS)
    filled = composition.fill_lengths(table.set_index(CLASS)[["mean_length_mm"]].reindex(cells).reset_index())
    lengths = filled["mean_length_mm"].to_numpy(float).reshape(len(years), 2, -1)
    if gaps := int(filled["length_filled"].sum() + np.isnan(lengths).sum()):
        notes.append(
            f"Filled {count(gaps, 'gap')} in mean length from the neighbouring years, or else from the other sex."
        )
    lengths = np.where(np.isnan(lengths), lengths[:, ::-1], lengths)
    unknown = np.isnan(lengths).any(axis=(0, 1))
    if unknown.any():
        raise InputError(
            f"No spawner aged {listing(ages[unknown])} was measured. Add their lengths, or narrow `--ages`."
        )
    return lengths


def _meshes(meshes: pd.DataFrame, notes: list[str]) -> Array:
    if flat := [fleet for fleet, mesh_in in meshes.items() if mesh_in.isna().all()]:
        notes.append(f"With no mesh given, the gear of {listing(flat)} is assumed to be unselective.")
    if meshes.drop(columns=flat).isna().any(axis=None):
        notes.append("A year with no mesh size is given that of the year before.")
    return meshes.ffill().bfill().to_numpy(float).T
