"""Controls that a keyboard and a screen reader can work."""

import base64
from collections.abc import Callable
from typing import Any

import solara

from fishabm.app.lessons.lesson import Limits


@solara.component_vue("slider.vue")
def _Range(
    label: str,
    shown: str,
    low: float,
    high: float,
    step: float,
    value: float,
    on_value: Callable[[float], None],
) -> None:
    """The browser's own slider. It reports when let go, so that a drag does not replay the stock at each pixel."""


@solara.component
def Slider(label: str, value: float, limits: Limits, form: str, on_value: Callable[[float], None]) -> None:
    """`form` formats the value."""
    low, high, step = limits

    def moved(new: float) -> None:
        if new != value:  # Solara also reports the values that we set
            on_value(min(max(float(new), low), high))

    _Range(label=label, shown=form.format(value), low=low, high=high, step=step, value=value, on_value=moved)


@solara.component_vue("choice.vue")
def _Select(label: str, options: list[str], value: str, on_value: Callable[[str], None]) -> None:
    """The browser's own list."""


@solara.component
def Choice(label: str, options: list[str], value: str, on_value: Callable[[str], None]) -> None:
    def picked(new: str) -> None:
        if new != value and new in options:
            on_value(new)

    _Select(label=label, options=options, value=value, on_value=picked)


@solara.component_vue("download.vue")
def _Link(label: str, filename: str, answer: list[Any], event_ask: Callable[[Any], None]) -> None:
    """It saves each new answer: a count of the clicks, and the file in base 64."""


@solara.component
def Download(label: str, filename: str, make: Callable[[], bytes]) -> None:
    """The file is made at the click. Solara's own widget shows no button under Vue 3."""
    answer: solara.Reactive[list[Any]] = solara.use_reactive([0, ""])

    def ask(_: Any) -> None:
        answer.set([answer.peek()[0] + 1, base64.b64encode(make()).decode()])

    _Link(label=label, filename=filename, answer=answer.value, event_ask=ask)


@solara.component
def Option(label: str, chosen: bool, on_click: Callable[[], None]) -> None:
    """One button of several, of which one is chosen."""
    solara.Button(label, on_click=on_click, classes=["option", "chosen"] if chosen else ["option"])


@solara.component
def Picture(png: bytes, description: str, spare_px: int = 150) -> None:
    """It leaves `spare_px` of the window's height to the rest of the page."""
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    solara.HTML(
        "img",
        attributes={"src": source, "alt": description},
        style=f"width: 100%; max-height: max(260px, 100vh - {spare_px}px); object-fit: contain; "
        "object-position: left top",
    )
