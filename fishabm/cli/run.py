"""fishabm run"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fishabm.cli import options


def run(
    scenario: Annotated[
        str, typer.Argument(help="The name of a preset (a built-in scenario), or a TOML scenario file.")
    ] = "chinook",
    settings: options.Set = None,
    years: options.Years = None,
    seed: options.Seed = None,
    replicates: options.Replicates = None,
    workers: options.Workers = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write to. By default, a new folder.")
    ] = None,
    no_report: options.NoReport = False,
    quiet: options.Quiet = False,
) -> None:
    """Simulate a scenario, and write tables and a report.

    How does fishing change the size, age and number of the fish, and how much of the change is genetic? The command
    simulates the fished stock and the scenario's controls. A control is a paired simulation with the same random
    environment, but with no fishing, no evolution or unselective gear.
    """
    from fishabm.runs.assistant import assistant, by_oneself, compile_ahead, import_report

    with assistant(is_wanted=not no_report and workers != 1) as later:
        options.prepare_engine(quiet, None if later is by_oneself else partial(later, compile_ahead))
        later(import_report)
        import fishabm
        from fishabm import files
        from fishabm.runs.results import KIND, save_results
        from fishabm.runs.running import run_scenario
        from fishabm.simulation.python_parts import PythonParts

        loaded = fishabm.load_scenario(
            scenario, options.overrides(settings, years=years, seed=seed, replicates=replicates)
        )
        if out is not None:
            files.check_output_folder(out, KIND)  # now, rather than after the work
        results = run_scenario(loaded, PythonParts(), workers, not quiet, not no_report, later)
        out = out or files.unused_folder("results")
        save_results(results, out, not no_report, later)
    options.print_summary(results.describe())
    print(options.where_written(out, not no_report))
    if results.stopped:
        print(
            f"{len(results.stopped)} of the replicates stopped early. The years that they finished are kept."
        )
        raise typer.Exit(1)
