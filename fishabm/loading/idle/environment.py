"""The keys of the environment that can have no effect."""

from collections.abc import Iterator

from fishabm.loading.idle.finding import Idle, idle
from fishabm.scenario.environment import Drought
from fishabm.scenario.scenario import Scenario


def idle_in_environment(scenario: Scenario) -> Iterator[Idle]:
    table = ("environment",)
    stocks = scenario.stocks.values()
    juveniles = [stock.juveniles for stock in stocks if stock.juveniles]
    if not any(stock.growth.index_step_mm for stock in stocks):
        yield idle(table, "growth_index", "growth does not follow it. Give `stock.growth.index_step_mm` too.")
    if not any(young.index_effect for young in juveniles):
        yield idle(
            table, "ocean_index", "survival does not follow it. Give `stock.juveniles.index_effect` too."
        )
    drought = scenario.environment.drought
    if not any(young.ramps_cfs for young in juveniles) and not (
        scenario.hatchery and scenario.hatchery.trucking
    ):
        reason = "nothing depends on the flow. Give `stock.juveniles.ramps_cfs` or `[hatchery.trucking]` too."
        yield idle(table, "flow_cfs", reason)
        yield idle((*table, "drought"), " ".join(Drought.model_fields), reason)
    elif drought is not None and drought.intensity == 1:
        yield idle((*table, "drought"), "driest_share", "no drought flow is favoured. Give `intensity` too.")
