"""The names of fleets, populations and loci, in changes that are laid over a base."""

from fishabm.errors import InputError, nearest, suggest
from fishabm.scenario.merging import ANY_NAME, LOCI, NAMED, Raw, dotted, leaves, merge, nest, value_in


def for_every_population(base: Raw, changes: Raw, origin: str) -> Raw:
    """`populations.*` stands for each of the base's populations."""
    named = changes.get("populations")
    known = base.get("populations") or {}
    if (
        not base
        or not isinstance(named, dict)
        or not isinstance(named.get(ANY_NAME), dict)
        or ANY_NAME in known
    ):
        return changes
    if not known:
        raise InputError(f"In {origin}: `populations.*` needs a base with populations. Set it in `stock`.")
    by_population: Raw = {name: {} for name in known}
    for name in known:
        for key, value in leaves(named[ANY_NAME]):
            # `false` makes all follow [stock], so one that does so already is left alone.
            if value is not False or value_in(known[name], key) is not None:
                by_population[name] = merge(by_population[name], nest(key, value))
    for name, table in named.items():
        if name in known and isinstance(table, dict):
            by_population[name] = merge(by_population[name], table)
        elif name != ANY_NAME:
            by_population[name] = table
    return {**changes, "populations": by_population}


def refuse_misspelt_names(base: Raw, changes: Raw, origin: str, is_override: bool) -> None:
    """A slip in a name would otherwise add a second fleet, population or locus, silently."""
    _refuse_misspelt_loci(base, changes, origin)
    for section in NAMED:
        known = base.get(section)
        named = changes.get(section)
        if not (known and isinstance(known, dict) and isinstance(named, dict)):
            continue
        for name, table in named.items():
            if name in known or (isinstance(table, dict) and "gear" in table):
                continue
            if section == "fleets" and (is_override or nearest(name, known, 0.8)):
                remedy = "To add a fleet, give its `gear` too."
            elif section == "populations" and is_override:
                remedy = "To add a population, name it in a scenario file."
            else:
                continue
            raise InputError(f"In {origin}: there is no `{section}.{name}`. {suggest(name, known)} {remedy}")


def _refuse_misspelt_loci(base: Raw, changes: Raw, origin: str) -> None:
    of_stock = value_in(base, ("stock", "inheritance", LOCI)) or {}
    for key, _ in leaves(changes):
        if key[-4:-2] != ("inheritance", LOCI) or key[-1] != "frequency":
            continue
        name = key[-2]
        known = [*of_stock, *(value_in(base, key[:-2]) or {})]
        has_effects = value_in(changes, (*key[:-1], "midpoint_mm")) is not None
        if name not in known and not has_effects and nearest(name, known, 0.8):
            raise InputError(
                f"In {origin}: there is no `{dotted(key[:-1])}`. {suggest(name, known)} To add a locus, give its "
                "`midpoint_mm` too, which is `[0, 0, 0]` for a neutral one."
            )
