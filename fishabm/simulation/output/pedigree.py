"""The agency's pedigree, as `fishabm heritability` reads it."""

import numpy as np
import pandas as pd

from fishabm.biology.conventions import SEXES, Array
from fishabm.simulation.output.samples import genotype_columns
from fishabm.simulation.setup import Setup
from fishabm.simulation.state.agency import GENOTYPED
from fishabm.simulation.state.brood import ORIGINS
from fishabm.simulation.state.identities import parts_of
from fishabm.simulation.state.state import State


def pedigree_table(setup: Setup, state: State) -> pd.DataFrame:
    """A row for each return. `population` is the river that the fish came to, and its `id` names the one it is of."""
    by_home = [np.concatenate([np.zeros(0, GENOTYPED), *own.agency.genotyped]) for own in state.populations]
    known = np.concatenate([fish["identity"] for fish in by_home])
    names = np.array(list(setup.stocks), object)
    tables = []
    for population, fish in zip(state.populations, by_home, strict=True):
        _, brood_year, _ = parts_of(fish["identity"])
        columns = {
            "id": _as_text(fish["identity"], names),
            "year": fish["year"].astype(np.int64),
            "population": names[fish["river"]],
            "sex": np.array(SEXES, object)[fish["sex"]],
            "age": fish["year"] - brood_year,
            "length_mm": fish["length_mm"].astype(np.int64),
        }
        if setup.settings.length_type != "mid_eye_to_fork":
            columns["length_type"] = np.full(len(fish), setup.settings.length_type, object)
        columns["origin"] = np.array(ORIGINS, object).take(fish["from_hatchery"])
        for parent in ("mother", "father"):
            is_known = np.isin(fish[parent], known)
            columns[parent] = np.full(len(fish), None, object)
            columns[parent][is_known] = _as_text(fish[parent][is_known], names)
        tables.append(
            pd.DataFrame(
                columns | genotype_columns(fish["genotype"], setup.genetics[population.name].locus_names)
            )
        )
    return pd.concat(tables, ignore_index=True).sort_values("year", kind="stable", ignore_index=True)


def _as_text(identity: Array, names: Array) -> Array:
    home, brood_year, serial = parts_of(identity)
    parts = zip(names[home].tolist(), brood_year.tolist(), serial.tolist(), strict=True)
    return np.array([f"{name}_{year}_{number}" for name, year, number in parts], object)
