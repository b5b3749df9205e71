"""The environment of the years so far, and of those ahead that a brood has had to know."""

from dataclasses import dataclass, field


@dataclass(slots=True)
class Series:
    values: list[float] = field(default_factory=list)  # from the first year that is simulated
    deviate: float | None = None  # the last standard normal number behind them, which the next may follow


@dataclass(slots=True)
class EnvironmentState:
    starts_in_good_regime: bool
    series: dict[str, Series] = field(default_factory=dict)
    is_dry: list[bool] = field(default_factory=list)  # by year, up to the start of the next drought
