"""Each replicate gets a copy of the user's Python, and is checked to have got the same as was given."""

from copy import deepcopy
from dataclasses import replace

from fishabm.errors import InputError, listing
from fishabm.runs.shared_values import shared_values
from fishabm.simulation.python_parts import PythonParts


def for_replicates(parts: PythonParts) -> PythonParts:
    for part in parts.by_role().values():
        try:
            deepcopy(part)
        except Exception as error:  # a class may refuse with any error
            raise InputError(
                f"`{type(part).__qualname__}` cannot be copied for each replicate ({error}). Open files inside its "
                "methods, and keep none on the object."
            ) from error
    return replace(parts, shared={name: shared_values(process) for name, process in parts.processes.items()})


def changed_processes(parts: PythonParts) -> list[str]:
    """Findings of a replicate that is about to start."""
    findings = []
    for name, given in parts.shared.items():
        now = shared_values(parts.processes[name])
        changed = [f"`{value}`" for value in given if now.get(value, given[value]) != given[value]]
        if changed:
            findings.append(
                f"the process `{name}` did not start as it was given, since {listing(changed, 3)} differed. Replicates "
                "share what is kept in a class or a module, and workers import it afresh, so the results can depend "
                "on `workers`. Keep it on the object, by setting it in `__init__`."
            )
    return findings
