"""One replicate's own scenario, with its draws in place."""

from pydantic import ValidationError

from fishabm.equilibrium.heritability import threshold_heritability
from fishabm.errors import InputError
from fishabm.estimation.goals.curves import reference_points
from fishabm.loading.drawing import drawn, scaled
from fishabm.loading.solving import SOLVERS, apply_solver, places, targets
from fishabm.scenario.merging import Key, Raw, merge, nest, overlap, split_key
from fishabm.scenario.messages import explain
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.recruitment import Curve
from fishabm.scenario.stock.stock import Stock


def with_draws(scenario: Scenario, replicate: int, deviates: list[float]) -> Scenario:
    """`deviates` has a standard normal number for each of the scenario's draws."""
    if not scenario.draws:
        return scenario
    raw = scenario.before_draws()
    keys = [split_key(draw.key) for draw in scenario.draws]
    for key, draw in zip(keys, scenario.draws, strict=True):
        if key[-1] == "set_heritability" and draw.log_sd is not None:  # loading has used that key up
            stock = scenario.populations.get(key[1], scenario.stock)
            raw = merge(raw, nest(key, threshold_heritability(stock)), Scenario)
    raw = drawn(raw, scenario.draws, replicate, deviates)
    result = _validated(raw, replicate)
    for draw in scenario.draws:
        if draw.s_msy_spawner_g is not None and isinstance(raw["management"].get("goal"), float | dict):
            factor = _s_msy_ratio(result.stock, scenario.stock, draw.s_msy_spawner_g, scenario.first_year)
            raw["management"]["goal"] = scaled(raw["management"]["goal"], factor, draw.key)
            result = _validated(raw, replicate)
    if not any(key[-1] in SOLVERS for key in keys):
        return result
    year = scenario.first_year
    populations = {
        name: _solved(stock, ("populations", name), year, keys) for name, stock in result.populations.items()
    }
    stock = _solved(result.stock, ("stock",), year, keys)
    return result.model_copy(update={"stock": stock, "populations": populations})


def first_replicate(scenario: Scenario) -> Scenario:
    """With the first value of each list, and every lognormal factor at 1."""
    return with_draws(scenario, 1, [0.0] * len(scenario.draws))


def _solved(stock: Stock, path: Key, year: int, drawn_keys: list[Key]) -> Stock:
    """A drawn `set_heritability` or `solve_rest` is carried out around the values that were drawn with it."""
    for solver in SOLVERS:
        if getattr(stock, solver) is not None:
            held = [
                key
                for key in targets(stock, solver)
                if any(overlap(other, place) for other in drawn_keys for place in places(path, key))
            ]
            stock = apply_solver(stock, solver, year, held)
    return stock


def _validated(raw: Raw, replicate: int) -> Scenario:
    try:
        return Scenario.model_validate(raw)
    except ValidationError as error:
        fault = explain(error, raw, {}, f"the `draws` of replicate {replicate}")
        raise InputError(f"{fault} Change the draws, or set `draws = []`.") from None


def _s_msy_ratio(drawn_stock: Stock, stock: Stock, spawner_g: float, year: int) -> float:
    """The drawn stock's S_MSY over the scenario's, on a Ricker curve in fish. 1 where either has none."""
    drawn_s_msy = _ricker_s_msy(drawn_stock, spawner_g, year)
    s_msy = _ricker_s_msy(stock, spawner_g, year)
    if drawn_s_msy is None or s_msy is None:
        return 1.0
    return drawn_s_msy / s_msy


def _ricker_s_msy(stock: Stock, spawner_g: float, year: int) -> float | None:
    if not isinstance(stock.recruitment, Curve) or stock.recruitment.unit == "spawning_biomass":
        return None
    alpha, beta = stock.recruitment.parameters(year)
    if stock.recruits_are_entrants:
        alpha *= stock.life_table(year).survival
    per_spawner = stock.in_units(spawner_g, 1, None)
    if alpha * per_spawner <= 1 or beta == 0:
        return None
    return float(reference_points(alpha * per_spawner, beta * per_spawner)["s_msy"])
