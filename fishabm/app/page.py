"""The dashboard's frame. Solara calls `Page` once for each browser, so each has its own classroom."""

from functools import partial

import solara

from fishabm.app.classroom import Classroom
from fishabm.app.lesson_page import LessonPage
from fishabm.app.server import STOCKS
from fishabm.app.stock_page import Controls, FishView, StockView
from fishabm.app.widgets import Choice, Option
from fishabm.plots import style

STOCK_TAB = "The stock"
FISH_TAB = "One fish"
LESSONS_TAB = "Lessons"
TABS = (STOCK_TAB, FISH_TAB, LESSONS_TAB)
_STYLE = f"""
.v-btn {{ text-transform: none; letter-spacing: 0; box-shadow: none !important; border: 1px solid #767676; }}
.v-btn.option {{ justify-content: left; }}
.v-btn.chosen {{ background: {style.BLUE} !important; color: white !important; }}
.v-btn:disabled {{ opacity: 0.4; }}
:is(.v-btn, input, select):focus-visible {{ outline: 3px solid {style.ORANGE}; outline-offset: 1px; }}
"""


@solara.component
def Layout(children: list[solara.Element] = []) -> None:  # noqa: B006 (Solara's convention)
    solara.Column(children=children, style="padding: 8px 16px; max-width: 1500px")


@solara.component
def Page() -> None:
    tab = solara.use_reactive(STOCK_TAB)
    stock = solara.use_reactive(next(iter(STOCKS)))
    classroom = solara.use_memo(lambda: Classroom(STOCKS[stock.value]), [stock.value])
    version = solara.use_reactive(0)  # raised whenever the classroom has changed
    solara.Title("fishabm")
    solara.Style(_STYLE)
    with solara.Row(gap="8px", style="align-items: center"):
        solara.HTML("h1", "fishabm", style="font-size: 1.3rem; width: 272px")
        for name in TABS:
            Option(name, name == tab.value, partial(tab.set, name))
    if tab.value == LESSONS_TAB:
        LessonPage()
        return
    with solara.Row(gap="16px"):
        with solara.Column(gap="6px", style="flex: 0 0 264px; max-width: 264px"):
            Choice("Stock", list(STOCKS), stock.value, stock.set)
            Controls(classroom, version).key(f"controls {stock.value}")
        with solara.Column(gap="2px", style="flex: 1; min-width: 0"):
            view = StockView if tab.value == STOCK_TAB else FishView
            view(classroom, version.value).key(f"{tab.value} {stock.value}")
