"""fishabm goal"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def goal(
    brood_table: Annotated[
        Path, typer.Argument(help="A brood table, or a table of runs by year and age.", show_default=False)
    ],
    method: Annotated[str, typer.Option(metavar="NAME", help="ricker, dynamic or per_recruit.")] = "ricker",
    drift: Annotated[
        str | None, flag("--drift", "NAME", "For dynamic: alpha, beta, or by default both.")
    ] = None,
    reference_years: Annotated[
        int | None,
        flag("--reference-years", "N", "The last years that dynamic and per_recruit go by; by default 5."),
    ] = None,
    sample: Annotated[
        Path | None, flag("--sample", "FILE", "For per_recruit: the spawners' ages, sexes and lengths.")
    ] = None,
    catch: Annotated[Path | None, flag("--catch", "FILE", "The same of the catch.")] = None,
    runs: Annotated[Path | None, flag("--runs", "FILE", "Each year's escapement and harvest.")] = None,
    mesh: Annotated[
        float | None, flag("--mesh", "IN", "The gillnet's mesh. Without it the gear is unselective.")
    ] = None,
    unit: Annotated[
        str | None, flag("--unit", "NAME", "What the stock is: fish, eggs, or by default egg_mass.")
    ] = None,
    exponent: Annotated[
        float | None, flag("--exponent", "B", "The power of length in a female's output.")
    ] = None,
    to_mid_eye: options.ToMidEye = None,
    scale_beta: Annotated[
        bool, typer.Option("--scale-beta", help="Correct β along with α, as Ohlberger et al. 2025 do.")
    ] = False,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the draws behind the intervals.")] = 1,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Estimate the escapement that gives the best yield, and the chances of a range around it."""
    import fishabm

    options.check_out(out, "goal")
    found = fishabm.goal(
        brood_table, method, drift=drift, reference_years=reference_years, sample=sample, catch=catch, runs=runs,
        mesh_in=mesh, unit=unit, exponent=exponent, to_mid_eye=to_mid_eye, scale_beta=scale_beta, seed=seed,
        **reading,
    )  # fmt: skip
    present(found, out)
