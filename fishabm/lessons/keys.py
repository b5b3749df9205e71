"""The keys of a lesson's file. docs/writing-lessons.md explains them by example."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from fishabm.scenario.base import Amount, BadKey, Flag, Number, Settings, Whole, check_rising

FORMAT_VERSION = 1


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("It is empty. Write something between the quotes.")
    return text


Text = Annotated[str, Field(strict=True), AfterValidator(_not_blank)]
Years = Literal["first", "last", "all"] | tuple[int, int]


class _Table(Settings):
    @classmethod
    def _unknown(cls, key: str) -> str:
        if key in LessonKeys.model_fields:
            return "It belongs to the whole lesson. Move it above the file's first line in square brackets."
        return super()._unknown(key)


class Measure(_Table):
    """One number from each run."""

    of: Text
    """A column of `years.csv`, or one of those that lessons add."""
    label: Text | None = None
    """Its heading in the table of results. By default it is made from the other keys."""
    years: Years = "last"
    """The years to average: the "first" ten, the "last" ten, "all", or a pair such as `[51, 60]`."""
    since: Years | None = None
    """Earlier years, whose mean is taken off. That makes the measure a change."""
    lengths_mm: tuple[Amount, Amount] | None = None
    """For `share_caught`, the shortest and the longest fish that count."""
    percent_over_control: Flag = False
    """Give it as the percent by which it exceeds the control's."""

    @field_validator("years", "since", mode="before")
    @classmethod
    def _check_years(cls, raw: Any) -> Any:
        is_pair = isinstance(raw, list | tuple) and len(raw) == 2 and all(type(year) is int for year in raw)
        if not (raw[0] <= raw[1] if is_pair else raw in ("first", "last", "all")):
            raise ValueError('Give "first", "last", "all", or a first and a last year, as in `[51, 60]`.')
        return raw

    @model_validator(mode="after")
    def _check_keys_fit(self) -> Self:
        if self.percent_over_control and self.since is not None:
            raise BadKey(
                "since",
                "A percent of the control's change means little. Remove it, or `percent_over_control`.",
            )
        if self.lengths_mm is not None:
            if self.of != "share_caught":
                raise BadKey("lengths_mm", 'It is only for `of = "share_caught"`. Remove it.')
            check_rising("lengths_mm", self.lengths_mm)
        return self


class Choice(Settings):
    text: Text
    """What the student reads."""
    case: Text | None = None
    """The case whose value stands for this choice, if it is not the prediction's."""
    measure: Text | None = None
    """Likewise the measure."""
    below: Number | None = None
    """Without `pick`, the first choice whose `below` the value is under comes true. The last choice has none."""


class Prediction(_Table):
    question: Text
    """What the student answers before any run."""
    measure: Text | None = None
    """The measure that decides it. By default, the first."""
    case: Text | None = None
    """The case that decides it, unless the choices name their own."""
    pick: Literal["highest", "lowest"] | None = None
    """The choice with the highest or the lowest value comes true."""
    choices: Annotated[tuple[Choice, ...], Field(min_length=2)] | None = None
    """By default there is one for each case, and then `pick` is needed."""
    expected: Text | None = None
    """The choice that the explanation is written for. The export warns if any run finds another."""

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        limits = [choice.below for choice in self.choices or ()]
        if self.pick is not None:
            if any(limit is not None for limit in limits):
                raise BadKey(
                    "pick", "The choices have `below`, which is another way to decide. Remove one of them."
                )
        elif not limits or None in limits[:-1] or limits[-1] is not None:
            raise BadKey(
                "pick", 'Give "highest" or "lowest", or else give each choice but the last a `below`.'
            )
        else:
            check_rising("choices", [limit for limit in limits if limit is not None])
        return self


class Question(_Table):
    ask: Text
    """A question for the worksheet."""
    answer: Text
    """Its answer, for the teacher."""


class LessonKeys(Settings):
    format_version: Literal[1] = 1
    """The version of this format."""
    title: Text
    """The lesson's name."""
    setting: Text
    """What the student reads first. An empty line starts a new paragraph, here and in `explanation`."""
    explanation: Text
    """What the student reads last."""
    explain: Text = "Why did that happen? Use your numbers."
    """The question that the student answers before reading that."""
    minutes: Annotated[Whole, Field(ge=1)] = 10
    """Its time on the worksheet."""
    scenario: dict[str, Any]
    """A scenario's keys, usually a `base` and a few changes. A file is found from the lesson's folder."""
    vary: dict[str, Any] | None = None
    """One scenario key with a list of values, each of which is a case."""
    cases: tuple[dict[str, Any], ...] | None = None
    """Or named cases, each with a `name`, the scenario keys that it changes, and perhaps a control's `arm`."""
    vary_label: Text = "What to try"
    """The heading over the cases."""
    control: Text = "unfished"
    """The case that is drawn beside the student's own. "unfished", "no_evolution" or "unselective" adds that arm."""
    population: Text | None = None
    """The population to show, of a scenario with several. By default, the first."""
    sex: Literal["female", "male", "both"] = "female"
    """The fish that the player can show."""
    trend: Text | None = None
    """The column of `years.csv` that the player's trend starts with."""
    measures: Annotated[dict[str, Measure], Field(min_length=1)]
    """The columns of the table of results, each under a name of your choice."""
    figures: tuple[Text, ...] = ()
    """Figures to draw under that table: any column's name, or one of those that lessons add."""
    prediction: Prediction
    """What the student predicts, and how the runs decide it."""
    questions: tuple[Question, ...] = ()
    """More questions, for the page's end and the worksheet."""
    silence: tuple[Text, ...] = ()
    """Phrases of the scenario's warnings that the lesson means to provoke. The export leaves those out."""

    @model_validator(mode="after")
    def _check_cases(self) -> Self:
        if (self.vary is None) == (self.cases is None):
            raise BadKey("cases", "A lesson needs either `[vary]` or `[[cases]]`. Give one of them.")
        return self
