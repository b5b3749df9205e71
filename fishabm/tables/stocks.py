"""The species and the population that a table's rows are of."""

import re
import shlex

import pandas as pd

from fishabm.errors import InputError, count, listing
from fishabm.tables.headers import Roles, phrase, simplify
from fishabm.tables.reader import Table

ROLES: Roles = {
    "species": (
        "species", "speciesname", "commonname", phrase("scientificname latinname sciname taxon", "species worms"),
        "speciescode", "speciesid",
        phrase("aphia", "valid id"),
        phrase("species spp speccode spcode", "name code id common fish salmon cd itis"),
        "[a-z]{0,3}spp|spc|sp",
    ),
    "population": ("population", "stock", "river", "stream", "location", "site"),
}  # fmt: skip
_SALMON = {"chinook", "king", "coho", "sockeye", "chum", "pink", "steelhead"}


def keep_one_species(table: Table) -> str | None:
    wanted = table.options.species
    _find_species(table, wanted)
    if "species" not in table:
        if wanted is not None:
            table.remarks.append(f"The file names no species, so every row is taken for {wanted}.")
        return wanted
    _join_jacks(table)
    counts = label_counts(table, "species")
    unnamed = counts.pop("", 0)
    found = listing(f"{name} ({number:,})" for name, number in counts.items())
    if wanted is None and len(counts) > 1:
        raise InputError(f"{table.path} holds several species: {found}. Choose one with `--species NAME`.")
    names = [name for name in counts if wanted is None or species_key(name) == species_key(wanted)]
    if not names and counts:
        raise InputError(
            f"{table.path} has no `{wanted}`. It holds {found}. Choose one with `--species NAME`."
        )
    if len(counts) > len(names):
        spelt = table.spellings("species")
        table.leave_out(table.parse("species", lambda label: not label, bool), "with no species")
        table.leave_out(
            table.parse("species", lambda label: spelt[label] not in names, bool), "of other species"
        )
    elif names and unnamed:
        table.remarks.append(
            f"Took {count(unnamed, 'row')} with no species for {names[0]}, the only one named."
        )
    return names[0] if names else wanted


def _find_species(table: Table, wanted: str | None) -> None:
    """Under any header, if its values name salmon. Of a name and a code, the one that the user gave."""
    if "species" in table.candidates:
        labels = {text.lower() for text in table.first_values(table.positions["species"])}
        if labels == {"y", "n"}:
            table.assign("species", None)  # `Sp` is short for spawned too
    if "species" not in table:
        for position in table.unused():
            if len({species_key(text) for text in sorted(table.first_values(position))[:30]} & _SALMON) > 1:
                table.assign("species", position)
                return
    if wanted is None:
        return
    for position in table.candidates.get("species", []):
        if species_key(str(wanted)) in map(species_key, table.first_values(position, len(table))):
            table.assign("species", position)
            return


def _join_jacks(table: Table) -> None:
    """Some list `Chinook jack` as a species beside `Chinook`."""
    labels = table.tally("species")
    names = {species_key(label): label for label in reversed(labels)}
    joined = {}
    for label in labels:
        key = species_key(re.sub(r"(?i)\b(jacks?|adults?)\b", "", label))
        if key in _SALMON and key != species_key(label) and names.setdefault(key, label) != label:
            joined[label] = names[key]
    if joined:
        table.define("species", joined)
        table.remarks.append(f"Took {listing(f'`{label}` for {name}' for label, name in joined.items())}.")


def keep_one_population(table: Table) -> None:
    if "population" not in table:
        return
    names = sorted(set(label_counts(table, "population")) - {""})
    if len(names) > 1:
        raise InputError(
            f"{table.path} holds several populations: {listing(names, 10)}. Choose one with `--where population=NAME`."
        )


def choice_among_repeats(table: Table, keys: pd.DataFrame) -> str:
    """Where rows repeat their `keys`: a sentence on the unused column of names that tells them apart, if one does."""
    for position in table.unused():
        labels = table.peek(position).loc[keys.index]
        if any("recruit" in label.lower() for label in labels.unique()[:50]):
            return f"`{table.headers[position]}` names what each row holds. Give each of those a column of its own."
        if labels.nunique() <= len(labels) / 3 and not keys.assign(label=labels).duplicated().any():
            example = shlex.quote(f"{table.headers[position]}={labels.iloc[0]}")
            return (
                f"`{table.headers[position]}` tells the rows apart: {listing(labels.unique(), 6)}. Choose one, as in "
                f"`--where {example}`."
            )
    return ""


def species_key(name: str) -> str:
    return simplify(name).replace("salmon", "") or simplify(name)


def label_counts(table: Table, role: str) -> dict[str, int]:
    spelt = table.spellings(role)
    counts: dict[str, int] = {}
    for label, rows in table.tally(role).items():
        counts[spelt[label]] = counts.get(spelt[label], 0) + rows
    return counts


def read_populations(table: Table) -> pd.Series:
    if "population" not in table:
        return pd.Series("", table.index, dtype=object)
    spelt = table.spellings("population")
    named = set(spelt.values()) - {""}
    if len(named) == 1:
        spelt[""] = named.pop()
    return table.parse("population", lambda label: spelt[label], object)
