"""Metrics, intervals and groups of fish in words."""

import calendar
import math
from typing import Any

_SALMON_HEADLINES = (
    "mean_harvest",
    "mean_harvest_kg",
    "years_under_threshold",
    "change_length_female_mm",
    "change_length_male_mm",
)
_OTHER_HEADLINES = (
    "mean_harvest_kg",
    "mean_spawning_biomass_kg",
    "change_a50_years",
    "change_length_female_mm",
)
_TABLED = (
    "mean_harvest",
    "change_length_male_mm",
    "cv_harvest",
    "years_closed",
    "mean_run",
    "extinct",
    "change_midpoint_female_mm",
    "change_midpoint_male_mm",
    "change_egg_mass_per_spawner_percent",
)
_LABELS = {
    "mean_harvest": "Harvest (fish)",
    "mean_harvest_kg": "Harvest (kg)",
    "last_harvest_kg": "Last years' harvest (kg)",
    "cv_harvest_kg": "CV of harvest in weight",
    "mean_spawning_biomass_kg": "Spawning biomass (kg)",
    "change_a50_years": "Δ A50 (years)",
    "mean_run": "Run (fish)",
    "mean_escapement": "Escapement (fish)",
    "cv_harvest": "CV of harvest",
    "years_closed": "Years closed",
    "years_under_threshold": "Years under threshold",
    "mean_counted_escapement": "Counted escapement (fish)",
    "cv_counted_escapement": "CV of counted escapement",
    "share_overfished": "Share of years overfished",
    "extinct": "Share extinct",
    "share_recruits_above_half_max": "Broods above half of R_max",
    "share_escapement_above_half_unfished": "Years above half of S_0",
    "change_length_female_mm": "Δ female length (mm)",
    "change_length_male_mm": "Δ male length (mm)",
    "change_midpoint_female_mm": "Δ female midpoint (mm)",
    "change_midpoint_male_mm": "Δ male midpoint (mm)",
    "change_egg_mass_per_spawner_percent": "Δ egg mass per spawner (%)",
}
_LABELS_WITHOUT_A_RIVER = {
    "mean_run": "Spawning stock (fish)",
    "mean_escapement": "Spawners (fish)",
    "mean_counted_escapement": "Counted spawners (fish)",
    "cv_counted_escapement": "CV of counted spawners",
    "share_recruits_above_half_max": "Year classes above half of R_max",
}


def headline_metrics(study: dict[str, Any]) -> list[str]:
    """The few that are printed and drawn, from a study's provenance. One saved without weights has none of those."""
    headlines = _SALMON_HEADLINES if study.get("habitat", "anadromous") == "anadromous" else _OTHER_HEADLINES
    return [metric for metric in headlines if metric in study["metrics"]]


def tabled_metrics(study: dict[str, Any]) -> list[str]:
    return list(dict.fromkeys([*headline_metrics(study), *_TABLED, *study["own_metrics"]]))


def metric_label(metric: str, habitat: str = "anadromous") -> str:
    if habitat != "anadromous" and metric in _LABELS_WITHOUT_A_RIVER:
        return _LABELS_WITHOUT_A_RIVER[metric]
    return _LABELS.get(metric, metric)


def length_name(length_type: str) -> str:
    """`total length`, `mid-eye to fork length`."""
    return f"{length_type.replace('mid_', 'mid-').replace('post_', 'post-').replace('_', ' ')} length"


def weight_unit(largest_kg: float) -> tuple[str, float]:
    """The unit that suits weights up to this, and its size in kilograms."""
    return ("tonnes", 1000.0) if largest_kg >= 10_000 else ("kg", 1.0)


def span_name(first: int, last: int) -> str:
    return f"year {first}" if first == last else f"years {first}–{last}"


def rounded(value: float, margin: float = math.nan, sign: str = "") -> str:
    """To two figures of its margin, or else to three of its own."""
    if not math.isfinite(value):
        return "–"
    scale = margin if 0 < margin < math.inf else abs(value) / 10
    decimals = min(max(1 - math.floor(math.log10(scale)), 0), 6) if scale else 0
    return to_decimals(value, decimals, sign=sign if value else "")


def to_decimals(value: float, decimals: int, margin: float = math.nan, sign: str = "") -> str:
    """With one decimal more where the margin would otherwise read ± 0."""
    if 0 < margin < 10**-decimals:
        decimals += 1
    return f"{round(value, decimals) + 0.0:{sign},.{decimals}f}"


def with_margin(value: float, margin: float) -> str:
    return rounded(value, margin) + (f" ± {rounded(margin, margin)}" if math.isfinite(margin) else "")


def figures(value: float) -> str:
    """To three significant figures."""
    return f"{float(f'{value:.3g}'):,.0f}" if abs(value) >= 1000 else f"{value + 0.0:.3g}"


def with_limits(value: float, lower: float, upper: float) -> str:
    limits = f"{figures(lower)} to {figures(upper)}" if math.isfinite(upper) else f"{figures(lower)} or more"
    return f"{figures(value)} ({limits})"


def gear_name(mesh_in: float) -> str:
    return "unselective gear" if math.isnan(mesh_in) else f"{mesh_in:g}-inch mesh"


def stratum_name(month: float, age: float) -> str:
    """A month of 0 stands for none."""
    return f"{calendar.month_name[int(month)]}, age {age:.0f}" if month else f"Age {age:.0f}"


def series_name(row: Any, capitalised: bool = True) -> str:
    """`creek, females, sea age 2`, from a row with some of those columns."""
    population = row["population"] if row["population"] != "all" else ""
    sex = f"{row['sex']}s" if row["sex"] != "all" else ""
    ages = [f"{scale.replace('_', ' ')} {row[scale]}" for scale in ("age", "sea_age") if scale in row]
    name = ", ".join(filter(None, [population, sex, *ages])) or "all fish"
    return name.capitalize() if capitalised and not population else name
