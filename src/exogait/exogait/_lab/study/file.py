"""The study file."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from exogait._core.config import Config
from exogait._core.text import is_topic_name, snake_case

Measure = Literal[
    "stride_time_s",
    "positive_work_j",
    "negative_work_j",
    "peak_flexion_nm",
    "peak_extension_nm",
    "range_of_motion_rad",
    "stride_length_m",
    "speed_m_s",
]
Order = Literal["listed", "random", "counterbalanced"]

_LONGEST_S = 6 * 3600.0
_LONGEST_NAME = 40
#: The optimiser's trials are named by their generation and candidate, as `g2-c3`.
_CANDIDATE = re.compile(r"g\d+-c\d+")


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number, not yes or no")
    return value


def _check_value(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, (int, float, str)):
        raise ValueError("it should be one number or one name")
    return value


def _setting_names(given: Any) -> Any:
    """Their names in the controller's spelling. An empty `settings:` changes nothing."""
    if not isinstance(given, dict):
        return {} if given is None else given
    named = {snake_case(str(name)): value for name, value in given.items()}
    if len(named) < len(given):
        raise ValueError("a setting is given twice")
    return named


def _check_name(name: str) -> str:
    if not (name.strip() and name.isprintable() and len(name) <= _LONGEST_NAME):
        raise ValueError(f"a condition's name has 1 to {_LONGEST_NAME} printable characters")
    if _CANDIDATE.fullmatch(name):
        raise ValueError("such names are kept for the optimiser's candidates")
    return name


def _check_topic(name: str) -> str:
    if not is_topic_name(name):
        raise ValueError("it should be a ROS topic's name")
    return name


Number = Annotated[float, BeforeValidator(_refuse_boolean)]
Count = Annotated[int, BeforeValidator(_refuse_boolean)]
Settings = Annotated[
    dict[str, Annotated[Any, BeforeValidator(_check_value)]], BeforeValidator(_setting_names)
]


class Timed(Config):
    """Whatever has trials."""

    seconds: Number | None = Field(default=None, ge=1.0, le=_LONGEST_S)
    #: Whole strides of each leg.
    strides: Count | None = Field(default=None, ge=2, le=20_000)
    #: After each of its trials, in place of the study's.
    rest_s: Number | None = Field(default=None, ge=0.0, le=_LONGEST_S)

    @model_validator(mode="after")
    def _has_one_length(self) -> "Timed":
        if (self.seconds is None) == (self.strides is None):
            raise ValueError("give its length once, as `seconds` or as `strides`")
        return self


class Condition(Timed):
    settings: Settings = {}


class Range(Config):
    low: Number
    high: Number
    #: The middle, when left out.
    start: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_a_pair(cls, given: Any) -> Any:
        if isinstance(given, list) and len(given) == 2:
            return dict(zip(("low", "high"), given, strict=True))
        if not isinstance(given, (dict, Range)):
            raise ValueError("give its bounds as [low, high]")
        return given

    @model_validator(mode="after")
    def _is_in_order(self) -> "Range":
        if self.low >= self.high:
            raise ValueError("the low bound must be under the high one")
        if self.start is not None and not self.low <= self.start <= self.high:
            raise ValueError("`start` must lie between the bounds")
        return self


class Cost(Config):
    """A stride measure, a number on a topic, or the wearer's choice."""

    measure: Measure | None = None
    topic: Annotated[str, AfterValidator(_check_topic)] | None = None
    choice: bool = False
    goal: Literal["minimum", "maximum"] = "minimum"
    #: Of the topic's first-order response to a change. Without it, the cost is the mean.
    time_constant_s: Number | None = Field(default=None, ge=1.0, le=600.0)

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> "Cost":
        if sum(map(bool, (self.measure, self.topic, self.choice))) != 1:
            raise ValueError("give one of `measure: NAME`, `topic: NAME` and `choice: true`")
        if self.time_constant_s and not self.topic:
            raise ValueError("`time_constant_s` applies to a `topic` only")
        if self.choice and "goal" in self.model_fields_set:
            raise ValueError("a choice has no `goal`; the wearer's preference wins")
        return self


class Optimisation(Timed):
    settings: Annotated[dict[str, Range], BeforeValidator(_setting_names)] = Field(min_length=1)
    cost: Cost
    generations: Count = Field(default=4, ge=1, le=200)
    #: In each generation. CMA-ES's usual number when left out.
    candidates: Count | None = Field(default=None, ge=4, le=50)
    #: The first generation's standard deviation, as a share of each range.
    spread: Number = Field(default=0.3, ge=0.01, le=0.5)

    @model_validator(mode="after")
    def _leaves_time_to_respond(self) -> "Optimisation":
        if (needed_s := self.cost.time_constant_s) and (self.seconds or 0.0) < needed_s:
            raise ValueError("`seconds` must be at least `time_constant_s`, or the steady value is a guess")
        return self


class Study(Config):
    format_version: Literal[1] = 1
    order: Order = "listed"
    #: How often each condition is walked.
    repeats: Count = Field(default=1, ge=1, le=100)
    #: Between two trials, with no torque.
    rest_s: Number = Field(default=0.0, ge=0.0, le=_LONGEST_S)
    #: The console hides the condition, the settings and the torque.
    blind: bool = False
    #: Those that every trial shares.
    settings: Settings = {}
    conditions: dict[Annotated[str, AfterValidator(_check_name)], Condition] = Field(
        default={}, max_length=200
    )
    #: It follows the conditions.
    optimise: Optimisation | None = None

    @model_validator(mode="after")
    def _has_trials(self) -> "Study":
        if not (self.conditions or self.optimise):
            raise ValueError("a study needs `conditions`, `optimise` or both")
        return self
