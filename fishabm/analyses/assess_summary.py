"""A state-space assessment in plain words."""

import pandas as pd

from fishabm.analyses.sampled import health_in_words
from fishabm.errors import count, listing
from fishabm.estimation.bayes import diagnostics
from fishabm.estimation.state_space.data import Variant
from fishabm.wording import figures, gear_name, with_limits

MOST_IN_FULL = 2  # models
ALIKE_WAIC = 5
POOR_CHECK = 0.025
_OUTPUTS = {"eggs": "the number of eggs", "egg_mass": "the mass of eggs"}
_SYMBOLS = {"alpha": "α (a median)", "beta": "β", "phi": "φ", "sigma": "σ (marginal)"}


def finding(tables: dict[str, pd.DataFrame]) -> str:
    """Of the first model, as the report's figures and the scenario are."""
    comparison = tables["comparison"]
    health = comparison.iloc[0]
    model = health["model"]
    own = {name: table[table["model"] == model] for name, table in tables.items()}
    late = own["equilibrium"].query("period == 'late'").sort_values("mesh_in", ascending=False)
    goals = [
        f"{with_limits(row.s_msc, row.s_msc_lower, row.s_msc_upper)} with {gear_name(float(row.mesh_in))}"
        for row in late.iloc[[0, -1] if len(late) > 1 else [0]].itertuples()
    ]
    sentences = [
        f"By the model {model}, the number of spawners that gives the maximum sustained catch (S_MSC) in the late "
        f"years is {listing(goals)}."
    ]
    unit = Variant.named(model).unit
    if unit in _OUTPUTS:
        change = own["output"].set_index("period").loc["change", ["estimate", "lower", "upper"]]
        sentences.append(_output_change(_OUTPUTS[unit], *(100 * change)))

    doubts = []
    if diagnostics.trouble(model, health):
        doubts.append("the sampler has not converged (raise `--warmup` and `--draws`)")
    if (own["checks"]["p_value"] < POOR_CHECK).any():
        doubts.append("these 95% intervals are too narrow for the scatter in the data")
    if health["delta_waic"] > ALIKE_WAIC:
        doubts.append(f"WAIC prefers {comparison.loc[comparison['waic'].idxmin(), 'model']}")
    if doubts:
        sentences.append(f"Take care: {listing(doubts)}.")
    return " ".join(sentences)


def _output_change(output: str, percent: float, lower: float, upper: float) -> str:
    start = f"From the first third of the years to the last, {output} per spawner"
    if lower * upper <= 0:
        return f"{start} did not clearly change ({lower:+z.0f}% to {upper:+z.0f}%)."
    least, most = sorted([abs(lower), abs(upper)])
    return (
        f"{start} {'fell' if percent < 0 else 'rose'} by {abs(percent):.0f}% ({least:.0f} to {most:.0f}%); the "
        "model cannot say how much of that is evolution."
    )


def summarise(tables: dict[str, pd.DataFrame]) -> list[str]:
    years = tables["abundance"]["year"]
    comparison = tables["comparison"]
    lines = [f"Fitted to {years.min()}–{years.max()}. Estimates are medians with 95% credible intervals."]
    in_full = list(comparison["model"])
    if len(in_full) > MOST_IN_FULL:
        in_full = in_full[:1]
    for model in in_full:
        lines += _one_model(model, {name: table[table["model"] == model] for name, table in tables.items()})
    if len(comparison) > 1:
        ranked = comparison.sort_values("waic")
        lines.append(
            "WAIC (and LOO) above the best: "
            + listing(
                f"{row.model} {row.delta_waic:.1f} ({row.delta_loo:.1f})" for row in ranked.itertuples()
            )
            + f". Models within about {ALIKE_WAIC} cannot be told apart."
        )
        if unreliable := int(comparison["unreliable"].max()):
            lines.append(
                "Both criteria are approximate, since each year's run is informed almost only by that year's data: "
                f"LOO is unreliable for up to {count(unreliable, 'year')}."
            )
    return lines


def _one_model(model: str, tables: dict[str, pd.DataFrame]) -> list[str]:
    found = tables["estimates"].set_index("quantity")[["estimate", "lower", "upper"]]
    lines = [
        f"{model}:",
        "  "
        + "; ".join(f"{symbol} {with_limits(*found.loc[name])}" for name, symbol in _SYMBOLS.items())
        + ".",
    ]
    if "female_trend" in found.index:
        first, last = tables["female_share"]["estimate"].iloc[[0, -1]]
        lines.append(
            f"  Females went from {first:.0%} to {last:.0%} of a brood: {with_limits(*found.loc['female_trend'])} "
            "per year on the logit scale."
        )
    if not model.startswith("N"):
        change = 100 * tables["output"].set_index("period").loc["change", found.columns]
        lines.append(
            "  From the first third of the years to the last, the percent change in reproductive output per "
            f"spawner is {with_limits(*change)}."
        )
    for mesh_in, periods in tables["equilibrium"].groupby("mesh_in", dropna=False, sort=False):
        early, whole, late = periods.itertuples()
        lines.append(
            f"  S_MSC, {gear_name(mesh_in)}: "
            f"{with_limits(whole.s_msc, whole.s_msc_lower, whole.s_msc_upper)} for a harvest of "
            f"{figures(whole.h_msc)}; {figures(early.s_msc)} in the early years and {figures(late.s_msc)} in the late."
        )
    checks = tables["checks"]
    poor = checks[checks["p_value"] < POOR_CHECK]
    if len(poor):
        what = listing(f"the {row.data} of `{row.fate}`" for row in poor.itertuples())
        lines.append(
            f"The observed data scatter more than data simulated from the model in {what}, so the intervals are "
            "too narrow."
        )
    return [*lines, f"  {health_in_words(tables['comparison'].iloc[0])}"]
