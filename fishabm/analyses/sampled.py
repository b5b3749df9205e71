"""What the Bayesian analyses give beyond their tables: the draws, and loud warnings about them."""

import warnings
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fishabm.analyses.findings import Findings
from fishabm.errors import ConvergenceWarning
from fishabm.estimation.bayes import diagnostics


@dataclass(frozen=True, eq=False)
class Sampled(Findings):
    draws: dict[str, Any] = field(repr=False)  #: by model, as ArviZ's InferenceData
    warnings: list[str]  #: a line for each model whose draws cannot be trusted

    def describe(self) -> str:
        """Return the finding in a few sentences, the numbers behind it, and any warnings about convergence."""
        return "\n".join([super().describe(), *self.warnings])

    def _page_text(self) -> dict[str, Any]:
        text = super()._page_text()
        return {**text, "warnings": [*self.warnings, *text["warnings"]]}

    def _draw_files(self) -> dict[str, bytes]:
        return {
            f"draws/{name.replace(',', '').replace(' ', '-')}.nc": diagnostics.netcdf_bytes(draws)
            for name, draws in self.draws.items()
        }


def warn_of_trouble(health: pd.DataFrame) -> list[str]:
    """`health` has a row for each `model`."""
    troubles = [diagnostics.trouble(row["model"], row) for row in health.to_dict("records")]
    found = [line for line in troubles if line]
    for line in found:
        warnings.warn(line, ConvergenceWarning, stacklevel=3)
    return found


def health_in_words(row: Any) -> str:
    return (
        f"R-hat is at most {row['r_hat']:.3f}, the effective sample size at least {row['ess']:,.0f}, and "
        f"{row['divergences']:,.0f} of {row['draws']:,.0f} draws diverged."
    )
