"""Where a kernel repeats an equation of `biology`, the two give the same, fish by fish."""

import functools
from pathlib import Path

import grimp
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from fishabm.biology.growth import increment_mm, length_after_investing_mm
from fishabm.biology.maturation import maturation_chance
from fishabm.simulation.kernels import birth, cache, hashing, sea, sorting
from fishabm.simulation.kernels.places import list_places, places_of_living
from fishabm.simulation.state import fates
from fishabm.simulation.state.cohort import Buffers, new_buffers
from fishabm.simulation.state.fates import ALIVE, DIES, MATURES, new_fates
from fishabm.simulation.state.layout import LENGTH, Layout
from tests.helpers import assert_mean


@functools.cache
def compiled(part):
    """Called from Python, a part of a kernel would run as plain Python."""
    return numba.njit(error_model="numpy")(part)


@numba.njit
def draws(key, purpose, step, serial):
    words = hashing.stream(key, purpose, step)
    table = np.empty((3, len(serial)), np.float32)
    for i in range(len(serial)):
        table[0, i] = hashing.uniform(hashing.bits(words, serial[i]))
        table[1, i] = hashing.logistic(hashing.bits(words, serial[i]))
    hashing.fill_normal(words, serial, table[2])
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


@pytest.mark.parametrize("survival_varies", [True, False])
@pytest.mark.parametrize("dead_before", [0, 0.3])
def test_a_year_at_sea_is_the_equations_of_biology(survival_varies, dead_before):
    n = 5000
    key = 11
    age = 6
    rng = np.random.default_rng(1)
    before = rng.normal([800, 1, 0, 0, 0, 0], [250, 0.06, 60, 60, 20, 0.03], (n, 6))
    before = before.clip([50] + [-500] * 5).T.astype(np.float32)
    fish = Buffers(rng.permutation(n).astype(np.uint32), np.array(before, order="C"), new_fates(n))
    was_dead = rng.random(n) < dead_before
    fish.fate[:n][was_dead] = DIES
    by_size = np.linspace(1, 0.2, 3000, dtype=np.float32)
    by_length = np.linspace(1, 0.1, 2501, dtype=np.float32)
    rates = np.zeros(1, sea.RATES)
    given_rates = {
        "survival": 0.7,
        "survival_varies": survival_varies,
        "gain_mm": 290,
        "slowing": 0.2,
        "midpoint_row": 3,
        "slope_row": 4,
        "years_past_reference": 1,
        "logit_per_mm": 0.03,
        "intercept": -27,
    }
    for name, value in given_rates.items():
        rates[name] = value
    unused = np.zeros(0, np.float32)
    deaths, maturing, length_sum, outgrown = sea.live_a_year(
        key,
        age,
        bool(was_dead.any()),
        fish.serial,
        fish.columns,
        fish.fate,
        0,
        n,
        rates,
        by_size,
        by_length,
        unused,
        unused,
        None,
    )

    length, size, _, male, slope, _ = before.astype(float)
    survival = 0.7
    if survival_varies:
        survival = by_size[np.rint(size * 1000).astype(int)] * by_length[np.rint(length).astype(int)]
    lives = ~was_dead & (draws(key, hashing.DEATH, age, fish.serial)[0] < survival)
    grown = np.where(lives, length + increment_mm(length, size, 290.0, 0.2), length)
    chance = maturation_chance(grown, male + slope, 0.03, -27.0)
    matures = lives & (draws(key, hashing.MATURATION, age, fish.serial)[0] < chance)
    assert fish.columns[LENGTH] == pytest.approx(grown, rel=1e-6)
    assert np.array_equal(fish.fate[:n], np.select([~lives, matures], [DIES, MATURES], ALIVE))
    assert (deaths, maturing, outgrown) == ((~lives).sum(), matures.sum(), False)
    assert length_sum == pytest.approx(grown[lives].sum(), rel=1e-5)
    assert length_sum == sea.survivors_length_sum(fish.columns[LENGTH], fish.fate)


@pytest.mark.parametrize("is_heritable", [True, False])
def test_a_repeat_spawners_year_is_the_equations_of_biology(is_heritable):
    n = 5000
    key = 12
    age = 7
    rng = np.random.default_rng(2)
    before = rng.normal([900, 1, 0, 0, 0], [300, 0.1, 50, 0.6, 0], (n, 5)).clip([50] + [-500] * 4)
    before[:, 4] = rng.integers(0, 3, n)
    before = before.T.astype(np.float32)
    fish = Buffers(rng.permutation(n).astype(np.uint32), np.array(before, order="C"), new_fates(n))
    by_size = np.linspace(1, 0.2, 3000, dtype=np.float32)
    by_length = np.linspace(1, 0.8, 2501, dtype=np.float32)
    power = np.linspace(2, 0.1, 2501, dtype=np.float32)
    rates = np.zeros(1, sea.RATES)
    given_rates = {
        "survival_varies": True,
        "length_is_a_power": True,
        "gain_mm": 100,
        "midpoint_row": 2,
        "logit_per_mm": 0.02,
        "intercept": -19,
        "may_have_spawned": True,
        "spawnings_row": 4,
        "skipping": 0.3,
        "investment": 0.3,
        "investment_is_heritable": is_heritable,
        "investment_row": 3,
    }
    for name, value in given_rates.items():
        rates[name] = value
    sea.live_a_year(
        key, age, False, *fish, 0, n, rates, by_size, by_length, power, np.zeros(0, np.float32), True
    )

    length, size, midpoint, gene, spawnings = before.astype(float)
    place = np.rint(length).astype(int)
    survival = by_size[np.rint(size * 1000).astype(int)] ** power[place] * by_length[place]
    lives = draws(key, hashing.DEATH, age, fish.serial)[0] < survival
    returns = (spawnings > 0) & (draws(key, hashing.SKIPPING, age, fish.serial)[0] >= 0.3)
    investment = 0.3 * (np.maximum(1 + gene, 0.05) if is_heritable else 1)
    grown = length + increment_mm(length, size, 100.0, 0.0)
    grown = np.where(returns, length_after_investing_mm(length, grown, investment), grown)
    is_ripe = draws(key, hashing.MATURATION, age, fish.serial)[0] < maturation_chance(
        grown, midpoint, 0.02, -19.0
    )
    joins = np.where(spawnings > 0, returns, is_ripe)
    assert (grown == length).any()  # some are past their asymptote, and do not shrink
    assert fish.columns[LENGTH] == pytest.approx(np.where(lives, grown, length), rel=1e-6)
    assert np.array_equal(fish.fate[:n], np.select([~lives, joins], [DIES, MATURES], ALIVE))


