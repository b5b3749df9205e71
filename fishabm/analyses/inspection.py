"""What a file is taken for, before any analysis, and the commands that fit it."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from fishabm.calibration import life_cycle
from fishabm.calibration.evidence import read_evidence
from fishabm.calibration.survey import summarise
from fishabm.errors import InputError, listing
from fishabm.tables import (
    age_columns,
    asl,
    assessment,
    broods,
    catches,
    compositions,
    daily,
    dates,
    fish_ids,
    indices,
    numeric,
    pedigree,
    rmis,
    size_limits,
    stocks,
)
from fishabm.tables.headers import Roles, any_of, fits
from fishabm.tables.opening import SeveralTables
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reader import Table
from fishabm.tables.reading import Reading

_SCHEMAS = (
    asl.ROLES,
    broods.ROLES,
    catches.ROLES,
    compositions.ROLES,
    daily.ROLES,
    indices.ROLES,
    assessment.COUNTS,
    fish_ids.PARENT_ROLES,
)
_OF_FISH = {**asl.ROLES, **fish_ids.ID_ROLES, "month": catches.ROLES["month"]}
_MOST_CHOICES = 12  # sheets, species or populations that get commands of their own
FISH = "a sample of fish"
CATCH = "fish from a catch with a size limit"
PEDIGREE = "a pedigree"
PARENTS = "the parents of a pedigree"
RECOVERIES = "RMIS recoveries"
BROODS = "a brood table, or a table of runs by age"
SUMMARY = "a summary by year, sex and age"
ESCAPEMENTS = "yearly escapements"
COUNTS = "daily counts"
OTHER = "a table that no command starts from"
MEAN_LENGTHS = "mean lengths by year, sex and age"
ASSESSED = "an assessment's yearly counts"
INDEX = "a climate index"
LIMITS = "size limits"
# Tables that go beside another: how each is read, and what takes it.
_SIDE_TABLES: dict[str, tuple[Callable[..., Any], str]] = {
    ESCAPEMENTS: (
        numeric.read_runs_alone,
        "`pmrn` and `goal` take it beside a sample, as `--runs FILE`. With a column for each age of the run, `goal` "
        "would build the brood table from it.",
    ),
    COUNTS: (daily.read_daily_counts, "`composition` takes it beside a sample, as `--counts FILE`."),
    MEAN_LENGTHS: (
        compositions.read_mean_lengths,
        "`calibrate` takes it beside the shares, as `--lengths FILE`.",
    ),
    ASSESSED: (
        assessment.read_counts,
        "`assess` takes the folder that holds it, with the stock's other tables.",
    ),
    PARENTS: (pedigree.read_parents_alone, "`heritability` takes it beside the fish, as `--parents FILE`."),
    INDEX: (indices.read_index, "`size-at-age` takes it beside a catch, as `--index FILE`."),
    LIMITS: (size_limits.read_limits, "`size-at-age` takes it beside a catch, as `--limits FILE`."),
}
Reader = Callable[[ReadOptions], Any]


@dataclass(frozen=True, eq=False)
class Inspection:
    """The result of `inspect`: how a table is read, and which commands accept it."""

    kind: str  #: what the file is taken for, in words
    columns: pd.DataFrame  #: each column's `header` and `role`, which is missing where it is not used
    commands: list[str]  #: ready to paste
    questions: list[str]  #: what must be settled before other commands can read the file
    _lines: list[str] = field(repr=False)

    def describe(self) -> str:
        """Return an account of how every column, code and row is read, followed by the commands that accept the
        file.
        """
        return "\n".join(self._lines)


class _Trials:
    """Reads the file as each command would, and keeps the commands that can and the reasons why others cannot."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.file = "FILE" if isinstance(source, pd.DataFrame) else shlex.quote(str(source))
        self.readings: list[Reading] = []  # the first is the one shown
        self.kind: str | None = None  # where reading tells more than the headers
        self.scope: list[str] = []  # which part of the file the account is of
        self.commands: list[str] = []
        self.questions: list[str] = []
        self.hints: list[str] = []

    def attempt(self, read: Reader, options: ReadOptions) -> Any:
        """What `read` gives, or None if it stops."""
        options = options.on_trial()
        try:
            return read(options)
        except InputError as error:
            self.questions.append(str(error))
            return None
        finally:
            self.readings += options.readings

    def command(self, verb: str, options: ReadOptions, more: str = "") -> str:
        return " ".join(filter(None, ["fishabm", verb, self.file, *options.as_flags(), more]))

    def offer(self, verb: str, options: ReadOptions, more: str = "") -> None:
        self.commands.append(self.command(verb, options, more))


