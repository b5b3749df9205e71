"""Warnings about dated values: those that the run never reaches, and those that meet the manager's reviews."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from fishabm.errors import listing
from fishabm.scenario.merging import split_key
from fishabm.scenario.quantities.schedule import Schedule
from fishabm.scenario.scenario import Scenario

_RENUMBER = "Number the years as the run's are numbered, or change `first_year` or `years`."


def date_cautions(scenario: Scenario) -> Iterator[str]:
    span = f"The run is of years {scenario.first_year} to {scenario.last_year}"
    for key, schedule in _schedules(scenario):
        if len(schedule.years) > 1 and schedule.years[-1] < scenario.start_year:
            yield (
                f"Every year of `{key}` is before the first year, {scenario.first_year}, so its last value "
                "holds throughout. Number its years as the run's are numbered."
            )
        elif _is_yearly_table(key, schedule) and schedule.years[-1] < scenario.last_year:
            yield (
                f"The table of `{key}` ends in {schedule.years[-1]}, so that year's values hold until "
                f"{scenario.last_year}. To replay the table alone, lower `years`."
            )
        unreached = schedule.years_after(_last_year_read(scenario, key))
        if unreached and _is_users(scenario, key):
            yield f"What `{key}` gives for {_years(unreached)} has no effect. {span}. {_RENUMBER}"
    yield from _outside_their_rule(scenario)
    for year in scenario.later_management:
        if year > scenario.last_year:
            yield f"The entry of `management_changes` for year {year} has no effect. {span}. {_RENUMBER}"
    yield from _against_reviews(scenario)


def _is_yearly_table(key: str, schedule: Schedule) -> bool:
    """As an assessment gives it. A few dated values are meant to hold."""
    is_replayed = "_at_age" in key or key.endswith("recruitment.entrants")
    n_years = len(schedule.years)
    return is_replayed and n_years > 2 and schedule.years[-1] - schedule.years[0] == n_years - 1


def _years(years: Sequence[int]) -> str:
    return f"{'year' if len(years) == 1 else 'years'} {listing(years, 3)}"


def _outside_their_rule(scenario: Scenario) -> Iterator[str]:
    """A rule's dated values act only from the change that brings them in to the one that replaces them."""
    before = dict(scenario.management.schedules())
    for year, rule in scenario.later_management.items():
        after = dict(rule.schedules())
        for key, schedule in before.items():
            cut_off = [late for late in schedule.years_after(year - 1) if late <= scenario.last_year]
            if after.get(key) != schedule and cut_off:
                yield (
                    f"What `management.{key}` gives for {_years(cut_off)} has no effect, because "
                    f"`management_changes` replaces it in year {year}. Date the change later."
                )
        for key, schedule in after.items():
            too_early = [early for early, following in pairwise(schedule.years) if following <= year]
            if before.get(key) != schedule and too_early:
                yield (
                    f"What `management_changes.{key}` gives for {_years(too_early)} has no effect, because that "
                    f"entry starts in year {year}. Number its years as the run's are numbered."
                )
        before = after


def _schedules(scenario: Scenario) -> Iterator[tuple[str, Schedule]]:
    """What populations take from `[stock]`, and later rules from `[management]`, is named once."""
    seen = set()
    for key, schedule in scenario.schedules():
        seen.add((key, schedule))
        in_stock = ".".join(["stock", *key.split(".")[2:]])
        if not (key.startswith("populations.") and (in_stock, schedule) in seen):
            yield key, schedule
    for rule in scenario.later_management.values():
        for key, schedule in rule.schedules():
            if (f"management.{key}", schedule) not in seen:
                yield f"management_changes.{key}", schedule


def _last_year_read(scenario: Scenario, key: str) -> int:
    """The last brood's smolts meet the river and the ocean after the run has ended."""
    if key not in ("environment.flow_cfs", "environment.ocean_index"):
        return scenario.last_year
    lags = [
        max(stock.juveniles.flow_lag_years, stock.juveniles.index_lag_years)
        for stock in scenario.stocks.values()
        if stock.juveniles
    ]
    return scenario.last_year + max(lags, default=1)


def _is_users(scenario: Scenario, key: str) -> bool:
    """A preset's own trend may well outlast a short run of it."""
    authorship = scenario.authorship()
    if authorship.preset is None or key.startswith(("management_changes", "populations", "fleets")):
        return True
    return bool(authorship.under(split_key(key.removesuffix(".female").removesuffix(".male"))))


def _against_reviews(scenario: Scenario) -> Iterator[str]:
    management = scenario.management
    review_years = scenario.review_years
    if not review_years:
        return
    level = getattr(management, str(management.reviewed))
    if isinstance(level, Schedule) and (
        level.changes_between(review_years[0], scenario.last_year) or management.is_closed(scenario.last_year)
    ):
        yield (
            f"`management.{management.reviewed}` changes over the years, and `assessment` reviews it too. Each "
            "dated value takes effect in its year and stands until the next review, and no review reopens a "
            "fishery that is closed by a dated rate of 0. To end the reviews instead, give the value in "
            "`management_changes`."
        )
    for name, fleet in scenario.fleets_in("river").items():
        if management.review.meshes_in and fleet.mesh_changes_between(review_years[0], scenario.last_year):
            yield (
                f"`fleets.{name}.mesh_in` changes over the years, and `management.review.meshes_in` chooses it "
                "too. Each dated mesh takes effect in its year, and stands until the next review."
            )
