"""From an agency's sample to a scenario that starts at rest."""

import os
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fishabm.calibration import life_cycle
from fishabm.calibration.evidence import Evidence, read_evidence, with_spread
from fishabm.calibration.from_heritability import FOR_REPEAT_SPAWNERS, with_genetics
from fishabm.calibration.length_types import MID_EYE, check_given, unconverted_kind
from fishabm.calibration.outcome import Fitted, Marked
from fishabm.calibration.repeat_spawner import fit_repeat_spawner
from fishabm.calibration.replay import fit_replay
from fishabm.calibration.salmon import fit_salmon, given_fishery
from fishabm.calibration.survey import summarise
from fishabm.errors import InputError, listing, suggest
from fishabm.files import read_provenance, write_new_files
from fishabm.habitats import WORDS
from fishabm.loading.cautions import cautions
from fishabm.loading.reading import load_scenario, preset_names
from fishabm.loading.writing import as_comments, to_toml
from fishabm.scenario.scenario import Scenario
from fishabm.tables.asl import Sample
from fishabm.tables.headers import words
from fishabm.tables.heritabilities import HasTables, read_heritabilities
from fishabm.tables.options import ReadOptions, Source
from fishabm.tables.reading import full_account
from fishabm.tables.stock_tables import StockTables, find_stock_tables

_OF_THE_SEA = {"sea", "ocean", "marine", "gulf"}
_OF_LAKES = {
    "lake", "loch", "lough", "pond", "reservoir", "perch", "perca", "walleye", "sander", "zander", "pike", "esox",
    "bluegill", "crappie", "largemouth", "smallmouth", "whitefish", "cisco", "vendace", "coregonus", "carp", "roach",
}  # fmt: skip
_STATED = "fitted: as the file states it"


