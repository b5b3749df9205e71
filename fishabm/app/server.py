"""Serving the dashboard."""

import ipaddress
import os
import socket
import threading
import warnings
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from fishabm.app.classroom import Classroom
from fishabm.errors import InputError
from fishabm.loading.reading import load_scenario, preset_names
from fishabm.scenario.scenario import Scenario

#: What the page offers, by name. The first is where it starts.
STOCKS: dict[str, Scenario] = {}
# Solara reads these as it is imported. By default it reports its use to its makers.
_SOLARA = {
    "SOLARA_APP": "fishabm.app.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
    "SOLARA_THEME_SHOW_BANNER": "false",
    "SOLARA_THEME_LOADER": "plain",
    "SOLARA_KERNEL_CULL_TIMEOUT": "30m",
}


def serve(scenario: str | None, host: str, port: int, open_browser: bool) -> None:
    if not find_spec("solara"):
        raise InputError(
            'The dashboard needs Solara. Install it with `pip install ".[app]"` in the fishabm folder.'
        )
    if scenario is not None:
        STOCKS[Path(scenario).stem] = load_scenario(scenario)
    for name in ["chinook", *sorted(set(preset_names()) - {"benchmark"})]:
        STOCKS.setdefault(name, load_scenario(name))
    try:
        listening = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Port {port} of {host} cannot be used ({error.strerror}). Try another with `--port`."
        ) from None
    Classroom(next(iter(STOCKS.values()))).step()  # compile now, rather than at the first click
    os.environ.update(_SOLARA)
    warnings.filterwarnings("ignore", "Cookies with samesite")  # it concerns pages framed in other sites
    import uvicorn

    bound, port = listening.getsockname()[:2]
    address = ipaddress.ip_address(bound)
    if address.is_unspecified:
        name = socket.gethostname()
    elif address.version == 6:
        name = f"[{bound}]"
    else:
        name = bound
    print(f"The dashboard is at http://{name}:{port}. Stop it with Ctrl-C.", flush=True)
    if not address.is_loopback:
        print("It has no password: anyone who can reach this address can use it.", flush=True)
    if open_browser:
        threading.Timer(1, webbrowser.open, [f"http://{name}:{port}"]).start()
    uvicorn.Server(uvicorn.Config(_application(), log_level="warning")).run([listening])


def _application() -> Any:
    """Solara's, less KaTeX. No page has formulas, and it is the one script that Solara would fetch from afar."""
    from solara.server.starlette import app
    from starlette.responses import Response

    async def application(scope: Any, receive: Any, send: Any) -> None:
        path = scope.get("path", "")
        answer: Any = app
        if "/cdn/katex@" in path:
            answer = (
                Response("", media_type="text/css")
                if path.endswith(".css")
                else Response("define(() => () => {});", media_type="text/javascript")
            )
        await answer(scope, receive, send)

    return application
