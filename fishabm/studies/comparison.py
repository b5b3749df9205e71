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
    lower, upper = wilson_interval(table["mean"][share], table["n"][share])
    table.loc[share, "lower"] = lower
    table.loc[share, "upper"] = upper
    return table


def differences(summary: pd.DataFrame, metrics: list[str], reference: str) -> pd.DataFrame:
    """Each case's main arm less the reference case's, and less each of its own controls, paired by replicate."""
    values = summary.set_index(["case", "replicate"])
    arms = {arm: rows[metrics] for arm, rows in values.groupby("arm", sort=False)}
    main = arms.pop(MAIN, values[metrics].iloc[:0])
    cases = main.index.get_level_values("case")
    replicates = main.index.get_level_values("replicate")
    first = main[cases == reference].droplevel("case").reindex(replicates).set_axis(main.index)
    paired = {"first_case": (main - first)[cases != reference]}
    paired |= {arm: main - control.reindex(main.index) for arm, control in arms.items()}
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
    for group, draws in outcomes.groupby(outcomes.index.map(groups), sort=False):
        rows += [
            (group, key, metric, *rank_correlation(draws[key], draws[metric]))
            for key in drawn
            for metric in metrics
        ]
    return pd.DataFrame(rows, columns=["group", "key", "metric", "rank_correlation", "lower", "upper", "n"])


def net_outcomes(summary: pd.DataFrame, metrics: list[str], drawn: list[str]) -> pd.DataFrame:
    """By case: the drawn values, and the metrics' means."""
    main = summary[summary["arm"] == MAIN].set_index(["case", "replicate"])
    unfished = summary[summary["arm"] == "unfished"].set_index(["case", "replicate"])
    main = main[[*drawn, *metrics]].astype(float)
    if len(unfished):
        changes = [metric for metric in metrics if metric.startswith(("change_", "haldanes_"))]
        main[changes] -= unfished[changes].reindex(main.index)
    return main.groupby("case", sort=False).mean()


def _intervals(values: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = values.astype(float).groupby(by, sort=False)
    mean = groups.mean().to_numpy().ravel()
    sd = groups.std().to_numpy().ravel()
    n = groups.count().to_numpy().ravel()
    keys = groups.size().index.to_frame(index=False)
    table = keys.loc[keys.index.repeat(values.shape[1])].reset_index(drop=True)
    margin = margin_of_mean(sd, n)
    return table.assign(
        metric=np.tile(values.columns, len(keys)), mean=mean, lower=mean - margin, upper=mean + margin, n=n
    )
