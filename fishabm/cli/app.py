"""fishabm app"""

from typing import Annotated

import typer


def app(
    scenario: Annotated[
        str | None, typer.Argument(help="A scenario file to offer beside the presets.", show_default=False)
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="0 takes any free one.")] = 8765,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="By default only this computer can connect.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the classroom dashboard and its lessons."""
    from fishabm.app.server import serve

    serve(scenario, host, port, not no_browser)
