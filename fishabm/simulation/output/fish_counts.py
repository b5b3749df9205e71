"""Counts that follow from the columns of `lengths` and `cohorts`. Only some stocks' tables have all of those."""

import pandas as pd


def first_time(table: pd.DataFrame, run: str) -> pd.Series:
    """The fish of the column `run` that had not spawned before."""
    return table[run] - table.get("repeat_spawners", 0)


def left_alive(lengths: pd.DataFrame) -> pd.Series:
    """By the year's natural deaths and the ocean fleets."""
    return lengths["immature"] + lengths["mature"] + lengths.get("skipped", 0)
