"""fishabm assess"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def assess(
    folder: Annotated[
        Path,
        typer.Argument(
            help="A folder with the stock's tables of counts and samples, or the observed/ folder of a run.",
            show_default=False,
        ),
    ],
    model: Annotated[
        list[str] | None,
        flag(
            "--model",
            "NAME",
            "The model to fit: N (fish), E (eggs) or EM (egg mass) as the unit of spawning output, a "
            "hyphen, and the trends in age (A), sex (S) and length (L), or 0 for none, as in N-0. The "
            "default is E-ASL, and `all` fits twelve models. Repeatable.",
        ),
    ] = None,
    ages: options.Ages = None,
    mesh: Annotated[
        list[float] | None,
        flag(
            "--mesh",
            "IN",
            "A further gillnet mesh size, in inches, for which to give reference points. Repeatable.",
        ),
    ] = None,
    chains: options.Chains = 4,
    warmup: options.Warmup = 400,
    draws: options.Draws = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed of the MCMC sampler.")] = 1,
    out: options.Out = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Fit a state-space spawner-recruit model to a salmon stock.

    What escapement gives the largest sustained catch, once changes in the spawners' age, sex and length are allowed
    for? The command fits a Bayesian age- and sex-structured model to counts of escapement and harvest and to
    age-sex-length (ASL) data. It reports S_MSC, the escapement at maximum sustained catch, and writes a scenario of
    the stock's future. It needs the `bayes` extra.
    """
    import fishabm

    options.check_out(out, "assess")
    found = fishabm.assess(
        folder, model or "E-ASL", ages=options.age_range(ages), meshes_in=mesh or (), chains=chains, warmup=warmup,
        draws=draws, seed=seed, progress=not quiet, **reading,
    )  # fmt: skip
    present(found, out)
    if out is not None:
        print(f"Simulate the years ahead with `fishabm run {out / 'scenario.toml'}`.")
