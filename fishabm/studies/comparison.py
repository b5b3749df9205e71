"""What a study's replicates say together: means, paired differences and sensitivities, with intervals."""

import numpy as np
import pandas as pd

from fishabm.estimation.intervals import margin_of_mean, rank_correlation, wilson_interval
from fishabm.scenario.scenario import MAIN


def means(summary: pd.DataFrame, metrics: list[str]) -> pd.DataFrame:
    """A row for each case, arm and metric."""
    table = _intervals(summary.set_index(["case", "arm"])[metrics], ["case", "arm"])
    # No extinction in ten replicates does not prove that there is no risk.
    share = table["metric"] == "extinct"
    table.loc[share, "lower"], table.loc[share, "upper"] = wilson_interval(
        table["mean"][share], table["n"][share]
    )
    return table


def differences(summary: pd.DataFrame, metrics: list[str], reference: str) -> pd.DataFrame:
    """Each case's main arm less the reference case's, and less each of its own controls, paired by replicate."""
    values = summary.set_index(["case", "replicate"])
    arms = {arm: own[metrics] for arm, own in values.groupby("arm", sort=False)}
    main = arms.pop(MAIN, values[metrics].iloc[:0])
    cases, replicates = (main.index.get_level_values(level) for level in (0, 1))
    first = main[cases == reference].droplevel("case").reindex(replicates).set_axis(main.index)
    paired = {"first_case": (main - first)[cases != reference]}
    paired |= {arm: main - own.reindex(main.index) for arm, own in arms.items()}
    return _intervals(pd.concat(paired, names=["against"]), ["case", "against"])


def sensitivities(
    summary: pd.DataFrame, metrics: list[str], drawn: list[str], groups: dict[str, str]
) -> pd.DataFrame:
    """Rank correlations of each drawn key with each metric's mean, over the draws.

    `groups` gives each case's place in the rest of the design. Where there is an unfished twin, changes
    are net of it, so that a draw that is not at rest does not pass for an effect of fishing.
    """
    rows = []
    outcomes = net_outcomes(summary, metrics, drawn)
    for group, own in outcomes.groupby(outcomes.index.map(groups), sort=False):
        rows += [
            (group, key, metric, *rank_correlation(own[key], own[metric]))
            for key in drawn
            for metric in metrics
        ]
    return pd.DataFrame(rows, columns=["group", "key", "metric", "rank_correlation", "lower", "upper", "n"])


def net_outcomes(summary: pd.DataFrame, metrics: list[str], drawn: list[str]) -> pd.DataFrame:
    """By case: the drawn values, and the metrics' means."""
    main, unfished = (
        summary[summary["arm"] == arm].set_index(["case", "replicate"]) for arm in (MAIN, "unfished")
    )
    main = main[[*drawn, *metrics]].astype(float)
    if len(unfished):
        changes = [metric for metric in metrics if metric.startswith(("change_", "haldanes_"))]
        main[changes] -= unfished[changes].reindex(main.index)
    return main.groupby("case", sort=False).mean()


def _intervals(values: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = values.astype(float).groupby(by, sort=False)
    mean, sd, n = (
        statistic.to_numpy().ravel() for statistic in (groups.mean(), groups.std(), groups.count())
    )
    keys = groups.size().index.to_frame(index=False)
    table = keys.loc[keys.index.repeat(values.shape[1])].reset_index(drop=True)
    margin = margin_of_mean(sd, n)
    return table.assign(
        metric=np.tile(values.columns, len(keys)), mean=mean, lower=mean - margin, upper=mean + margin, n=n
    )
