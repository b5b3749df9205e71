"""The control rule, against the Pacific Fishery Management Council's as written out by itself."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fishabm
from fishabm.harvest.rules import allowed_rate
from tests.plain_sacramento import council_rate

COUNCIL = fishabm.load_scenario("sacramento-fall").management


@pytest.mark.parametrize(
    ("forecast", "rate", "tier"),
    [
        (0, 0, 1),
        (22_875, 0.05, 1),
        (45_750, 0.1, 2),
        (70_000, 0.1, 2),
        (91_500, 0.1, 3),
        (99_125, 0.175, 3),
        (106_750, 0.25, 4),
        (140_000, 0.25, 4),
        (162_666, 0.25, 4),
        (162_667, 0.25, 5),
        (244_000, 0.5, 5),
        (406_666, 0.7, 5),
        (406_667, 0.7, 6),
        (5e6, 0.7, 6),
    ],
)
def test_the_councils_rule_at_and_between_its_corners(forecast, rate, tier):
    assert allowed_rate(COUNCIL, forecast) == (pytest.approx(rate, abs=1e-5), tier)


@given(st.floats(1, 1e6))
def test_the_councils_rule_everywhere(forecast):
    assert allowed_rate(COUNCIL, forecast).rate == pytest.approx(council_rate(np.array(forecast)))
