"""What a study's finished replicates show to be amiss."""

from collections import defaultdict
from typing import Any

import pandas as pd

from fishabm.errors import count, listing
from fishabm.scenario.scenario import MAIN

FINDINGS = "_findings"  # a column beside the metrics, with a line for each of a replicate's findings
MOST_NAMED_CASES = 4


def from_replicates(done: pd.DataFrame) -> list[str]:
    """One warning for each finding, with the cases that had it in any arm."""
    if FINDINGS not in done:
        return []
    having: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
    flagged = done[done[FINDINGS].fillna("") != ""]
    for case, replicate, lines in zip(flagged["case"], flagged["replicate"], flagged[FINDINGS], strict=True):
        for finding in lines.split("\n"):
            having[finding][case].add(replicate)
    warnings = []
    for finding, by_case in having.items():
        worst_first = sorted(by_case, key=lambda case: -len(by_case[case]))
        where = [f"{count(len(by_case[case]), 'replicate')} of `{case}`" for case in worst_first]
        if len(where) > MOST_NAMED_CASES:
            where[MOST_NAMED_CASES:] = [f"some of {count(len(where) - MOST_NAMED_CASES, 'more case')}"]
        warnings.append(f"In {listing(where)}, {finding}")
    return warnings


def levels_alike(summary: pd.DataFrame, cases: list[dict[str, Any]], metrics: list[str]) -> list[str]:
    """Values of a varied key that gave the very same metrics, whatever else was varied."""
    main = summary[summary["arm"] == MAIN]
    values = main[metrics].to_numpy(float)
    outcome = {case: values[rows].tobytes() for case, rows in main.groupby("case").indices.items()}
    if len(outcome) < len(cases):
        return []
    by_factor: dict[str, dict[str, list[bytes]]] = defaultdict(lambda: defaultdict(list))
    for case in cases:
        for factor, level in case["factors"].items():
            by_factor[factor][level].append(outcome[case["name"]])
    warnings = []
    for factor, by_level in by_factor.items():
        alike = defaultdict(list)
        for level, outcomes in by_level.items():
            alike[tuple(outcomes)].append(f"`{level}`")
        what = "The cases" if factor == "case" else f"For `{factor}`, the values"
        warnings += [
            f"{what} {listing(levels, 4)} gave exactly the same metrics, so the settings in which they differ have "
            "no effect on these metrics here."
            for levels in alike.values()
            if len(levels) > 1
        ]
    return warnings
