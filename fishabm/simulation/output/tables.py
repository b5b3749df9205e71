"""A table as plain columns, which are far quicker to make than a DataFrame, and what the tables share."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.simulation.state.population import Population
from fishabm.simulation.state.records import COUNTS

Columns = dict[str, Array]


def stack(parts: list[Columns]) -> Columns:
    """One under another. Where only some have a column of a user's process, the others get 0 fish, or NaN."""
    examples = {name: values for part in parts for name, values in part.items()}
    stacked = {}
    for name, example in examples.items():
        blank = 0 if example.dtype.kind == "i" else np.nan
        pieces = [part[name] if name in part else np.full(len(part["year"]), blank) for part in parts]
        stacked[name] = np.concatenate(pieces)
    return stacked


def labelled(columns: Columns, arm: str, replicate: int) -> Columns:
    n_rows = len(columns["year"])
    labels = {"arm": np.full(n_rows, arm, object), "replicate": np.full(n_rows, replicate)}
    return labels | columns | labels  # in front, and in place of any that it has


def counts_of(population: Population) -> Array:
    """By year, sex and age; see records.COUNTS."""
    # Every field is a float, so the years can be joined as plain numbers, which is far quicker than as records.
    numbers = np.array([record.counts.view(float) for record in population.records], float)
    by_smolt_age = numbers.reshape(-1, *population.shape, len(COUNTS.names or ()))
    return by_smolt_age.sum(axis=3).view(COUNTS)[..., 0]


def counts_in_river(population: Population, counts: Array) -> Array:
    """As its `counts`, but of the escapement that came to its river. Where fish stray, all ages are taken together."""
    if all(record.in_river is None for record in population.records):
        return counts
    in_river = np.zeros((len(counts), 2, 1), COUNTS)
    for name in COUNTS.names or ():
        by_year = [record.escapement_counts[name].reshape(2, -1).sum(axis=1) for record in population.records]
        in_river[name][..., 0] = by_year
    return in_river


def counts_by_smolt_age(population: Population, name: str) -> Array:
    """One of the counts, by year, sex, age and smolt age."""
    return np.reshape([record.counts[name] for record in population.records], (-1, *population.shape))


def deaths_by_cause(population: Population) -> Columns:
    """Individuals that users' processes killed, by year, sex and age, under the name of each one's column."""
    records = population.records
    shape = (len(records), *population.shape)
    none = np.zeros(len(population.cohorts), np.int64)
    names = sorted({name for record in records for name in record.deaths})
    return {
        name: np.reshape([record.deaths.get(name, none) for record in records], shape).sum(axis=3)
        for name in names
    }


def ratio(total: Array, number: Array) -> Array:
    return np.divide(total, number, out=np.full(total.shape, np.nan), where=number > 0)
