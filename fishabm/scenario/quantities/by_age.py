"""Rates by age that may each change over the years, as a stock assessment gives them."""

from bisect import bisect_right
from typing import Any, NamedTuple

from fishabm.scenario.quantities.schedule import Changing, as_raw, checked_quantity, value_at

MOST_RATE = 20
_FORMS = '`{ ages = { 3 = 0.4, 4 = 0.2 } }`, or `{ file = "table.csv" }` for a table of years by ages'


class AgeTable(NamedTuple):
    """Each value holds until the next age that is given, and the last is a plus group."""

    ages: tuple[int, ...]
    rates: tuple[Changing, ...]

    def at(self, age: int, year: int) -> float:
        """0 below the first age."""
        n_reached = bisect_right(self.ages, age)
        return value_at(self.rates[n_reached - 1], year) if n_reached else 0.0


def checked_age_table(raw: Any) -> AgeTable:
    if (
        not isinstance(raw, dict)
        or set(raw) != {"ages"}
        or not isinstance(raw["ages"], dict)
        or not raw["ages"]
    ):
        raise ValueError(f"Give {_FORMS}.")
    by_age = {}
    for age, rate in raw["ages"].items():
        whole_age = str(age).removesuffix("+")
        if not whole_age.isdecimal():
            raise ValueError(f"`{age}` is not an age. Give {_FORMS}.")
        by_age[int(whole_age)] = checked_quantity(rate, 0, MOST_RATE)
    ages = sorted(by_age)
    return AgeTable(tuple(ages), tuple(by_age[age] for age in ages))


def age_table_as_raw(table: AgeTable) -> dict[str, Any]:
    return {"ages": {str(age): as_raw(rate) for age, rate in zip(table.ages, table.rates, strict=True)}}
