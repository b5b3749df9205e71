"""The lines of a run's summary on who bred: hatchery fish, strays, and how few were effective."""

import numpy as np
import pandas as pd

from fishabm.biology.domestication import natural_influence
from fishabm.habitats import words_for
from fishabm.runs.status import hatchery_share
from fishabm.scenario.scenario import Scenario


def parentage_lines(years: pd.DataFrame, late: tuple[int, int], scenario: Scenario) -> list[str]:
    """`years` are one population's in the main arm, and `late` its last. Older results lack columns."""
    words = words_for(scenario.habitat)
    lines = []
    if years["broodstock"].any() or years["hatchery_share"].any():
        lines.append(f"  Hatchery fish were {_phos(years):.0%} of all that spawned {words.in_the_river}.")
    last_years = years[years["year"].between(*late)]
    if "pnob" in years and last_years["pnob"].notna().any():
        taken = last_years.dropna(subset="pnob")
        pnob = np.average(taken["pnob"], weights=taken["broodstock"])
        phos = _phos(last_years)
        (pni,) = natural_influence(np.array([pnob]), np.array([phos]))
        if not np.isnan(pni):
            lines.append(f"  In the last years pHOS was {phos:.2f}, pNOB {pnob:.2f} and PNI {pni:.2f}.")
    if "strays_in" in years and years["escapement"].any():
        lines.append(
            f"  Strays were {years['strays_in'].sum() / years['escapement'].sum():.1%} of its {words.escapement}. "
            f"In an average year {years['strays_in'].mean():,.0f} came and {years['strays_out'].mean():,.0f} left."
        )
    if "effective_breeders" in years and years["effective_breeders"].notna().any():
        # Drift goes by the harmonic mean, in which the thin years count most.
        breeders = 1 / (1 / years["effective_breeders"]).mean()
        spawners = years["escapement"].mean() / scenario.fish_per_agent
        of_what = "spawners" if scenario.fish_per_agent == 1 else "spawning individuals"
        lines.append(
            f"  The harmonic mean of the effective number of breeders was {breeders:,.0f} per {words.brood}, and "
            f"an average year had {spawners:,.0f} {of_what}."
        )
    return lines


def fst_lines(years: pd.DataFrame, late: tuple[int, int]) -> list[str]:
    if "fst" not in years:
        return []
    fst = years.loc[years["year"].between(*late), "fst"].mean()
    return [] if np.isnan(fst) else [f"In the last years F_ST among the populations was {fst:.4f}."]


def _phos(years: pd.DataFrame) -> float:
    return hatchery_share(
        {name: years[name].to_numpy() for name in ("hatchery_share", "escapement", "broodstock")}
    )
