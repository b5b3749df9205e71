"""The direct estimator of a reaction norm: logistic regression of maturity on length.

It assumes that the mature fish in a sample are maturing for the first time, as salmon are, and that
mature and immature fish of one length are equally likely to be sampled.
"""

import pandas as pd

from fishabm.estimation.logistic import fit_curves

GROUP = ["population", "sex", "age", "cohort"]


def direct_midpoints(fish: pd.DataFrame) -> pd.DataFrame:
    """A midpoint for each population, sex, age and cohort.

    `fish` has a row for each fish, with `mature` 0 or 1; or else counts in `mature` and `immature`.
    """
    mature = fish["mature"].to_numpy(float)
    immature = fish["immature"].to_numpy(float) if "immature" in fish else 1 - mature
    groups = fish.assign(cohort=fish["year"] - fish["age"], n=mature + immature).groupby(GROUP)
    curves = fit_curves(groups.ngroup().to_numpy(), fish["length_mm"].to_numpy(float), mature, immature)
    sizes = groups["n"].sum().astype(int).reset_index()
    return sizes[GROUP].assign(**vars(curves), n=sizes["n"])
