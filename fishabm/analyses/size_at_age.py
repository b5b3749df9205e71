"""Size at age at sea, from a user's catch."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fishabm.analyses import size_finding, size_summary, size_tables
from fishabm.analyses.findings import provenance
from fishabm.analyses.sampled import Sampled, warn_of_trouble
from fishabm.analyses.size_tables import Request
from fishabm.calibration.from_sizes import with_fitted_lengths
from fishabm.errors import InputError, check_choice, listing
from fishabm.estimation import bayes
from fishabm.estimation.bayes.effort import Effort
from fishabm.estimation.sizes.screening import FEWEST_YEARS
from fishabm.estimation.sizes.truncated import LIMITS, SizeLimits
from fishabm.loading.writing import to_toml
from fishabm.progress import progress_bar
from fishabm.scenario.scenario import Scenario
from fishabm.tables.ages import age_span
from fishabm.tables.catches import CatchOptions, LimitedCatch, read_catch
from fishabm.tables.indices import YEARLY, read_index
from fishabm.tables.options import ReadOptions, Source, each_source
from fishabm.tables.size_limits import length_in_mm

METHODS = ("basic", "hierarchical", "environmental")
MOST_LIMITS = 6  # of the data's own, in the table of legal shares


@dataclass(frozen=True, eq=False)
class SizeAtAge(Sampled):
    """The result of `size_at_age`. docs/size-at-age.md lists the columns of its `tables`."""

    method: str
    _catch: LimitedCatch = field(repr=False)
    _scenario: Scenario | None = field(default=None, repr=False)
    _kind: ClassVar[str] = "size-at-age"

    @property
    def estimates(self) -> pd.DataFrame:
        """The estimated mean and SD of length at sea, by year, month and age."""
        return self.tables["estimates"]

    def scenario(
        self,
        base: Scenario | str | os.PathLike[str],
        *,
        month: int | None = None,
        to_mid_eye: tuple[float, float] | None = None,
    ) -> Scenario:
        """Return a copy of a scenario with the fitted lengths at age.

        :param base: The scenario to copy: a preset's name, a TOML file or a `Scenario`.
        :param month: The month whose lengths are used. By default, the month with the most fish.
        :param to_mid_eye: The slope and the intercept in millimetres that convert the fitted lengths to mid-eye to
            fork.
        """
        return with_fitted_lengths(base, self.tables, self._catch, month, to_mid_eye)

    def _finding(self) -> str:
        return size_finding.finding(self.method, self.tables)

    def _summary(self) -> list[str]:
        return size_summary.summarise(self.method, self.tables, self._catch)

    def _files(self) -> dict[str, bytes]:
        from fishabm.plots.sizes import size_page

        page = size_page(self.method, self.tables, self._catch.fish)
        files = (
            page.render(title=f"Size at age by the {self.method} method", **self._page_text())
            | self._draw_files()
        )
        if self._scenario:
            files["scenario.toml"] = to_toml(self._scenario).encode()
        return files


def with_scenario(found: SizeAtAge, base: str, to_mid_eye: tuple[float, float] | None) -> SizeAtAge:
    """The same findings, whose `save` also writes `base` with the fitted lengths."""
    return replace(found, _scenario=found.scenario(base, to_mid_eye=to_mid_eye))


def size_at_age(
    catch: Source,
    method: str = "basic",
    *,
    limits: Source | None = None,
    sites: Source | None = None,
    limit: float | str | None = None,
    fishery: str | int | None = None,
    birth_month: int | None = None,
    months: Sequence[int] = (),
    ages: tuple[int, int] | None = None,
    pool_years: bool = False,
    min_fish: int = 20,
    index: Source | Sequence[Source] = (),
    index_month: int | None = None,
    index_lag: int | None = None,
    flip_index: bool = False,
    predict: Sequence[int] = (),
    legal_at: Sequence[float | str] = (),
    hold_out_after: int | None = None,
    chains: int = 4,
    warmup: int = 400,
    draws: int = 1000,
    seed: int = 1,
    progress: bool = False,
    releases: Source | None = None,
    to_total_length: tuple[float, float] | None = None,
    upper_limit: float | str | None = None,
    **reading: Any,
) -> SizeAtAge:
    """Estimate length at age of all fish at sea from a catch that size limits truncate.

    Each table may be a file or a DataFrame. A size limit is a number of millimetres, or text such as `"24in"`.

    :param catch: A table with one row per fish, or coded-wire tag recoveries from RMIS (the Regional Mark
        Information System).
    :param method: `"basic"` fits each year alone, `"hierarchical"` shares information between years, and
        `"environmental"` adds a climate index. The last two need the `bayes` extra.
    :param limits: A table of size limits by year, month, fishery and area.
    :param sites: A table that gives the area of each sampling site.
    :param limit: One minimum size limit for all fish.
    :param fishery: The fishery to keep: `"troll"`, RMIS codes such as `"40,41"` or, by default, `"sport"`.
    :param birth_month: The month from which a fish counts as a year older.
    :param months: The months to keep. By default, all.
    :param ages: The youngest and the oldest age to keep.
    :param pool_years: Whether to pool all years into one sample.
    :param min_fish: The smallest sample for which an estimate is made.
    :param index: One table of a climate index, or several. All are screened, and the first is fitted.
    :param index_month: The month whose value of the index is used. By default, 11.
    :param index_lag: The lag in years from the index to the catch. By default 1, or 0 for a yearly index.
    :param flip_index: Whether to reverse the sign of the index, if a high value means poor growth.
    :param predict: Years with no sample, whose lengths are to be predicted.
    :param legal_at: Size limits, or slot limits such as `"20in..28in"`, under which to report the legal share.
    :param hold_out_after: Fit the years up to this one, and test the predictions on the later years.
    :param chains: The number of Markov chains.
    :param warmup: The number of warm-up iterations of each chain, which are discarded.
    :param draws: The number of posterior draws kept from each chain.
    :param seed: The random seed of the sampler.
    :param progress: Whether to show progress.
    :param releases: A table of RMIS releases, for recoveries that have no brood year.
    :param to_total_length: The slope and the intercept in millimetres that convert the lengths to total length.
    :param upper_limit: One maximum legal length for all fish.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    _check(
        method,
        pool_years,
        bool(each_source(index)),
        bool(len(predict)) or hold_out_after is not None,
        min_fish,
        (birth_month, index_month, *months),
    )
    options = ReadOptions(**reading)
    effort = Effort(chains, warmup, draws, seed)
    how = CatchOptions(
        limits=limits, sites=sites, limit_mm=None if limit is None else length_in_mm(limit),
        fishery=None if fishery is None else str(fishery), birth_month=birth_month,
        months=tuple(months), ages=age_span(ages), releases=releases, to_total_length=to_total_length,
        upper_limit_mm=None if upper_limit is None else length_in_mm(upper_limit),
    )  # fmt: skip
    read = read_catch(catch, options, how)
    fish = read.fish
    notes = list(read.notes)
    indices = {}
    for source in each_source(index):
        name = "index" if isinstance(source, pd.DataFrame) else Path(source).stem
        values = read_index(source, options, notes)
        indices[name] = -values if flip_index else values
    chosen = _chosen(next(iter(indices.values())), index_month, index_lag, notes) if indices else None
    asked = [_limits_in(text) for text in legal_at] or _commonest_limits(fish)
    request = Request(
        min_fish, asked, chosen if method == "environmental" else None, list(predict), hold_out_after
    )

    tables = size_tables.basic(fish, request, pool_years)
    saved: dict[str, Any] = {}
    alone = tables["estimates"]
    if method != "basic":
        groups = size_tables.poolable(fish, request, notes)
        fits_a_group = 1 if hold_out_after is None else 2
        iterations = effort.iterations * len(groups) * fits_a_group
        with progress_bar("Sampling", iterations, progress, logged=True) as advance:
            tables, saved = size_tables.pooled(groups, alone, request, effort, advance)
        tables["basic"] = alone
        if hold_out_after is not None and "held_out" not in tables:
            notes.append(
                f"Nothing was held out: that needs a fit up to {hold_out_after}, and a later year with {min_fish} "
                "fish."
            )
    if chosen is not None:
        tables["estimates"]["index"] = tables["estimates"]["year"].map(chosen)
        tables["screening"] = size_tables.screening(alone, indices, index_lag)
        if tables["screening"].empty:
            notes.append(
                f"No index was screened: that needs {FEWEST_YEARS} years of one month and age with {min_fish} fish "
                "each."
            )
    notes += options.unheeded()
    notes.append(
        "Lengths at sea are assumed to be normally distributed, and all legal fish to be equally likely to "
        "be caught and measured."
    )
    tables = {name: table.replace({"month": {0: np.nan}}) for name, table in tables.items()}
    settings = {
        "method": method,
        "pool_years": pool_years,
        "min_fish": min_fish,
        "flip_index": flip_index,
        "hold_out_after": hold_out_after,
    }
    record = provenance(
        options,
        None if method == "basic" else seed,
        **settings,
        length_type=read.length_type,
        birth_month=read.birth_month,
    )
    return SizeAtAge(
        tables, notes, record, saved, warn_of_trouble(tables["diagnostics"]) if saved else [], method, read
    )


