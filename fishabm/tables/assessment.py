"""The yearly counts and meshes of a stock assessment, with a column or a row for each fleet."""

import re

import numpy as np
import pandas as pd

from fishabm.errors import InputError, listing
from fishabm.tables import numeric, values
from fishabm.tables.asl import ROLES as ASL_ROLES
from fishabm.tables.dates import YEAR_HEADERS
from fishabm.tables.headers import Roles, simplify
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.series import read_years
from fishabm.tables.stocks import keep_one_population

_KEYS: Roles = {"year": YEAR_HEADERS, "population": ASL_ROLES["population"]}
_RUN = ("run", "ntotobs", "totalrun")
COUNTS: Roles = {
    **_KEYS,
    "run": _RUN,
    "run_cv": tuple(f"{name}cv" for name in _RUN),
    "escapement": numeric.RUNS["escapement"],
    "escapement_cv": tuple(f"(?:{name})cv" for name in numeric.RUNS["escapement"]),
}
HARVESTS: Roles = {
    **_KEYS,
    "fleet": ("fleet",),
    "harvest": numeric.RUNS["harvest"],
    "harvest_cv": ("harvestcv", "cv"),
    "mesh_in": ASL_ROLES["mesh_in"],
}
_OF_FLEET = re.compile(r"(?:h|harvest)[_ .](.+?)(?:[_ .]tot[_ .]obs)?([_ .]cv)?", re.IGNORECASE)


def read_counts(source: Source, options: ReadOptions, notes: list[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By year, the `run` or the `escapement` with its `_cv`; and a row for each `year` and `fleet` that has columns."""
    table = _open(source, COUNTS, options)
    counted = "escapement" if "escapement" in table or "run" not in table else "run"
    table.require(counted)
    table.require(f"{counted}_cv")
    years = read_years(table).astype(int)
    totals = pd.DataFrame({counted: table.amounts(counted), "cv": _cvs(table, f"{counted}_cv")}).set_axis(
        years
    )
    columns = {}  # by fleet, and by whether it holds the CV
    for position, header in enumerate(table.headers):
        match = _OF_FLEET.fullmatch(header)
        if match and match[1].casefold() != "cv":
            fleet = match[1]
            is_cv = bool(match[2])
            role = f"harvest: {fleet} CV" if is_cv else f"harvest: {fleet}"
            columns[fleet, is_cv] = table.role_at(position, role)
    fleets = []
    for fleet in dict.fromkeys(name for name, _ in columns):
        if (fleet, False) not in columns or (fleet, True) not in columns:
            raise InputError(
                f"{table.path} needs both a harvest and its CV for `{fleet}`: `harvest_{fleet}` and "
                f"`harvest_{fleet}_cv`."
            )
        harvest = table.amounts(columns[fleet, False])
        cv = _cvs(table, columns[fleet, True])
        fleets.append(pd.DataFrame({"year": years, "fleet": fleet, "harvest": harvest, "cv": cv}))
    notes += table.notes()
    return totals, pd.concat(fleets) if fleets else pd.DataFrame(columns=["year", "fleet", "harvest", "cv"])


def read_harvests(source: Source, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """A row for each `year` and `fleet`, with `harvest`, `cv` and `mesh_in`."""
    table = _open(source, HARVESTS, options)
    for role in ("fleet", "harvest", "harvest_cv"):
        table.require(role)
    frame = pd.DataFrame({"year": table.parse("year", values.year, int), "fleet": table.labels("fleet")})
    repeated = frame.duplicated()
    if repeated.any():
        raise table.error_at("year", repeated, "comes twice for one fleet. Keep one row for each.")
    mesh_in = table.parse("mesh_in", _mesh, float) if "mesh_in" in table else np.nan
    notes += table.notes()
    return frame.assign(harvest=table.amounts("harvest"), cv=_cvs(table, "harvest_cv"), mesh_in=mesh_in)


def read_meshes(source: Source, options: ReadOptions, fleets: list[str], notes: list[str]) -> pd.DataFrame:
    """By year, a column for each fleet."""
    table = _open(source, _KEYS, options)
    positions = {simplify(header): position for position, header in enumerate(table.headers)}
    missing = [fleet for fleet in fleets if simplify(fleet) not in positions]
    if missing:
        raise InputError(
            f"{table.path} has no column for {listing(missing)}. Add each fleet's mesh in inches."
        )
    meshes = {
        fleet: table.parse(table.role_at(positions[simplify(fleet)], f"mesh: {fleet}"), _mesh, float)
        for fleet in fleets
    }
    notes += table.notes()
    return pd.DataFrame(meshes).set_axis(read_years(table).astype(int))


def _open(source: Source, roles: Roles, options: ReadOptions) -> Table:
    table = Table(source, roles, options.only(roles))
    table.require("year")
    keep_one_population(table)
    table.leave_out(~table.parse("year", values.is_given, bool), "with no year")
    return table


def _cvs(table: Table, role: str) -> pd.Series:
    cvs = table.amounts(role)
    if (cvs > 1.5).any():
        raise table.error_at(role, cvs > 1.5, "looks like a percentage. Give a CV as a share, such as 0.1.")
    return cvs


def _mesh(text: str) -> float:
    """`8`, `8.25 in` or `mesh8`."""
    match = re.fullmatch(r'(?:mesh)?[ _]*(\d+(?:[.,]\d+)?) *(?:in|inch|inches|")?', text, re.IGNORECASE)
    if text and not (match and 0.5 <= float(match[1].replace(",", ".")) <= 20):
        raise ValueError("is not a mesh. Give stretched inches, from 0.5 to 20, or leave the cell empty.")
    return float(match[1].replace(",", ".")) if match else np.nan
