"""A calibrated stock beside its sample."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fishabm.biology.conventions import SEXES
from fishabm.plots import style


def calibration_figure(fit: pd.DataFrame) -> Figure:
    if "share_mature" in fit:
        by_stage = [partial(_lengths_by_stage, of_sex) for _, of_sex in fit.groupby("sex")]
        draws = [partial(_ogive, fit), partial(_lengths_at_age, fit), *by_stage]
        return style.panels(draws, columns=3 if len(draws) == 3 else 2, height=4)
    if "european_age" in fit:
        fit = fit.assign(age=fit.groupby("sex").cumcount())  # its place on the axis
    return style.panels([partial(_shares, fit), partial(_lengths, fit)], height=4)


def _age_axis(fit: pd.DataFrame, ax: Axes) -> None:
    if "european_age" in fit:
        classes = fit.drop_duplicates("age")
        ax.set_xticks(classes["age"], classes["european_age"])
        ax.set_xlabel("European age (winters in fresh water, and at sea)")
    else:
        style.whole_numbers(ax.xaxis)
        ax.set_xlabel("Age (years)")


def _shares(fit: pd.DataFrame, ax: Axes) -> None:
    for sex, shift in zip(SEXES, (-0.2, 0.2), strict=True):
        of_sex = fit[fit["sex"] == sex]
        colour = style.SEX_COLOURS[sex]
        ax.bar(
            of_sex["age"] + shift, of_sex["share"], 0.38, color=colour, alpha=0.45, label=f"{sex}s sampled"
        )
        ax.plot(of_sex["age"] + shift, of_sex["fitted_share"], "D", color=colour, label=f"{sex}s fitted")
    ax.set(title="Age at return", ylabel="Share of the sex")
    _age_axis(fit, ax)
    style.legend_below(ax, 2)


def _lengths(fit: pd.DataFrame, ax: Axes) -> None:
    for sex, shift in zip(SEXES, (-0.15, 0.15), strict=True):
        of_sex = fit[(fit["sex"] == sex) & (fit["n"] > 0)]
        colour = style.SEX_COLOURS[sex]
        for prefix, nudge, marker, alpha, word in (
            ("", -0.05, "o", 0.45, "sampled"),
            ("fitted_", 0.05, "D", 1, "fitted"),
        ):
            ax.errorbar(
                of_sex["age"] + shift + nudge, of_sex[f"{prefix}mean_length_mm"], of_sex[f"{prefix}sd_length_mm"],
                fmt=marker, color=colour, alpha=alpha, markersize=5, label=f"{sex}s {word}",
            )  # fmt: skip
    ax.set(title="Length at return", ylabel="Mean and SD (mm)")
    _age_axis(fit, ax)
    style.legend_below(ax, 2)


def _whose(sex: str) -> tuple[str, str]:
    """The words and the colour for a sex, or for both together."""
    if sex in SEXES:
        return f"{sex}s", style.SEX_COLOURS[sex]
    return "all fish", style.BOTH_SEXES


def _points_and_line(fit: pd.DataFrame, column: str, name: str, colour: str, ax: Axes) -> None:
    ax.plot(fit["age"], fit[column], "o", color=colour, alpha=0.45, label=f"{name} sampled")
    ax.plot(fit["age"], fit[f"fitted_{column}"], color=colour, label=f"{name} fitted")


def _ogive(fit: pd.DataFrame, ax: Axes) -> None:
    for sex, of_sex in fit.groupby("sex"):
        _points_and_line(of_sex, "share_mature", *_whose(sex), ax)
    ax.set(title="Maturity at age", ylabel="Share mature")
    _age_axis(fit, ax)
    style.legend_below(ax, 2)


def _lengths_at_age(fit: pd.DataFrame, ax: Axes) -> None:
    for place, (sex, of_sex) in enumerate(fit.groupby("sex")):
        name, colour = _whose(sex)
        mean_mm = of_sex["fitted_mean_length_mm"]
        sd_mm = of_sex["fitted_sd_length_mm"]
        ax.errorbar(
            of_sex["age"] + 0.15 * place, of_sex["mean_length_mm"], of_sex["sd_length_mm"],
            fmt="o", color=colour, alpha=0.45, markersize=5, label=f"{name} sampled",
        )  # fmt: skip
        ax.plot(of_sex["age"], mean_mm, color=colour, label=f"{name} fitted")
        ax.fill_between(
            of_sex["age"], mean_mm - sd_mm, mean_mm + sd_mm, color=colour, alpha=0.12, linewidth=0
        )
    ax.set(title="Length at age", ylabel="Mean and SD (mm)")
    _age_axis(fit, ax)
    style.legend_below(ax, 2)


def _lengths_by_stage(of_sex: pd.DataFrame, ax: Axes) -> None:
    name, colour = _whose(of_sex["sex"].iloc[0])
    _points_and_line(of_sex, "mean_length_mature_mm", "mature", colour, ax)
    _points_and_line(of_sex, "mean_length_immature_mm", "immature", style.GREY, ax)
    ax.set(title=f"Length by maturity: {name}", ylabel="Mean length (mm)")
    _age_axis(of_sex, ax)
    style.legend_below(ax, 2)
