"""Stocks for which population genetics has exact answers."""

import fishabm

EARLY = {"frequency": 0.3, "midpoint_mm": {"female": [0, -40, -120], "male": [0, -100, -120]}}
WITH_EARLY = {"stock.inheritance.loci.early": EARLY}
LARGE_MESH = {"fleets.gillnet.mesh_in": 9.5, "management.effort": 1.5}
HATCHERY = {"broodstock_share": 0.1, "releases": 20_000, "smolt_survival": 0.25}


def ideal(n, changes=None, **top):
    """Wright and Fisher's: an annual fish, always `n` of them, with every parent alike."""
    settings = {
        "fleets.gillnet": False,
        "stock.entry_age": 1,
        "stock.oldest_age": 1,
        "stock.founder_entrants": False,
        "stock.maturation.reference_age": 1,
        "stock.fecundity.exponent": 0,
        "stock.fecundity.mating_exponent": 0,
        "stock.recruitment": {"kind": "replayed", "entrants": n},
        "monitoring.escapement_sample": 0,
    }
    return fishabm.load_scenario("benchmark", {**settings, **top, **(changes or {})})
