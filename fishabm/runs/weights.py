"""One replicate's yield and spawning stock in weight, and its age at maturity. docs/studies.md defines each."""

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.runs.metrics import window_years
from fishabm.scenario.scenario import Scenario
from fishabm.simulation.output.tables import Columns

NAMES = (
    "mean_harvest_kg",
    "cv_harvest_kg",
    "last_harvest_kg",
    "mean_spawning_biomass_kg",
    "change_a50_years",
)


def measure(scenario: Scenario, years: Columns, span: tuple[int, int]) -> dict[str, float]:
    """Weights are summed over the populations, and the change is averaged over them by their first runs."""
    first, last = span
    window = window_years(last - first + 1)

    def within_span(column: str) -> Array:
        """By population and year."""
        by_population = years[column].reshape(len(scenario.stocks), -1)
        return by_population[:, first - scenario.first_year : last - scenario.first_year + 1]

    harvest_kg = within_span("harvest_kg").sum(axis=0)
    a50 = within_span("a50_years")
    runs = within_span("run")[:, :window].sum(axis=1)
    with np.errstate(all="ignore"):  # no fish give no mean
        sd_kg = np.sqrt(((harvest_kg - harvest_kg.mean()) ** 2).sum() / (len(harvest_kg) - 1))
        change = _mean_of_known(a50[:, -window:]) - _mean_of_known(a50[:, :window])
        values = [
            harvest_kg.mean(),
            sd_kg / harvest_kg.mean(),
            harvest_kg[-window:].mean(),
            within_span("spawning_biomass_kg").sum(axis=0).mean(),
            change[runs > 0] @ runs[runs > 0] / runs.sum(),
        ]
    return dict(zip(NAMES, np.where(np.isfinite(values), values, np.nan).tolist(), strict=True))


def _mean_of_known(by_year: Array) -> Array:
    return np.nansum(by_year, axis=1) / np.isfinite(by_year).sum(axis=1)
