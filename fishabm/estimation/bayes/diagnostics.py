"""Whether draws can be trusted, and how well a model predicts. ArviZ does the arithmetic."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import count
from fishabm.estimation.bayes import arviz

WORST_R_HAT = 1.05
LEAST_ESS = 100
MOST_DIVERGING = 0.002  # of the draws
POOR_PARETO_K = 0.7


def inference_data(
    posterior: dict[str, Array],
    diverging: Array,
    log_likelihood: Array,
    unit: str,
    coordinates: dict[str, Any],
    dimensions: dict[str, list[str]],
) -> Any:
    """`log_likelihood` is by chain, draw and `unit`, the thing that cross-validation leaves out."""
    return arviz().from_dict(
        posterior=posterior,
        sample_stats={"diverging": diverging},
        log_likelihood={"data": log_likelihood},
        coords={name: np.asarray(values) for name, values in coordinates.items()},
        dims={**dimensions, "data": [unit]},
    )


def summary(draws: Any) -> pd.DataFrame:
    """A row for each parameter that varies: its median, 95% limits, rank-normalised R-hat and bulk ESS."""
    az = arviz()
    rows = []
    for name, variable in draws.posterior.data_vars.items():
        labels = [variable[dimension].to_numpy() for dimension in variable.dims[2:]]
        for place in np.ndindex(variable.shape[2:]):
            chains = variable.to_numpy()[(..., *place)]
            if np.ptp(chains) > 0:
                index = ", ".join(str(values[i]) for values, i in zip(labels, place, strict=True))
                limits = np.quantile(chains, [0.5, 0.025, 0.975])
                label = f"{name}[{index}]" if index else name
                rows.append((label, *limits, az.rhat(chains), az.ess(chains)))
    return pd.DataFrame(rows, columns=["quantity", "estimate", "lower", "upper", "r_hat", "ess"])


def health(draws: Any, parameters: pd.DataFrame) -> dict[str, Any]:
    """The worst of each diagnostic, and the information criteria on the scale of deviance."""
    az = arviz()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its doubts are counted in `unreliable`
        waic = az.waic(draws, scale="deviance")
        loo = az.loo(draws, pointwise=True, scale="deviance")
    return {
        "waic": float(waic["elpd_waic"]),
        "p_waic": float(waic["p_waic"]),
        "loo": float(loo["elpd_loo"]),
        "p_loo": float(loo["p_loo"]),
        "unreliable": int((loo["pareto_k"] > POOR_PARETO_K).sum()),
        "r_hat": float(parameters["r_hat"].max(skipna=False)),
        "ess": float(parameters["ess"].min(skipna=False)),
        "divergences": int(draws.sample_stats["diverging"].sum()),
        "draws": int(draws.sample_stats["diverging"].size),
    }


def trouble(name: str, found: Any) -> str | None:
    """`found` is what `health` gave."""
    faults = []
    # Negated, so that a diagnostic of NaN is a fault too.
    if not found["r_hat"] <= WORST_R_HAT:
        faults.append(f"R-hat reaches {found['r_hat']:.2f} (at most {WORST_R_HAT} is acceptable)")
    if not found["ess"] >= LEAST_ESS:
        faults.append(
            f"the smallest effective sample size is {found['ess']:.0f} (at least {LEAST_ESS} is acceptable)"
        )
    if found["divergences"] > MOST_DIVERGING * found["draws"]:
        faults.append(f"{count(int(found['divergences']), 'draw')} diverged")
    if not faults:
        return None
    return (
        f"DO NOT RELY ON {name}: {'; '.join(faults)}. Raise `--warmup` and `--draws`. "
        "If that does not help, the data are too few for this model."
    )


def netcdf_bytes(draws: Any) -> bytes:
    """As `arviz.from_netcdf` opens it."""
    with tempfile.TemporaryDirectory() as folder:
        return Path(draws.to_netcdf(str(Path(folder) / "draws.nc"))).read_bytes()
