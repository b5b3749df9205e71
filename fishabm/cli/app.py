"""fishabm app"""

from typing import Annotated

import typer

from fishabm.cli.options import prepare_engine


def app(
    scenario: Annotated[
        str | None,
        typer.Argument(
            help="A scenario file to offer in the dashboard, in addition to the presets.", show_default=False
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port to listen on. 0 takes any free port.")
    ] = 8765,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="The address to listen on. By default, only this computer can connect."
        ),
    ] = "127.0.0.1",
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the address without opening a browser.")
    ] = False,
) -> None:
    """Open the classroom dashboard and its lessons.

    How do the fish respond when the fishery or their biology changes? The dashboard runs in a web browser, where
    students change a scenario with sliders and watch the simulated stock.
    """
    prepare_engine(quiet=False)
    from fishabm.app.server import serve

    serve(scenario, host, port, not no_browser)