FATES = st.lists(
    st.sampled_from([ALIVE, DIES, MATURES, fates.landed_by(1), fates.n_fates(50) - 1]), max_size=300
)


@given(FATES, st.integers(4, 7))
def test_sorting_out_loses_and_mixes_up_no_fish(given_fates, n_rows):
    n = len(given_fates)
    serial = np.arange(n, dtype=np.uint32)
    offsets = 1000.0 * np.arange(n_rows)[:, None]
    fish = Buffers(serial, (serial + offsets).astype(np.float32), new_fates(n + 64))
    fish.fate[:n] = given_fates
    fish.fate[n:] = MATURES  # what lies past the living is left over from earlier years
    staying = np.flatnonzero(fish.fate[:n] == ALIVE)
    maturing = np.flatnonzero(fish.fate[:n] == MATURES)
    run = new_buffers(len(maturing) + 2, n_rows)
    sorting.sort_out(
        serial, fish.columns, fish.fate, n, len(staying), len(maturing), run.serial, run.columns, 2
    )
    for serials, values, expected in (
        (serial[: len(staying)], fish.columns[:, : len(staying)], staying),
        (run.serial[2:], run.columns[:, 2:], maturing),
    ):
        assert sorted(serials) == list(expected)
        assert np.array_equal(values, serials + offsets)
    assert (fish.fate[: len(staying)] == ALIVE).all()


@given(FATES, st.integers(0, 300), st.sampled_from([ALIVE, MATURES, fates.landed_by(1)]))
def test_places_are_those_that_numpy_finds(given_fates, start, wanted):
    n = len(given_fates)
    start = min(start, n)
    fate = new_fates(n)
    fate[:n] = given_fates
    for is_equal in (True, False):
        expected = start + np.flatnonzero((fate[start:n] == wanted) == is_equal)
        assert np.array_equal(compiled(list_places)(fate, start, n, wanted, 0, is_equal, n), expected)
    assert np.array_equal(places_of_living(fate, n), np.flatnonzero(fates.is_alive(fate[:n])))


@pytest.mark.parametrize("n_traits", [1, 2, 3, 5])
def test_any_number_of_traits_is_inherited(n_traits):
    layout = Layout([f"trait {i}" for i in range(n_traits)], {"parasites": 0.0})
    rng = np.random.default_rng(2)
    n_parents = 50
    rows = []
    expected = np.zeros(n_traits)
    for offset in (10, 30):
        genes = (
            offset * np.arange(1, n_traits + 1)[:, None] + rng.normal(0, 3, (n_traits, n_parents))
        ).astype("f4")
        rows.append(np.empty((n_parents, birth.words_per_parent(n_traits)), np.uint64))
        _, means, variances = birth.pack_parents(genes.T.copy(), np.ones(n_parents), rows[-1])
        assert means == pytest.approx(genes.mean(axis=1), rel=1e-5)
        assert variances == pytest.approx(genes.var(axis=1), rel=1e-3)
        expected += means / 2

    n = 5000
    fish = new_buffers(n, layout.n_rows)
    fish.columns[layout.user_row("parasites")] = -1
    mothers, fathers = (of_sex.ravel() for of_sex in rows)
    birth.inherit_genes(5, 0, fish.serial, fish.columns, 0, n, np.eye(n_traits), mothers, fathers, 0, None)
    assert_mean(fish.columns[layout.gene_rows].T, expected)
    assert (fish.columns[layout.user_row("parasites")] == -1).all()


def test_a_change_in_anything_that_a_kernel_imports_makes_it_compile_again():
    graph = grimp.build_graph("fishabm", cache_dir=None)
    kernels = graph.find_descendants("fishabm.simulation.kernels")
    used = kernels | graph.find_upstream_modules("fishabm.simulation.kernels", as_package=True)
    root = Path(cache.__file__).parents[3]
    watched = {".".join(path.relative_to(root).with_suffix("").parts) for path in cache.kernel_sources()}
    assert "fishabm.simulation.kernels.sea" in used
    assert used - watched == set()


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=40).filter(lambda weights: sum(weights) > 1e-6))
def test_an_alias_table_gives_each_parent_its_weight(weights):
    weights = np.array(weights)
    n = len(weights)
    rows = np.zeros((n, 2), np.uint64)
    compiled(birth.fill_alias_table)(weights, weights.sum(), rows)
    keep = (rows[:, 0] & 0xFFFFFFFF) / 2**32
    alias = (rows[:, 0] >> 32).astype(int)
    assert (keep + np.bincount(alias, 1 - keep, n)) / n == pytest.approx(weights / weights.sum(), abs=1e-8)
