"""Values that differ between replicates: doubt about a parameter, or a posterior's draws."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fishabm.scenario.base import LogSd, Positive, Settings
from fishabm.scenario.merging import split_key

DRAWN_TABLES = (
    "stock",
    "populations",
    "straying",
    "fleets",
    "hatchery",
    "environment",
    "management",
    "ocean_management",
    "monitoring",
)
# Beside a value that `fit` set, which must not be taken for a user's edit.
MEDIAN_NOTE = "fitted to a history: the median; each replicate takes one of `draws`"


class Draw(Settings):
    key: str
    """The dotted key to draw, such as "stock.recruitment.alpha"."""
    log_sd: LogSd | None = None
    """Multiplies the key's value, in every year, age, sex and population, by one lognormal factor with median 1
    and this log SD."""
    values: Annotated[tuple[Any, ...], Field(min_length=1)] | None = None
    """Values that replace the key's value instead. Replicate i takes the i-th value of every such list,
    starting over when they run out."""
    s_msy_spawner_g: Positive | None = None
    """Scales `management.goal` instead, as the drawn α and β scale a Ricker S_MSY. The value is the egg mass
    per spawner in grams."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [value for value in (self.log_sd, self.values, self.s_msy_spawner_g) if value is not None]
        if len(given) != 1:
            raise ValueError(f"The draw of `{self.key}` needs one of `log_sd` and `values`.")
        if self.s_msy_spawner_g is not None and split_key(self.key) != ("management", "goal"):
            raise ValueError('`s_msy_spawner_g` is for `key = "management.goal"`. Give `log_sd` or `values`.')
        if split_key(self.key)[0] not in DRAWN_TABLES:
            raise ValueError(f"`{self.key}` cannot be drawn. Draw a key under {', '.join(DRAWN_TABLES)}.")
        return self
