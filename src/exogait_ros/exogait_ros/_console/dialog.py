"""What each key does. No single key releases a stop or adds much torque.

1. The space bar latches the e-stop and withdraws any question, whatever else is going on.
2. Arming, resetting, and moving a study on each take their key and then `y`, typed. Another key withdraws
   the question.
3. The torque rises by a few steps at most, and then only with pauses between the presses.
"""

from collections.abc import Callable
from math import inf
from typing import Literal, get_args

from exogait._chain import ControllerSettings
from exogait_ros._console.controls import Controls
from exogait_ros._console.keys import Key
from exogait_ros._console.selection import Selection

#: How long a question stands.
QUESTION_S = 8.0
#: Presses closer than this are a held key.
_REPEAT_S = 0.1
#: The torque may rise by this many steps in quick succession.
_QUICK_RAISES = 3.0
#: A pause of this long between two presses earns another.
_RAISE_PAUSE_S = 0.7
_LONGEST_LABEL = 44
_STEPS = {
    **dict.fromkeys(("+", "=", "up"), ("scale", 0.1)),
    **dict.fromkeys(("-", "down"), ("scale", -0.1)),
    **dict.fromkeys((">", ".", "right"), ("shift", 0.01)),
    **dict.fromkeys(("<", ",", "left"), ("shift", -0.01)),
    ")": ("width", 0.1),
    "(": ("width", -0.1),
}
OVERRIDES = {
    str(i): mode
    for i, mode in enumerate(get_args(ControllerSettings.model_fields["mode_override"].annotation))
}

Question = Literal["", "arm", "reset", "override", "mark", "resume", "repeat", "skip"]
_QUESTIONS: dict[str, Question] = {"a": "arm", "r": "reset", "o": "override", "m": "mark"}
_STUDY_QUESTIONS: dict[str, Question] = {"p": "resume", "t": "repeat", "n": "skip"}


class Dialog:
    """It runs on the thread that reads the keys, so it keeps their order and waits for no drawing."""

    def __init__(self, controls: Controls, stamp_ns: Callable[[], int]) -> None:
        """`stamp_ns` gives the stamp of the graph's latest sample."""
        self._controls, self._stamp_ns = controls, stamp_ns
        self._question: Question = ""
        self._on_yes: dict[Question, Callable[[], None]] = {
            "arm": controls.arm,
            "reset": controls.reset,
            "resume": lambda: controls.ask_study("pause_study", data=False),
            "repeat": lambda: controls.ask_study("repeat_trial"),
            "skip": lambda: controls.ask_study("skip_trial"),
        }
        self._asked_at, self._answerable = -inf, False
        self._stepped_at: dict[tuple[str, float], float] = {}
        self._raises_left = _QUICK_RAISES
        self._mark_ns = self._marks = 0
        self.label = ""
        self.selection = Selection()
        self.quitting = False

    def question(self, now: float) -> Question:
        return self._question if self._question == "mark" or now - self._asked_at < QUESTION_S else ""

    def press(self, key: Key, now: float, seen: bool) -> None:
        """`seen` is whether the screen is up to date. Unless it is, keys can only take torque away."""
        name, question = key.name, self.question(now)
        deliberate = seen and not key.in_burst
        if name == "space":
            self._controls.estop()
            self._question = question if question == "mark" else ""
        elif name == "ctrl+c" and not (key.pasted or key.in_burst):
            self.quitting = True
        elif question == "mark":
            self._edit_label(key)
        elif not (key.pasted or (question, name) == ("reset", "a")):  # arming needs the reset first
            self._question = ""
            if name.lower() == "y" and question in self._on_yes and deliberate and self._answerable:
                self._on_yes[question]()
            elif name in OVERRIDES and question == "override" and seen:
                self._controls.tune("mode_override", OVERRIDES[name])
            elif name in _STEPS:
                self._step(*_STEPS[name], now, deliberate)
            else:
                self._command(name.lower(), now, deliberate)

    def _command(self, name: str, now: float, deliberate: bool) -> None:
        if name == "d":
            self._controls.disarm()
        elif name in _QUESTIONS and (name != "r" or self._controls.can_reset()):
            self._question, self._asked_at, self._answerable = _QUESTIONS[name], now, deliberate
            self._mark_ns, self.label = self._stamp_ns(), ""
        elif name in (*_STUDY_QUESTIONS, "1", "2") and (state := self._controls.study_state()):
            self._study_command(name, state, now, deliberate)
        elif name in ("l", "b") and deliberate:
            self.selection = self.selection.next_side() if name == "l" else self.selection.next_burst()
            self._controls.notify(f"the tuning keys act on: {self.selection}")
        elif name == "c" and deliberate:
            self._controls.calibrate()
        elif name == "q" and deliberate:
            self.quitting = True

    def _study_command(self, name: str, state: str, now: float, deliberate: bool) -> None:
        if name == "p" and state != "paused":
            self._controls.ask_study("pause_study", data=True)
        elif name in _STUDY_QUESTIONS:
            self._question, self._asked_at, self._answerable = _STUDY_QUESTIONS[name], now, deliberate
        elif state == "choice" and deliberate:
            self._controls.ask_study("prefer_second", data=name == "2")

    def _step(self, name: str, change: float, now: float, deliberate: bool) -> None:
        pause_s = now - self._stepped_at.get((name, change), -inf)
        self._stepped_at[name, change] = now
        allowed = deliberate and pause_s >= _REPEAT_S
        if name != "shift" and change > 0:
            self._raises_left = min(self._raises_left + min(pause_s, 60.0) // _RAISE_PAUSE_S, _QUICK_RAISES)
            if allowed and self._raises_left < 1:
                self._controls.notify(
                    f"{name} is unchanged: pause for a second between the steps", good=False
                )
            allowed = allowed and self._raises_left >= 1
            self._raises_left -= allowed
        if allowed or (name == "scale" and change < 0):
            for parameter in self.selection.parameters(name):
                self._controls.step(parameter, change)

    def _edit_label(self, key: Key) -> None:
        if len(key.name) == 1:
            self.label = (self.label + key.name)[:_LONGEST_LABEL]
        elif key.name == "backspace":
            self.label = self.label[:-1]
        elif key.name in ("enter", "escape") and not key.pasted:
            self._question = ""
            if key.name == "enter":
                self._marks += 1
                self._controls.mark(self._mark_ns, self.label or f"mark-{self._marks}")
