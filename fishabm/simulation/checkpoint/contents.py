"""What a checkpoint holds: the scenarios that the model has lived under, its state, and its tagged fish."""

import io
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fishabm.errors import InputError
from fishabm.loading.writing import key_text, raw_to_toml, value_text
from fishabm.scenario.scenario import CONTROLS, MAIN, Scenario
from fishabm.simulation.checkpoint.archive import damaged, read_archive, write_archive
from fishabm.simulation.checkpoint.encoding import Packer, Unpacker
from fishabm.simulation.checkpoint.migration import complete_counts
from fishabm.simulation.checkpoint.soundness import check_state
from fishabm.simulation.engine import Simulation
from fishabm.simulation.observers.tagged import TaggedFish
from fishabm.simulation.python_parts import PythonParts
from fishabm.simulation.setup import Era, Setup
from fishabm.simulation.state.state import State

_STATE = "state.toml"


@dataclass
class Contents:
    """The names of its fields, and of all under them, are the stored format."""

    arm: str
    replicate: int
    eras_from: list[int]  # the year from which each scenario holds
    state: State
    python_parts: dict[str, str] = field(default_factory=dict)  # their classes, by role
    tagged: list[TaggedFish] = field(default_factory=list)


def write_checkpoint(path: Path, simulation: Simulation, tagged: list[TaggedFish]) -> None:
    setup = simulation.setup
    state = simulation.state
    if state.stopped:
        raise InputError(f"A model that has stopped cannot go on, so it is not saved. {state.stopped}")
    if simulation.is_in_mid_year or state.year < setup.settings.first_year:
        raise InputError(
            "A model can be saved only between two steps, after its burn-in. Save it once `step` returns."
        )
    for population in state.populations:
        for cohort in population.cohorts:
            cohort.buffers = cohort.tight_buffers()
    eras_from = [era.from_year for era in setup.eras]
    packer = Packer()
    packed = packer.pack(Contents(setup.arm, setup.replicate, eras_from, state, setup.parts.names(), tagged))

    members = {
        _STATE: "".join(f"{key_text(key)} = {value_text(value)}\n" for key, value in packed.items()).encode()
    }
    for number, era in enumerate(setup.eras):
        members[f"scenario-{number}.toml"] = raw_to_toml(era.settings.run_with({}).to_dict(), {}).encode()
    for number, pool in enumerate(packer.pools()):
        buffer = io.BytesIO()
        np.save(buffer, pool, allow_pickle=False)
        members[f"arrays-{number}.npy"] = buffer.getvalue()
    write_archive(path, members)


def read_checkpoint(path: Path) -> tuple[Contents, list[Era]]:
    members = read_archive(path)
    try:
        n_pools = sum(name.endswith(".npy") for name in members)
        pools = [
            np.load(io.BytesIO(members.pop(f"arrays-{i}.npy")), allow_pickle=False) for i in range(n_pools)
        ]
        contents: Contents = Unpacker(pools).unpack(tomllib.loads(members[_STATE].decode()), Contents)
        eras = []
        for number, from_year in enumerate(contents.eras_from):
            # Validated, not loaded: it is complete, so it has no base and names no other file.
            raw = tomllib.loads(members[f"scenario-{number}.toml"].decode())
            eras.append(Era(from_year, Scenario.model_validate(raw)))
        if contents.arm not in (MAIN, *CONTROLS):
            raise ValueError(f"there is no arm `{contents.arm}`")
        complete_counts(contents.state)
        check_state(contents.state, Setup(eras, contents.arm, contents.replicate, PythonParts()))
    except (ValueError, TypeError, LookupError, EOFError, OverflowError) as error:
        raise damaged(path, str(error).splitlines()[0]) from None
    return contents, eras
