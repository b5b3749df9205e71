"""A year at sea for one cohort. tests/simulation/kernels/test_kernels.py holds it to `biology`."""

import numpy as np

from fishabm.biology.conventions import MAX_LENGTH_MM, Array
from fishabm.biology.growth import MIN_SIZE_FACTOR
from fishabm.simulation.kernels import hashing
from fishabm.simulation.kernels.compiling import CHUNK, f32, i32, kernel, part, u8, u32
from fishabm.simulation.kernels.hashing import bits, logistic, stream, uniform
from fishabm.simulation.kernels.lengths import millimetre, sixteenths
from fishabm.simulation.state.fates import ALIVE, DIES, MATURES
from fishabm.simulation.state.layout import LENGTH, SIZE_FACTOR

SIZE_STEPS = 1000  # the cost of growth is tabulated at each thousandth of the size factor

# A mature fish's plan for the year. An immature one's is 0.
RETURNS = f32(1)
SKIPS = f32(-1)

#: The numbers of one cohort's year. They come as an array of one such record, which a kernel takes in a fraction
#: of the time that named tuples or a bare record cost it.
RATES = np.dtype(
    [
        ("survival", float),
        ("survival_varies", bool),  # then it is the product of the fish's values by size factor and by length
        ("length_is_a_power", bool),  # of the value by size factor, where M depends on both
        ("gain_mm", float),  # see growth.increment_mm
        ("slowing", float),
        ("growth_is_noisy", bool),
        ("midpoint_row", int),  # see Layout
        ("slope_row", int),
        ("years_past_reference", int),  # see maturation.maturation_chance
        ("logit_per_mm", float),
        ("intercept", float),
        ("may_have_spawned", bool),  # the rest is for those that have
        ("spawnings_row", int),
        ("skipping", float),
        ("investment", float),  # see growth.length_after_investing_mm
        ("investment_is_heritable", bool),
        ("investment_row", int),
    ],
    align=True,
)


@part
def _plan_spawning(
    skipping_words: tuple[np.uint32, np.uint32],
    serial: Array,
    spawnings: Array,
    investment_gene: Array,
    rates_of_cohort: Array,
    plan: Array,
    length_kept: Array,
) -> None:
    """Fill in each fish's `plan`, and the share of its length that is left once it has paid for that."""
    rates = rates_of_cohort[0]
    skipping = f32(rates["skipping"])
    investment = f32(rates["investment"])
    for i in range(len(serial)):
        plan[i] = f32(spawnings[i] > 0) * RETURNS
    if skipping > 0:
        for i in range(len(serial)):
            skips = uniform(bits(skipping_words, serial[i])) < skipping
            plan[i] *= SKIPS if skips else RETURNS
    if rates["investment_is_heritable"]:
        for i in range(len(serial)):
            factor = max(f32(1) + investment_gene[i], f32(MIN_SIZE_FACTOR))
            length_kept[i] = f32(3) / (f32(3) + investment * factor * f32(plan[i] == RETURNS))
    else:
        kept = f32(3) / (f32(3) + investment)
        for i in range(len(serial)):
            length_kept[i] = kept if plan[i] == RETURNS else f32(1)


