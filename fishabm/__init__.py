"""Individual salmon under size-selective fishing.

The names in `__all__` are the public API. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fishabm.version import VERSION as __version__

if TYPE_CHECKING:
    from fishabm.analyses.assess import Assessment, assess
    from fishabm.analyses.composition import Composition, composition
    from fishabm.analyses.goal import Goal, goal
    from fishabm.analyses.inspection import Inspection, inspect
    from fishabm.analyses.pmrn import ReactionNorms, pmrn
    from fishabm.analyses.size_at_age import SizeAtAge, size_at_age
    from fishabm.errors import ConvergenceWarning, InputError, ScenarioWarning
    from fishabm.scenario.calibration import Calibration, calibrate
    from fishabm.scenario.diagnosis import selection
    from fishabm.scenario.loading import load_scenario
    from fishabm.scenario.management import Target
    from fishabm.scenario.settings import Scenario
    from fishabm.simulation.fish import Fish
    from fishabm.simulation.fleet import Fleet
    from fishabm.simulation.hatchery import Hatchery
    from fishabm.simulation.manager import Manager
    from fishabm.simulation.model import FisheryModel
    from fishabm.studies.results import Results, load_results
    from fishabm.studies.running import run
    from fishabm.studies.study import study
    from fishabm.studies.study_results import StudyResults, load_study

# Each is imported on first use, so that `fishabm --help` loads nothing heavy.
_HOMES = {
    "Assessment": "analyses.assess",
    "Calibration": "scenario.calibration",
    "Composition": "analyses.composition",
    "ConvergenceWarning": "errors",
    "Fish": "simulation.fish",
    "FisheryModel": "simulation.model",
    "Fleet": "simulation.fleet",
    "Goal": "analyses.goal",
    "Hatchery": "simulation.hatchery",
    "InputError": "errors",
    "Inspection": "analyses.inspection",
    "Manager": "simulation.manager",
    "ReactionNorms": "analyses.pmrn",
    "Results": "studies.results",
    "Scenario": "scenario.settings",
    "ScenarioWarning": "errors",
    "SizeAtAge": "analyses.size_at_age",
    "StudyResults": "studies.study_results",
    "Target": "scenario.management",
    "assess": "analyses.assess",
    "calibrate": "scenario.calibration",
    "composition": "analyses.composition",
    "goal": "analyses.goal",
    "inspect": "analyses.inspection",
    "load_results": "studies.results",
    "load_scenario": "scenario.loading",
    "load_study": "studies.study_results",
    "pmrn": "analyses.pmrn",
    "run": "studies.running",
    "selection": "scenario.diagnosis",
    "size_at_age": "analyses.size_at_age",
    "study": "studies.study",
}
__all__ = [
    "Assessment",
    "Calibration",
    "Composition",
    "ConvergenceWarning",
    "Fish",
    "FisheryModel",
    "Fleet",
    "Goal",
    "Hatchery",
    "InputError",
    "Inspection",
    "Manager",
    "ReactionNorms",
    "Results",
    "Scenario",
    "ScenarioWarning",
    "SizeAtAge",
    "StudyResults",
    "Target",
    "__version__",
    "assess",
    "calibrate",
    "composition",
    "goal",
    "inspect",
    "load_results",
    "load_scenario",
    "load_study",
    "pmrn",
    "run",
    "selection",
    "size_at_age",
    "study",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fishabm' has no attribute {name!r}")
    return getattr(import_module(f"fishabm.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