@dataclass(frozen=True, eq=False)
class Calibration:
    """The result of `calibrate`: a fitted scenario, and how well it fits.

    :ivar scenario: The fitted `Scenario`, ready to run.
    :ivar fit: A table of the sample's values next to the model's. With no sample, it is `heritability`.
    :ivar notes: Sentences that say what was assumed.
    :ivar heritability: If heritabilities were fitted, a table of them next to the scenario's midparent slopes.
    :ivar draws: If heritabilities were fitted, the genetic SDs and midparent slopes of each draw of their errors.
    """

    scenario: Scenario
    fit: pd.DataFrame
    notes: list[str]
    _reading: str = field(default="", repr=False)
    heritability: pd.DataFrame | None = None
    draws: pd.DataFrame | None = field(default=None, repr=False)

    def to_toml(self) -> str:
        """Return the scenario as TOML text.

        Each value is marked as fitted, solved or assumed, and closing comments say how the data files were read.
        """
        notes = [textwrap.fill(note, 108, break_on_hyphens=False) for note in self.notes]
        return to_toml(self.scenario, notes) + "\n" + as_comments(self._reading)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario as TOML to `path`, which must be a new file."""
        write_new_files({Path(path): self.to_toml().encode()})


def calibrate(
    sample: Source | Scenario | None = None,
    *,
    mesh_in: float | None = None,
    harvest_rate: float | None = None,
    lengths: Source | None = None,
    length_cv: float | None = None,
    to_mid_eye: tuple[float, float] | None = None,
    spawns: str | None = None,
    habitat: str | None = None,
    length_type: str | None = None,
    heritability: Source | HasTables | None = None,
    method: str | None = None,
    **reading: Any,
) -> Calibration:
    """Build a scenario of a stock from its data.

    A sample of returning salmon gives a stock that spawns once, and a survey of immature and mature fish gives a
    repeat spawner. Both are fitted at evolutionary equilibrium, where there is no net natural selection. A folder
    of stock assessment tables (years by ages) gives a scenario that replays the stock's history.

    :param sample: A file or DataFrame with one row per fish or with age-sex composition, a folder that `assess` or
        `composition` wrote, or a folder of stock assessment tables. With `heritability` it may instead be a
        `Scenario`, a preset's name or a TOML file, and is `"chinook"` by default.
    :param mesh_in: For salmon, the gillnet mesh size in inches of the fishery that the sampled spawners escaped.
        With `harvest_rate`, it corrects the sample for that fishery's selectivity.
    :param harvest_rate: The share of the run that this fishery harvested.
    :param lengths: A table of mean lengths, for a composition table that has none.
    :param length_cv: The coefficient of variation of length at age, for a table that has no SDs.
    :param to_mid_eye: The slope and the intercept in millimetres that convert lengths to mid-eye to fork.
    :param spawns: `"once"` or `"repeatedly"`. By default, this is inferred from the sample.
    :param habitat: The scenario's `habitat`: `"anadromous"`, `"marine"` or `"lake"`.
    :param length_type: How length was measured, such as `"total"`, if the file does not say.
    :param heritability: The result of `fishabm.heritability`, its folder, or a table of estimates. The genetic SDs
        of maturation and growth are fitted to it, with draws that carry its uncertainty.
    :param method: The method whose heritability estimates are used. By default, `"midparent"`.
    :param reading: Options for reading the files, which match the command-line flags: `species`, `sheet`, `where`,
        `columns`, `ignore_columns`, `recode`, `trust`, `age_notation`, `length_unit`, `decimal`, `date_order` and
        `encoding`. For example, `recode={"sex": {"J": "male"}}`.
    """
    if method is not None and heritability is None:
        raise InputError(
            "`--method` chooses among the estimates of `--heritability`. Give that too, or neither."
        )
    options = ReadOptions(**reading)
    if sample is None or isinstance(sample, Scenario) or _names_scenario(sample):
        of_samples = {
            "--mesh": mesh_in, "--harvest-rate": harvest_rate, "--lengths": lengths, "--length-cv": length_cv,
            "--to-mid-eye": to_mid_eye, "--spawns": spawns, "--habitat": habitat, "--length-type": length_type,
            "--species": options.species, "--age-notation": options.age_notation, "--trust": options.trust or None,
            "--length-unit": options.length_unit, "--date-order": options.date_order,
        }  # fmt: skip
        _check_without_sample(heritability, of_samples)
        assert heritability is not None
        base = load_scenario("chinook" if sample is None else sample)
        genetics = with_genetics(base, read_heritabilities(heritability, method, options))
        notes = ["With no sample, the stock is the `chinook` preset's."] if sample is None else []
        return _calibration(Fitted(genetics.scenario, genetics.fit, genetics.notes, genetics), notes, options)

    after_nets = bool(given_fishery(mesh_in, harvest_rate))
    check_given(length_type, to_mid_eye)
    if habitat is not None and habitat not in WORDS:
        raise InputError(f"`--habitat {habitat}` is not known. {suggest(habitat, WORDS)}")
    if (tables := _stock_tables(sample)) is not None:
        unusable = {
            "--mesh": mesh_in, "--harvest-rate": harvest_rate, "--lengths": lengths, "--length-cv": length_cv,
            "--to-mid-eye": to_mid_eye, "--spawns": spawns, "--heritability": heritability,
        }  # fmt: skip
        return _replay(tables, habitat, length_type, unusable, options)
    heritabilities = None
    if heritability is not None:  # the flags for reading are the sample's
        heritabilities = read_heritabilities(heritability, method, ReadOptions(readings=options.readings))
    if lengths is not None and spawns is None:
        spawns = life_cycle.ONCE
    survey, decision = life_cycle.decide(sample, options, spawns)

    if survey is None:
        goes_to_sea = habitat in (None, "anadromous")
        evidence = read_evidence(
            sample, lengths, to_mid_eye, after_nets, options, goes_to_sea=goes_to_sea, length_type=length_type
        )
        notes = evidence.notes + decision
        named = _named_for_salmon(evidence, habitat, length_type, after_nets and to_mid_eye is None, notes)
        fitted = fit_salmon(with_spread(evidence, length_cv), mesh_in, harvest_rate, named, heritabilities)
    else:
        if heritability is not None:
            raise InputError(f"The sample is taken for a survey of repeat spawners. {FOR_REPEAT_SPAWNERS}")
        _refuse_for_survey(
            {"--mesh": mesh_in, "--harvest-rate": harvest_rate, "--lengths": lengths, "--length-cv": length_cv,
             "--to-mid-eye": to_mid_eye}
        )  # fmt: skip
        notes = survey.notes + decision
        fitted = _fit_survey(survey, habitat, length_type, notes)
    return _calibration(fitted, notes, options)


def _stock_tables(source: Source) -> StockTables | None:
    """Where the source is a folder of a stock assessment's tables, and not of fishabm's own results."""
    if isinstance(source, pd.DataFrame) or not Path(source).is_dir() or read_provenance(Path(source)):
        return None
    tables = find_stock_tables(Path(source))
    return tables if tables.paths else None


def _replay(
    tables: StockTables,
    habitat: str | None,
    length_type: str | None,
    unusable: dict[str, Any],
    options: ReadOptions,
) -> Calibration:
    given = [flag for flag, value in unusable.items() if value is not None] + options.as_flags()
    if given:
        raise InputError(
            f"{tables.folder} is taken for a stock assessment, whose replay has no use for "
            f"{listing(f'`{flag}`' for flag in given)}. Leave that out."
        )
    named: Marked = {
        "habitat": (habitat or "marine", "given" if habitat else "assumed"),
        "length_type": (length_type or "total", "given" if length_type else "assumed"),
    }
    return _calibration(fit_replay(tables, named), [], options)


def _names_scenario(source: Source) -> bool:
    if isinstance(source, pd.DataFrame):
        return False
    path = Path(source)
    return path.suffix.lower() == ".toml" or (str(source) in preset_names() and not path.exists())


def _check_without_sample(heritability: object, flags: dict[str, Any]) -> None:
    if heritability is None:
        raise InputError(
            "There is nothing to calibrate to. Name a sample of fish, or give `--heritability RESULTS` to set the "
            "genetics of a preset or a scenario."
        )
    given = [f"`{flag}`" for flag, value in flags.items() if value is not None]
    if given:
        raise InputError(
            f"Without a sample, {listing(given)} cannot be used. Name a sample, or leave that out."
        )


def _calibration(fitted: Fitted, notes: list[str], options: ReadOptions) -> Calibration:
    notes = notes + options.unheeded() + fitted.notes + cautions(fitted.scenario)
    account = full_account([reading.to_dict() for reading in options.readings])
    if fitted.genetics is None:
        return Calibration(fitted.scenario, fitted.fit, notes, account)
    return Calibration(
        fitted.scenario, fitted.fit, notes, account, fitted.genetics.fit, fitted.genetics.draws
    )


def _named_for_salmon(
    evidence: Evidence, habitat: str | None, given: str | None, needs_mid_eye: bool, notes: list[str]
) -> Marked:
    named: Marked = {}
    if habitat is not None:
        named["habitat"] = (habitat, "given")
    if evidence.length_type is not None:
        named["length_type"] = (evidence.length_type, "given" if given else _STATED)
    if evidence.length_type not in (None, MID_EYE):
        if needs_mid_eye:
            raise InputError(
                f"The lengths are of the kind `{evidence.length_type}`, and the gillnet selectivity curve that "
                "`--mesh` corrects for is for mid-eye to fork. Give your conversion as "
                "`--to-mid-eye SLOPE INTERCEPT_MM`."
            )
        notes.append(
            f'The lengths are not converted, so `length_type` is "{evidence.length_type}". The scenario\'s '
            "assumed egg mass, weight and gillnet selectivity are for mid-eye to fork, so its mesh sizes do not "
            "correspond to real ones. `--to-mid-eye SLOPE INTERCEPT_MM` converts the lengths."
        )
    return named


def _refuse_for_survey(flags: dict[str, Any]) -> None:
    given = [f"`{flag}`" for flag, value in flags.items() if value is not None]
    if given:
        raise InputError(
            f"The sample is taken for a survey of fish that spawn again, whose fit has no use for {listing(given)}. "
            "Leave that out, or for fish that die after spawning give `--spawns once`."
        )


def _fit_survey(sample: Sample, habitat: str | None, length_type: str | None, notes: list[str]) -> Fitted:
    named: Marked = {"habitat": (habitat, "given")}
    if habitat is None:
        habitat = _likely_habitat(sample)
        named["habitat"] = (habitat, "assumed")
        notes.append(
            f'The habitat is taken as "{habitat}", which affects only the wording of the results. `--habitat` '
            "gives another."
        )
    kind = unconverted_kind(sample, None, length_type)
    named["length_type"] = (kind, "given" if length_type else _STATED)
    if kind is None:
        named["length_type"] = ("total", "assumed")
        label = f"are labelled only `{sample.length_type}`" if sample.length_type else "are of no stated kind"
        notes.append(f"The lengths {label}, and are taken as total lengths. `--length-type` gives another.")
    description = f"{sample.species or 'A repeat spawner'}, fitted to {sample.path.name}"
    return fit_repeat_spawner(summarise(sample), description, named)


def _likely_habitat(sample: Sample) -> str:
    """From its sea ages, or the names of its species, its populations and its file."""
    if sample.fish["sea_age"].notna().any():
        return "anadromous"
    names = [sample.species or "", sample.path.stem, *sample.fish["population"].unique()]
    spelt = {word for name in names for word in words(name)}
    return "lake" if spelt & _OF_LAKES and not spelt & _OF_THE_SEA else "marine"
