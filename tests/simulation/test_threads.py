import gc
import threading

import pytest

import fishabm
from fishabm.runs.replicate import simulate
from fishabm.simulation import threads
from fishabm.simulation.python_parts import PythonParts
from fishabm.simulation.state.cohort import Cohort
from tests.helpers import EVERYTHING, assert_same_tables, benchmark, finished, quietly
from tests.other_fish import lake

STOCKS = {
    "every process": lambda: benchmark(0.05, EVERYTHING, years=9),
    "a repeat spawner": lambda: lake({"years": 6}),
    "a hatchery": lambda: fishabm.load_scenario("sacramento-fall", {"years": 6}),
    "loci and smolt ages": lambda: fishabm.load_scenario(
        "atlantic-salmon", {"years": 9, "fish_per_agent": 10, "stock.inheritance.small_loci": 20}
    ),
}


@pytest.mark.parametrize("stock", STOCKS)
def test_any_number_of_cores_and_any_pieces_give_the_same_bits(stock, monkeypatch):
    with quietly():
        whole = finished(STOCKS[stock]())
        monkeypatch.setattr(threads, "FEWEST_INDIVIDUALS", 0)
        monkeypatch.setattr(threads, "PIECE", 448)
        for cores in (2, 5):
            with threads.limited_to(cores):
                assert_same_tables(finished(STOCKS[stock]()), whole)


def test_only_a_large_stock_with_cores_to_spare_gets_threads():
    def is_elsewhere(cores, individuals):
        with threads.limited_to(cores):
            return threads.carry_out([threading.get_ident], individuals) != [threading.get_ident()]

    assert [is_elsewhere(2, 10**7), is_elsewhere(1, 10**7), is_elsewhere(2, 1000)] == [True, False, False]


@pytest.mark.parametrize("stock", ["every process", "a hatchery"])
def test_a_replicates_fish_do_not_wait_for_the_garbage_collector(stock):
    def n_cohorts():
        return sum(type(found) is Cohort for found in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = n_cohorts()
        simulate(STOCKS[stock](), "main", 1, PythonParts(), in_detail=True)
        assert n_cohorts() == before
    finally:
        gc.enable()


def test_a_limit_on_workers_is_a_limit_on_a_large_replicates_threads_too(monkeypatch):
    allowed = set()
    carry_out = threads.carry_out
    monkeypatch.setattr(
        threads, "carry_out", lambda *work: allowed.add(threads.cores_allowed()) or carry_out(*work)
    )
    for workers in (1, 3):
        fishabm.run(benchmark(0.01, years=2), workers=workers)
    assert allowed == {1, 3}
