"""What the dashboard's page can ask for. The browser plays the years, so the server works only when a control moves."""

from collections.abc import Awaitable, Callable
from functools import lru_cache
from threading import Lock
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route

from fishabm.app.classroom import MOST_YEARS, Change, Classroom
from fishabm.app.sliders import controls
from fishabm.errors import InputError, check_choice
from fishabm.lessons import pages
from fishabm.lessons.experiment import run_lessons
from fishabm.lessons.reading import course, load_lesson
from fishabm.scenario.scenario import MAIN, Scenario
from fishabm.web.pages import as_json, packed, render

FIRST_YEARS = 100
RUNS_KEPT = 64
LESSON_SEEDS = 3  # fewer than an export's, since someone is waiting
_OF_THE_FISH = ("growth", "heritability")  # the only controls that touch an unfished stock


class Asked(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    stock: str
    changes: Annotated[tuple[Change, ...], Field(max_length=1000)] = ()
    years: Annotated[int, Field(ge=1, le=MOST_YEARS)] = FIRST_YEARS
    arm: str = MAIN
    population: str | None = None


class Dashboard:
    """`stocks` are those on offer, by name. The page starts with the first."""

    def __init__(self, stocks: dict[str, Scenario]) -> None:
        self._stocks = stocks
        self._classroom = lru_cache(len(stocks))(lambda name: Classroom(stocks[name]))
        self._play = lru_cache(RUNS_KEPT)(self._simulate)
        self._lesson_page = lru_cache(None)(self._make_lesson_page)
        # Python runs one thread at a time, so runs lose nothing by taking turns, and a class that asks for the
        # same run at once gets it made once.
        self._playing = Lock()
        self._making_lesson = Lock()

    def warm_up(self) -> None:
        """Compile now, rather than at the first click."""
        self._reel(Asked(stock=next(iter(self._stocks))))

    def application(self) -> Starlette:
        answers = {
            "controls": lambda asked: as_json(controls(self._classroom(asked.stock))),
            "reel": self._reel,
            "scenario.toml": lambda asked: self._classroom(asked.stock).scenario_toml(
                asked.changes, asked.years
            ),
            "tables.zip": lambda asked: self._classroom(asked.stock).tables_zip(asked.changes, asked.years),
        }
        routes = [
            Route(f"/{name}", self._asking(answer), methods=["POST"]) for name, answer in answers.items()
        ]
        routes += [Route("/", self._home), Route("/lessons/{name}.html", self._lesson)]
        return Starlette(routes=routes)

    def _home(self, _request: Request) -> Response:
        years = {"first_years": FIRST_YEARS, "most_years": MOST_YEARS}
        return HTMLResponse(render("dashboard.html", title="fishabm", stocks=list(self._stocks), **years))

    def _lesson(self, request: Request) -> Response:
        name = request.path_params["name"]
        if name not in ("index", "worksheet", *course()):
            return PlainTextResponse("There is no such lesson.", 404)
        with self._making_lesson:
            return HTMLResponse(self._lesson_page(name))

    def _make_lesson_page(self, name: str) -> bytes:
        if name in course():
            (experiment,) = run_lessons([load_lesson(name)], LESSON_SEEDS, workers=1)
            return pages.lesson_page(experiment)
        lessons = [load_lesson(name) for name in course()]
        return pages.index_page(lessons, is_live=True) if name == "index" else pages.worksheet_page(lessons)

    def _asking(self, answer: Callable[[Asked], bytes]) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            try:
                asked = Asked.model_validate_json(await request.body())
                check_choice("stock", asked.stock, self._stocks)
                return Response(await run_in_threadpool(answer, asked), media_type="application/octet-stream")
            except InputError as error:
                return PlainTextResponse(str(error), 400)
            except ValidationError:
                return PlainTextResponse(
                    "The page asked for something that this dashboard does not know.", 400
                )

        return respond

    def _reel(self, asked: Asked) -> bytes:
        changes = asked.changes
        if asked.arm == "unfished":
            changes = tuple(change for change in changes if change.control in _OF_THE_FISH)
        population = asked.population or next(iter(self._stocks[asked.stock].stocks))
        with self._playing:
            return self._play(asked.stock, changes, asked.years, asked.arm, population)

    def _simulate(
        self, stock: str, changes: tuple[Change, ...], years: int, arm: str, population: str
    ) -> bytes:
        return packed(self._classroom(stock).play(changes, years, arm, population)).encode()