def inspect(file: Source, **reading: Any) -> Inspection:
    """Show how a table is read, column by column, and which commands accept it.

    An ambiguity in the table raises no error, but is listed in the result's `questions`.

    :param file: A file or a DataFrame.
    :param reading: Options for reading the files, as for :func:`~fishabm.calibrate`.
    """
    options = ReadOptions(**reading)
    trials = _Trials(file)
    options.check_roles(*_SCHEMAS, pedigree.ROLES)
    try:
        kind, first = _try_all(trials, options)
    except SeveralTables as several:
        kind, first = _try_all(trials, options.for_sheet(several.names[0]))
        for name in several.names[1:_MOST_CHOICES]:
            _try_all(trials, options.for_sheet(name))
        trials.scope.append(
            f"It has the tables {listing(several.names)}. `--sheet NAME` shows one other than the first."
        )
    if trials.readings and not trials.questions:
        options.readings.extend(trials.readings)
        first.remarks += options.unheeded()
    return _assemble(kind, trials, first)


def _try_all(trials: _Trials, options: ReadOptions) -> tuple[str, Reading]:
    """What the table is taken for, and the account to show."""
    file = trials.source
    table = _first_look(file, options)
    kind = _kind(file, table, options)
    choices = _choices(table, options, by_population=kind in (BROODS, CATCH, RECOVERIES, SUMMARY))
    dates.find_time_stamps(table)
    if len(choices) > 1 and not trials.readings:
        flags = [flag for flag in choices[0].as_flags() if flag not in options.as_flags()]
        trials.scope.append(f"It holds several stocks. The account below is of the largest, `{flags[0]}`.")
    for choice in choices:
        if kind in (FISH, PEDIGREE):
            present = {role for role in _OF_FISH if _has(table, _OF_FISH, role)}
            _try_pedigree(trials, choice, kind, present)
            # A pedigree is a sample too, but is not asked for ages that it can do without.
            if kind == FISH or present & {"age", "sea_age", "brood_year"}:
                _try_fish(trials, choice.only(asl.ROLES) if kind == PEDIGREE else choice, present)
        elif kind in (CATCH, RECOVERIES):
            _try_catch(trials, choice, _has_limits(table))
        elif kind == BROODS:
            _try_broods(trials, choice)
        elif kind == SUMMARY:
            _try_summary(trials, choice)
        elif kind in _SIDE_TABLES:
            read, use = _SIDE_TABLES[kind]
            trials.attempt(partial(read, file, notes=[]), choice)
            trials.hints.append(use)
        else:
            _advise(trials, _has(table, asl.ROLES, "year"))
    shown = trials.readings[0] if trials.readings else table.reading
    return trials.kind or kind, shown


def _has(table: Table, roles: Roles, role: str) -> bool:
    free = [header for position, header in enumerate(table.headers) if not table.is_ignored(position)]
    return (
        role in table
        or role in table.options.columns
        or any(fits(header, "|".join(roles[role])) for header in free)
    )


