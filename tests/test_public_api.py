"""What is exported is a promise. Adding to these lists makes one; taking from them breaks one."""

import fishabm
from fishabm import plots

PROMISED = {
    fishabm: "Calibration Fish FisheryModel Fleet InputError Manager Results Scenario ScenarioWarning "
    "ReactionNorms pmrn StudyResults Target load_study study "
    "Goal goal "
    "Composition composition "
    "Assessment assess "
    "ConvergenceWarning "
    "Hatchery "
    "SizeAtAge size_at_age "
    "selection "
    "__version__ calibrate load_results load_scenario run",
    plots: "animate breeding_values cohort_fates cohort_lengths growth_paths lexis pyramid "
    "cohort_strength estimated_midpoints nets_over_run norms_over_growth returns_by_brood run_and_goal trend",
}


def test_the_public_names():
    for module, names in PROMISED.items():
        assert sorted(module.__all__) == sorted(names.split())
        assert all(getattr(module, name) for name in module.__all__)