def _check(
    method: str,
    pool_years: bool,
    has_index: bool,
    predicts: bool,
    min_fish: int,
    months: Sequence[int | None],
) -> None:
    check_choice("method", method, METHODS)
    if method != "basic":
        bayes.require(f"The {method} method")
    if pool_years and (method != "basic" or has_index):
        raise InputError(
            "`--pool-years` makes one sample of all years. It cannot be combined with another method or an index; "
            "leave one out."
        )
    if predicts and method == "basic":
        raise InputError(
            "The basic method predicts nothing. Give `--method hierarchical` with `--predict` or `--hold-out-after`."
        )
    if method == "environmental" and not has_index:
        raise InputError("The environmental method needs `--index FILE`.")
    if min_fish < 5:
        raise InputError("`--min-fish` must be 5 or more.")
    if odd := [month for month in months if month is not None and not 1 <= month <= 12]:
        raise InputError(f"There is no month {listing(odd)}. Give 1 to 12.")


def _limits_in(text: float | str) -> SizeLimits:
    """`24in`, the slot `20in..28in`, or the maximum `..28in`."""
    lower, dots, upper = str(text).partition("..")
    if not dots:
        return SizeLimits(length_in_mm(text))
    limits = SizeLimits(length_in_mm(lower or 0), length_in_mm(upper) if upper else np.inf)
    if limits.upper_limit_mm <= limits.limit_mm:
        raise InputError(
            f"`--legal-at {text}` leaves no length legal. Give the lower limit first, as in 20in..28in."
        )
    return limits


def _commonest_limits(fish: pd.DataFrame) -> list[SizeLimits]:
    limited = fish.loc[(fish["limit_mm"] > 0) | np.isfinite(fish["upper_limit_mm"]), LIMITS]
    pairs = pd.Series(list(limited.itertuples(index=False, name=None)), dtype=object)
    return sorted(SizeLimits(*pair) for pair in pairs.value_counts().index[:MOST_LIMITS])


def _chosen(index: pd.DataFrame, month: int | None, lag: int | None, notes: list[str]) -> pd.Series:
    """The index by the year whose fish it acts on."""
    month = month or (YEARLY if YEARLY in index else 11)
    if month not in index:
        raise InputError(f"The index has no month {month}. Change or leave out `--index-month`.")
    years = size_tables.lag_of(month, lag)
    if years == 0:
        when = "the same year"
    elif years == 1:
        when = "the year before"
    else:
        when = f"{years} years before"
    if month != YEARLY:
        when = f"month {month} of {when}"
    notes.append(f"A year's index is that of {when}. `--index-month` and `--index-lag` change that.")
    return index[month].set_axis(index.index + years).dropna()