def _kind(file: Source, table: Table, options: ReadOptions) -> str:
    has_lengths = _has(table, asl.ROLES, "length_mm")
    has_dates = _has(table, asl.ROLES, "date")
    if rmis.recognise(table):
        return RECOVERIES
    # A `dam` alone may be one in a river.
    if all(_has(table, fish_ids.PARENT_ROLES, role) for role in fish_ids.PARENTS):
        return PEDIGREE if has_lengths else PARENTS
    if _has(table, {"limit_mm": size_limits.PLAIN_LIMITS}, "limit_mm"):
        return CATCH if has_lengths else LIMITS
    if _has(table, assessment.COUNTS, "run_cv"):
        return ASSESSED
    if _has(table, broods.ROLES, "spawners") and not has_lengths and not has_dates:
        has_returns = _has(table, broods.ROLES, "recruits") or age_columns.families(table)
        return BROODS if has_returns else ESCAPEMENTS
    if compositions.is_composition(file, options):
        return MEAN_LENGTHS if compositions.holds_only_lengths(file, options) else SUMMARY
    if has_lengths:
        return CATCH if _has_limits(table) else FISH
    if has_dates and _has(table, daily.ROLES, "count"):
        return COUNTS
    if _has(table, indices.ROLES, "index") and _has(table, indices.ROLES, "year"):
        return INDEX
    return LIMITS if _has_limits(table) else OTHER


def _has_limits(table: Table) -> bool:
    return any(_has(table, size_limits.ROLES, role) for role in size_limits.ROLES)


def _first_look(file: Source, options: ReadOptions) -> Table:
    """Every known header helps to find the table, but only those that choose rows get a role."""
    known = "|".join(map(any_of, _SCHEMAS))
    roles = {**dict.fromkeys(options.columns, ()), **stocks.ROLES, "fishery": rmis.ROLES["fishery"]}
    # `--where` may name a role, and each kind of table has its own.
    table = Table(file, roles, options.only(options.columns).for_all_rows().on_trial(), also_known=known)
    for role in set(options.columns) - set(stocks.ROLES):
        table.assign(role, None)
    return table


def _choices(table: Table, options: ReadOptions, by_population: bool) -> list[ReadOptions]:
    """The options for each species, and perhaps each population, the commonest first."""
    choices = [options]
    if options.species is None and "species" in table:
        names = [name for name in stocks.label_counts(table, "species") if name]
        if len(names) > 1:
            choices = [options.for_species(name) for name in names[:_MOST_CHOICES]]
    if by_population and len(choices) == 1 and not options.where and "population" in table:
        names = [name for name in stocks.label_counts(table, "population") if name]
        if len(names) > 1:
            choices = [options.for_population(name) for name in names[:_MOST_CHOICES]]
    return choices


def _try_fish(trials: _Trials, options: ReadOptions, present: set[str]) -> None:
    def sample(*needs: str) -> asl.Sample | None:
        return trials.attempt(lambda given: asl.read_asl(trials.source, given, needs), options)

    has_years = bool(present & {"year", "date"})
    has_ages = bool(present & {"age", "sea_age", "brood_year"})
    out = f"--out {stocks.species_key(options.species) if options.species else 'stock'}.toml"
    has_immature = False
    if "mature" in present:
        aged = sample("any_age", "year", "mature") if has_years and has_ages else None
        staged = sample("mature")
        has_immature = staged is None or bool((staged.fish["mature"] == 0).any())
        if staged is not None and staged.fish["mature"].nunique() == 2:
            trials.offer("pmrn", options, "--method ogive")
            if aged is not None:
                trials.offer("pmrn", options, "--method demographic")
                trials.hints.append("If no fish has spawned before, `pmrn --method direct` takes it too.")
    if "sex" in present and has_ages:
        if not has_years:
            trials.hints.append(
                "`composition` needs a year or a date, which `--column year=HEADER` or `date=` names."
            )
        if has_years and sample("sex", "age", "year") is not None:
            trials.offer("composition", options)
        if not has_immature and trials.attempt(
            partial(read_evidence, trials.source, None, None, False), options
        ):
            trials.offer("calibrate", options, out)
    if has_immature and has_ages and _is_survey(trials.source, options):
        trials.offer("calibrate", options, out)
    if not has_immature and has_years and has_ages and sample("any_age", "year") is not None:
        trials.hints.append(
            "If these are salmon that returned to spawn, `pmrn --method reconstruction` takes them too. It needs your "
            "`--mortality` and `--smolt-length`."
        )
    if has_ages and has_years and "month" in present:
        trials.hints.append(
            "If a size limit cut off this catch, `size-at-age` takes it, as with `--limit 24in`."
        )
    if not has_ages and "mature" not in present:
        sample("age")
    elif not trials.readings:
        sample("any_age")
        trials.hints.append(
            "The commands need a column for the sex or the year too. `--column ROLE=HEADER` names one."
        )