@kernel
def live_a_year(
    key: int,
    age: int,
    some_are_dead: bool,
    serials: Array,
    columns: Array,
    fates: Array,
    first: int,
    n: int,
    rates_of_cohort: Array,
    survival_by_size_factor: Array,
    survival_by_length: Array,
    power_by_length: Array,
    growth_noise: Array,
    spawns_again: bool | None,
) -> tuple[np.int64, np.int64, np.float64, np.bool_]:
    """Death, growth and maturation of the fish from place `first` to `n`. Those that are dead already stay so.

    The four tables are read only where the rates say so. Where `spawns_again` is None, the code for repeat spawners is
    not even compiled. Returns the dead, the maturing fish, the survivors' summed length, and whether any has left the
    length grid.
    """
    rates = rates_of_cohort[0]
    death_words = stream(key, hashing.DEATH, age)
    growth_words = stream(key, hashing.GROWTH, age)
    maturation_words = stream(key, hashing.MATURATION, age)
    skipping_words = stream(key, hashing.SKIPPING, age)
    survival = f32(rates["survival"])
    survival_varies = rates["survival_varies"]
    length_is_a_power = rates["length_is_a_power"]
    may_have_spawned = False
    if spawns_again is not None:
        may_have_spawned = rates["may_have_spawned"]
    gain_mm = f32(rates["gain_mm"])
    slowing = f32(rates["slowing"])
    years_past_reference = f32(rates["years_past_reference"])
    logit_per_mm = f32(rates["logit_per_mm"])
    intercept = f32(rates["intercept"])

    chance = np.empty(CHUNK, f32)
    noise = np.empty(CHUNK, f32)
    noise_places = np.empty(CHUNK, u32)
    plan = np.empty(CHUNK, f32)
    length_kept = np.empty(CHUNK, f32)
    for i in range(min(n - first, CHUNK)):
        chance[i] = survival
        noise[i] = 1.0

    n_dead = np.int64(0)
    n_maturing = np.int64(0)
    length_sum = np.int64(0)
    longest = np.int64(0)
    for start in range(first, n, CHUNK):
        stop = min(start + CHUNK, n)
        m = stop - start
        serial = serials[start:stop]
        fate = fates[start:stop]
        length = columns[LENGTH, start:stop]
        size_factor = columns[SIZE_FACTOR, start:stop]
        midpoint = columns[rates["midpoint_row"], start:stop]
        slope = columns[rates["slope_row"], start:stop]

        # Tables cannot be read in vector form, so they are read first, and only where needed.
        if survival_varies:
            last = f32(len(survival_by_size_factor) - 1)
            for i in range(m):
                step = u32(i32(min(size_factor[i] * f32(SIZE_STEPS) + f32(0.5), last)))
                place = millimetre(length[i])
                by_size_factor = survival_by_size_factor[step]
                if length_is_a_power:
                    by_size_factor = f32(np.float64(by_size_factor) ** power_by_length[place])
                chance[i] = by_size_factor * survival_by_length[place]
        if some_are_dead:
            for i in range(m):
                if_alive = chance[i] if survival_varies else survival
                chance[i] = if_alive * f32(fate[i] == ALIVE)
        if rates["growth_is_noisy"]:
            for i in range(m):
                noise_places[i] = bits(growth_words, serial[i]) >> 16
            for i in range(m):
                noise[i] = growth_noise[noise_places[i]]
        if spawns_again is not None and may_have_spawned:
            spawnings = columns[rates["spawnings_row"], start:stop]
            investment_gene = columns[rates["investment_row"], start:stop]
            _plan_spawning(
                skipping_words, serial, spawnings, investment_gene, rates_of_cohort, plan, length_kept
            )

        dead_here = i32(0)
        maturing_here = i32(0)
        sum_here = i32(0)
        longest_here = i32(0)
        for i in range(m):
            lives = uniform(bits(death_words, serial[i])) < chance[i]
            increment = max(size_factor[i] * gain_mm - slowing * length[i], f32(0)) * noise[i]
            grown = length[i] + increment * f32(lives)
            if may_have_spawned:  # the compiler makes a loop for each case, so a salmon pays nothing
                grown = max(grown * length_kept[i], length[i])
            length[i] = grown
            logit = (grown - (midpoint[i] + slope[i] * years_past_reference)) * logit_per_mm + intercept
            matures = logit > logistic(bits(maturation_words, serial[i]))
            if may_have_spawned:
                matures = f32(matures) + plan[i] > 0  # so a mature fish keeps to its plan
            matures &= lives
            fate[i] = u8(DIES * (not lives) + MATURES * matures)
            dead_here = i32(dead_here + i32(not lives))
            maturing_here = i32(maturing_here + i32(matures))
            sum_here = i32(sum_here + sixteenths(grown) * i32(lives))
            longest_here = max(longest_here, sixteenths(grown))
        n_dead += dead_here
        n_maturing += maturing_here
        length_sum += sum_here
        longest = max(longest, np.int64(longest_here))
    return n_dead, n_maturing, length_sum / 16, longest > 16 * MAX_LENGTH_MM


@kernel
def survivors_length_sum(length: Array, fate: Array) -> float:
    """As `live_a_year` gives it, for a cohort that has changed since."""
    length_sum = np.int64(0)
    for i in range(len(length)):
        length_sum += sixteenths(length[i]) * (fate[i] != DIES)
    return float(length_sum / 16)
