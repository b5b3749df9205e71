"""Where a kernel repeats an equation of `biology`, the two give the same, fish by fish."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from fishabm.biology.growth import increment_mm
from fishabm.biology.maturation import maturation_chance
from fishabm.simulation import birth_kernels, sea_kernels, streams
from fishabm.simulation.columns import DIES, MATURES, new_fates

NONE = np.zeros(0, np.float32)


@numba.njit
def draws(key, process, step, serial):
    words = streams.stream(key, process, step)
    table = np.empty((3, len(serial)), np.float32)
    for i in range(len(serial)):
        table[0, i] = streams.uniform(streams.bits(words, serial[i]))
        table[1, i] = streams.logistic(streams.bits(words, serial[i]))
    streams.fill_normal(words, serial, table[2])
    return table


def test_deviates_are_the_quantiles_of_their_uniform():
    uniform, logistic, normal = draws(1, 0, 0, np.arange(8_000_000, dtype=np.uint32)).astype(float)
    assert np.abs(logistic - special.logit(uniform)).max() < 3e-6
    assert np.abs(normal - special.ndtri(uniform)).max() < 2e-5
    assert np.abs(normal).max() > 4.7  # 20 of so many draws are expected past it


def test_streams_are_uniform_and_unrelated():
    serial = np.arange(400_000, dtype=np.uint32)
    first = draws(7, 0, 3, serial)[0]
    neighbours = [draws(*key, serial)[0] for key in [(8, 0, 3), (7, 1, 3), (7, 0, 4)]]
    for other in [*neighbours, *(np.roll(first, lag) for lag in (1, 2, 16, 1024))]:
        cells = np.histogram2d(first, other, bins=50, range=[[0, 1]] * 2)[0]
        assert 1e-4 < stats.chisquare(cells.ravel()).pvalue < 1 - 1e-4


def test_a_year_at_sea_is_the_equations_of_biology():
    n, key, age = 5000, 11, 6
    rng = np.random.default_rng(1)
    serial = rng.permutation(n).astype(np.uint32)
    before = (
        rng.normal([800, 1, 0, 0, 0, 0], [250, 0.06, 60, 60, 20, 0.03], (n, 6))
        .clip([50] + [-500] * 5)
        .T.astype(np.float32)
    )
    columns, fate = np.array(before, order="C"), new_fates(n)
    by_size, by_length = (
        np.linspace(1, 0.2, 3000, dtype=np.float32),
        np.linspace(1, 0.1, 2501, dtype=np.float32),
    )
    deaths, maturing, total, outgrown = sea_kernels.live_a_year(
        key, age, 1, serial, columns, fate, n, 0.0, by_size, by_length, 290.0, 0.2, NONE, 1, 0.03, -27.0
    )

    length, size, _, male, slope, _ = before.astype(float)
    survival = by_size[np.rint(size * 1000).astype(int)] * by_length[np.rint(length).astype(int)]
    lives = draws(key, streams.DEATH, age, serial)[0] < survival
    grown = length + increment_mm(length, size, 290.0, 0.2) * lives
    matures = lives & (
        draws(key, streams.MATURATION, age, serial)[0] < maturation_chance(grown, male + slope, 0.03, -27.0)
    )
    assert columns[0] == pytest.approx(grown, rel=1e-6)
    assert np.array_equal(fate[:n], DIES * ~lives + MATURES * matures)
    assert (deaths, maturing, outgrown) == ((~lives).sum(), matures.sum(), False)
    assert total == pytest.approx(grown[lives].sum(), rel=1e-5)


@given(st.lists(st.sampled_from([0, DIES, MATURES]), max_size=300))
def test_sorting_out_loses_and_mixes_up_no_fish(fates):
    fates, n = np.array(fates, np.uint8), len(fates)
    fate, serial = new_fates(n + 64), np.arange(n, dtype=np.uint32)
    fate[:n], fate[n:] = fates, MATURES  # what lies past the living is left over from earlier years
    columns = (serial + 1000.0 * np.arange(6)[:, None]).astype(np.float32)
    staying, maturing = np.flatnonzero(fates == 0), np.flatnonzero(fates == MATURES)
    run_serial, run_columns = (
        np.zeros(len(maturing) + 2, np.uint32),
        np.zeros((6, len(maturing) + 2), np.float32),
    )
    sea_kernels.sort_out(serial, columns, fate, n, len(staying), len(maturing), run_serial, run_columns, 2)
    for serials, values, expected in (
        (serial[: len(staying)], columns[:, : len(staying)], staying),
        (run_serial[2:], run_columns[:, 2:], maturing),
    ):
        assert sorted(serials) == list(expected)
        assert np.array_equal(values, serials + 1000.0 * np.arange(6)[:, None])


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=40).filter(lambda weights: sum(weights) > 1e-6))
def test_an_alias_table_gives_each_parent_its_weight(weights):
    weights, n = np.array(weights), len(weights)
    rows = np.zeros((n, 2), np.uint64)
    birth_kernels._fill_alias_table(weights, weights.sum(), rows)
    keep, alias = (rows[:, 0] & 0xFFFFFFFF) / 2**32, (rows[:, 0] >> 32).astype(int)
    assert (keep + np.bincount(alias, 1 - keep, n)) / n == pytest.approx(weights / weights.sum(), abs=1e-8)