def _try_pedigree(trials: _Trials, options: ReadOptions, kind: str, present: set[str]) -> None:
    if kind == PEDIGREE:
        if trials.attempt(partial(pedigree.read_pedigree, trials.source, None), options) is not None:
            trials.offer("heritability", options)
    elif {"id", "sex"} <= present and present & {"year", "date"}:
        trials.hints.append(
            "If another file gives these fish's mothers and fathers, "
            f"`{trials.command('heritability', options, '--parents FILE')}` takes the two."
        )


def _is_survey(source: Source, options: ReadOptions) -> bool:
    """Of a repeat spawner, with enough fish to fit."""
    try:
        survey = life_cycle.decide(source, options.on_trial(), None).survey
        if survey is not None:
            summarise(survey)
    except InputError:
        return False
    return survey is not None


def _try_broods(trials: _Trials, options: ReadOptions) -> None:
    found = trials.attempt(partial(broods.read_broods, trials.source), options)
    if found is not None:
        trials.offer("goal", options)
        trials.kind = "a table of runs by return year" if found.is_built else "a brood table"


def _try_catch(trials: _Trials, options: ReadOptions, has_limits: bool) -> None:
    how = catches.CatchOptions(limit_mm=None if has_limits else 0)
    if trials.attempt(lambda given: catches.read_catch(trials.source, given, how), options) is None:
        return
    if has_limits:
        trials.offer("size-at-age", options)
    else:
        trials.hints.append(
            f"`{trials.command('size-at-age', options)}` takes it, with your size limits: one for all fish, as in "
            "`--limit 20in`, or a table of them with `--limits FILE`."
        )


def _try_summary(trials: _Trials, options: ReadOptions) -> None:
    if trials.attempt(partial(read_evidence, trials.source, None, None, False), options):
        trials.offer("calibrate", options, "--out stock.toml")
    trials.hints.append(
        "`calibrate` takes shares, with mean lengths in the same table or in another, `--lengths FILE`."
    )


def _advise(trials: _Trials, has_years: bool) -> None:
    trials.hints.append(
        "A sample of fish needs a column of lengths, and a brood table one of spawners. If the file has one, name it, "
        "as in `--column length_mm=HEADER` or `--column spawners=HEADER`."
    )
    if has_years:
        name = "FILE" if isinstance(trials.source, pd.DataFrame) else Path(trials.source).name
        trials.hints.append(
            f'A scenario can follow any of its columns by year: {{ file = "{name}", column = "HEADER" }}.'
        )


def _assemble(kind: str, trials: _Trials, reading: Reading) -> Inspection:
    questions = list(dict.fromkeys(trials.questions))
    lines = [f"{reading.file} is taken for {kind}.", *trials.scope, *reading.in_full()]
    sections = {
        "To settle first:" if not trials.commands else "Before other commands can read it:": questions,
        "Commands that fit it:": trials.commands,
        "Other uses:" if trials.commands else "Uses:": list(dict.fromkeys(trials.hints)),
    }
    for title, entries in sections.items():
        if entries:
            lines += ["", title, *(f"  {entry}" for entry in entries)]
    return Inspection(kind, pd.DataFrame(reading.to_dict()["columns"]), trials.commands, questions, lines)
