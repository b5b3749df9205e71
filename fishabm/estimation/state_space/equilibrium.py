"""Reference points for each draw, by period and mesh (Staton et al. 2021, section 2.6)."""

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fishabm.biology import gear
from fishabm.biology.conventions import SEXES, Array
from fishabm.estimation.goals.curves import Curve
from fishabm.estimation.goals.per_recruit import PerRecruit
from fishabm.estimation.intervals import table_of_draws

if TYPE_CHECKING:
    from fishabm.estimation.state_space.fit import Fit

_AT_ONCE = 1000  # draws


def mean_parameters(draws: dict[str, Array]) -> tuple[Array, Array]:
    """The α of mean recruitment (the paper's equation 14), and β."""
    return Curve(np.log(draws["alpha"]), draws["beta"], draws["phi"], draws["sigma"]).mean()


def selectivity(fit: "Fit", mesh_in: float) -> Array:
    """By draw, year and class, with the best-held class of each year at 1. A mesh of NaN is unselective."""
    lengths = fit.data.length_mm.reshape(len(fit.data.years), -1)
    if np.isnan(mesh_in):
        return np.ones((len(fit.draws["net"]), *lengths.shape))
    holds = gear.pearson(lengths, mesh_in, *fit.draws["net"].T[..., None, None])
    return holds / holds.max(axis=-1, keepdims=True)


def equilibria(fit: "Fit", meshes: list[float]) -> dict[str, pd.DataFrame]:
    data = fit.data
    alpha, beta = mean_parameters(fit.draws)
    output = fit.variant.output(data.length_mm).reshape(len(data.years), -1)
    holds = [selectivity(fit, mesh_in) for mesh_in in meshes]
    step = math.ceil(len(alpha) / _AT_ONCE)
    rows = []
    profiles = []
    classes = []
    for (period, years), (mesh_in, by_year) in product(
        data.periods().items(), zip(meshes, holds, strict=True)
    ):
        shares = fit.draws["return_chances"][:, years].mean(axis=1)
        held = by_year[:, years].mean(axis=1)
        shares /= shares.sum(axis=1, keepdims=True)
        # Every so-manyth draw at a time, so that the first part can stand for all in the profiles.
        parts = [slice(first, None, step) for first in range(step)]
        fisheries = [PerRecruit.of(shares[part], output[years].mean(axis=0), held[part]) for part in parts]
        by_part = [
            fishery.reference_points(alpha[part], beta[part])
            for fishery, part in zip(fisheries, parts, strict=True)
        ]
        points = {name: np.concatenate([of_part[name] for of_part in by_part]) for name in by_part[0]}
        # No effort can leave more than the unfished run.
        named = {
            "s_msc": points["s_msy"],
            "h_msc": points["msy"],
            "s_rmax": np.minimum(points["s_max"], points["s_eq"]),
            "h_rmax": points["h_max"],
        }
        limits = {
            name + end: value
            for name, values in named.items()
            for end, value in zip(
                ("", "_lower", "_upper"), np.quantile(values, [0.5, 0.025, 0.975]), strict=True
            )
        }
        case = {"period": period, "mesh_in": mesh_in}
        rows.append(case | {name: limits[name] for name in named} | limits)
        reach = max(np.median(points["s_eq"]), 1.0)
        profiles.append(
            fisheries[0].profiles(alpha[parts[0]], beta[parts[0]], reach).iloc[::2].assign(**case)
        )
        classes.append(table_of_draws(held, sex=SEXES, age=data.ages).assign(**case))
    return {
        "equilibrium": pd.DataFrame(rows),
        "profiles": pd.concat(profiles)[["period", "mesh_in", "escapement", "chance_80", "chance_90"]],
        "selectivity": pd.concat(classes).dropna(subset="mesh_in")[
            ["period", "mesh_in", "sex", "age", "estimate", "lower", "upper"]
        ],
    }
