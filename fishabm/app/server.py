"""Serving the dashboard."""

import ipaddress
import socket
import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path

from fishabm.errors import InputError
from fishabm.loading.reading import load_scenario, preset_names


def serve(scenario: str | None, host: str, port: int, open_browser: bool) -> None:
    if not (find_spec("starlette") and find_spec("uvicorn")):
        raise InputError(
            'The dashboard needs a web server. Install it with `pip install ".[app]"` in the fishabm folder.'
        )
    stocks = {} if scenario is None else {Path(scenario).stem: load_scenario(scenario)}
    for name in ["chinook", *sorted(set(preset_names()) - {"benchmark"})]:
        stocks.setdefault(name, load_scenario(name))
    try:
        listening = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise InputError(
            f"Port {port} of {host} cannot be used ({error.strerror}). Try another with `--port`."
        ) from None
    import uvicorn

    from fishabm.app.routes import Dashboard

    dashboard = Dashboard(stocks)
    dashboard.warm_up()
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
    uvicorn.Server(uvicorn.Config(dashboard.application(), log_level="warning")).run([listening])
