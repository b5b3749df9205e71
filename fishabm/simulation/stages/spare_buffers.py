"""Memory fresh from the system costs as much as the births that fill it, so cohorts hand their buffers on."""

from fishabm.simulation import threads
from fishabm.simulation.state.cohort import Buffers, Cohort, new_buffers
from fishabm.simulation.state.fates import new_fates
from fishabm.simulation.state.population import Population

SMALL_BUFFERS = 5000  # individuals: not worth moving out of
MOST_SLACK = 1.25  # a spare with more room than this is cut down


def give_back_buffers(cohort: Cohort, population: Population) -> None:
    """Once most of its buffers stand empty, a cohort moves to smaller ones. Only when all of its fish are alive."""
    old = cohort.buffers
    if len(old.serial) >= SMALL_BUFFERS and 3 * cohort.n < len(old.serial):
        cohort.buffers = buffers_for(cohort.n, population)
        cohort.buffers.serial[: cohort.n] = old.serial[: cohort.n]
        cohort.buffers.columns[:, : cohort.n] = old.columns[:, : cohort.n]
        population.spare_buffers.append(old)


def buffers_for(n: int, population: Population) -> Buffers:
    """With every fate alive, from the spare that is nearest in size if there is one."""
    spares = population.spare_buffers
    n_rows = population.layout.n_rows
    misfits = [abs(len(spare.serial) - n) for spare in spares]
    if not spares or min(misfits) > 2 * n:
        return new_buffers(n, n_rows)
    serial, columns, _ = spares.pop(misfits.index(min(misfits)))
    if n > len(serial) and threads.cores_for(population.individuals_at_sea) > 1:
        return new_buffers(
            n, n_rows
        )  # whose pages all the cores fetch as they fill them, where `resize` would use one
    if not n <= len(serial) <= MOST_SLACK * n:
        try:
            # In place, so that only what is added is fresh.
            serial.resize(n)
            columns.resize((n_rows, n))
        except ValueError:  # something still looks at them
            return new_buffers(n, n_rows)
    return Buffers(serial, columns, new_fates(len(serial)))
