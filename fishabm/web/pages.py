"""Pages as single files, with their scripts, styles and data inside."""

import base64
import gzip
import json
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import Markup

_FOLDER = Path(__file__).parent


def render(template: str, **content: Any) -> bytes:
    """Every value is escaped, so users' text stays text."""
    return _templates().get_template(template).render(content).encode(errors="replace")


def as_json(data: Any) -> bytes:
    return json.dumps(data, separators=(",", ":"), allow_nan=False).encode()


def packed(data: Any) -> str:
    """As `unpack` in player.js reads it. It takes a fifth of the room, and holds nothing that HTML could misread."""
    return base64.b64encode(gzip.compress(as_json(data), compresslevel=5, mtime=0)).decode()


@cache
def _templates() -> Any:
    import jinja2  # which a run without a report does not need

    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.globals["own_file"] = _own_file
    return templates


def _own_file(name: str) -> Markup:
    return Markup((_FOLDER / name).read_text(encoding="utf-8"))
