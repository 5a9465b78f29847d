"""The screen and its keys."""

from collections.abc import Callable
from functools import partial
from math import inf
from time import monotonic
from typing import Literal, get_args

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from exogait._chain import ControllerSettings
from exogait._core import SIDES
from exogait_ros._console import panels
from exogait_ros._console.controls import Controls
from exogait_ros._console.graph_state import GraphState
from exogait_ros._console.terminal import PING, Terminal

_DRAW_S, _PING_S = 0.1, 0.25
#: How long a notice stays, and a question stands.
_NOTICE_S = 8.0
#: Presses closer than this are a held key, which must not run the torque up.
_REPEAT_S = 0.1
_LONGEST_LABEL = 44
_WRAPPED = ("problems", "calibration")
_STEPS = {
    **dict.fromkeys(("+", "=", "up"), ("scale", 0.1)),
    **dict.fromkeys(("-", "down"), ("scale", -0.1)),
    **dict.fromkeys((">", ".", "right"), ("phase_shift", 0.01)),
    **dict.fromkeys(("<", ",", "left"), ("phase_shift", -0.01)),
}
_OVERRIDES = {
    str(i): mode
    for i, mode in enumerate(get_args(ControllerSettings.model_fields["mode_override"].annotation))
}
_KEYS = (
    {"SPACE": "e-stop", "d": "disarm", "a": "arm", "r": "reset", "c": "calibrate", "m": "mark", "q": "quit"},
    {"- +": "scale", "< >": "timing", "o": "override the mode", "PgUp PgDn": "scroll the faults"},
)

Question = Literal["", "arm", "override", "mark"]


class Screen(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    CSS = """
    Screen { overflow: hidden; }
    Static { text-wrap: nowrap; text-overflow: ellipsis; }
    #heading, #settings, #notice { height: 1; }
    #legs { height: 2fr; min-height: 4; }
    #left, #right { width: 1fr; height: 100%; }
    #scroll { height: 1fr; min-height: 3; scrollbar-size-vertical: 1; }
    #problems, #calibration { text-wrap: wrap; }
    #calibration { max-height: 3; }
    #keys { height: 2; }
    """

    def __init__(self, graph: GraphState, controls: Controls, terminal: Terminal, instance: str) -> None:
        super().__init__(driver_class=terminal.driver(), ansi_color=True)
        self._graph, self._controls, self._terminal, self._instance = graph, controls, terminal, instance
        self._question: Question = ""
        self._asked_at = -inf
        self._stepped_at: dict[tuple[str, float], float] = {}
        self._mark_ns, self._marks, self._label = 0, 0, ""
        self._shown: dict[str, Text] = {}
        #: Another thread sets it to end the screen.
        self.ending = False

    def compose(self) -> ComposeResult:
        yield from (Static(id=name) for name in ("heading", "settings", "calibration"))
        yield Horizontal(*(Static(id=side) for side in SIDES), id="legs")
        yield Static(id="sensors")
        yield VerticalScroll(Static(id="problems"), id="scroll", can_focus=False)
        yield Static(id="notice")
        yield Static(id="keys")

    def on_mount(self) -> None:
        self.theme = "ansi-dark"
        self.set_interval(_DRAW_S, self._draw)
        self.set_interval(_PING_S, lambda: self._driver and self._driver.write(PING))

    def on_key(self, event: events.Key) -> None:
        key = event.character if event.is_printable and event.character else event.key
        question = self._question
        if key == "ctrl+c":
            self.exit()
        elif question == "mark":
            self._edit_label(key)
        elif event.time > self._terminal.stopped_at:
            stands = self._asked_at > self._terminal.stopped_at
            self._ask("")
            if question == "arm" and key.lower() == "y" and stands:
                self._controls.arm()
            elif question == "override" and key in _OVERRIDES:
                self._controls.tune("mode_override", _OVERRIDES[key])
            elif key in _STEPS:
                self._step(*_STEPS[key], event.time)
            else:
                self._commands(event.time).get(key.lower(), lambda: None)()

    def on_paste(self, event: events.Paste) -> None:
        """Pasted text is never taken for keys."""
        for character in filter(str.isprintable, event.text if self._question == "mark" else ""):
            self._edit_label(character)

    def _edit_label(self, key: str) -> None:
        if key == "enter":
            self._marks += 1
            self._controls.mark(self._mark_ns, self._label or f"mark-{self._marks}")
        if key in ("enter", "escape"):
            self._ask("")
        elif key == "backspace":
            self._label = self._label[:-1]
        elif len(key) == 1:
            self._label = (self._label + key)[:_LONGEST_LABEL]

    def _commands(self, at: float) -> dict[str, Callable[[], object]]:
        scroll = self.query_one("#scroll")
        return {
            "d": self._controls.disarm,
            "a": partial(self._ask, "arm", at),
            "r": self._controls.reset,
            "c": self._controls.calibrate,
            "o": partial(self._ask, "override", at),
            "m": partial(self._ask, "mark", at),
            "q": self.exit,
            "pageup": partial(scroll.scroll_page_up, animate=False),
            "pagedown": partial(scroll.scroll_page_down, animate=False),
        }

    def _step(self, name: str, change: float, at: float) -> None:
        held = at - self._stepped_at.get((name, change), -inf) < _REPEAT_S
        self._stepped_at[name, change] = at
        if not held or (name == "scale" and change < 0):
            self._controls.step(name, change)

    def _ask(self, question: Question, at: float = -inf) -> None:
        self._question, self._asked_at = question, at
        self._mark_ns, self._label = self._graph.stamp_ns, ""

    def _draw(self) -> None:
        if self.ending:
            return self.exit()
        lapsed = monotonic() - self._asked_at > _NOTICE_S or self._terminal.stopped_at > self._asked_at
        if self._question in ("arm", "override") and lapsed:
            self._ask("")
        graph, width = self._graph, self.size.width
        texts = {
            "heading": panels.heading(graph, self._instance, self._controls.unconfirmed(), width),
            "settings": panels.settings(graph),
            "calibration": panels.calibration(graph),
            **{side: panels.leg(graph, i, *self.query_one(f"#{side}").size) for i, side in enumerate(SIDES)},
            "sensors": panels.sensors(graph, width),
            "problems": panels.problems(graph),
            "notice": self._notice(),
            "keys": self._keys(),
        }
        for name, text in texts.items():
            before = self._shown.get(name, Text())
            if (text, text.style) != (before, before.style):
                resized = name in _WRAPPED or text.plain.count("\n") != before.plain.count("\n")
                self.query_one(f"#{name}", Static).update(text, layout=resized)
        self._shown, self._terminal.drawn_at = texts, monotonic()

    def _notice(self) -> Text:
        if self._question:
            words = {
                "arm": "Arm the robot, with the settings above?",
                "override": "Whose torque curve is to be used?",
                "mark": f"The mark's label, without spaces: {self._label}_",
            }
            return Text(words[self._question], "black on yellow")
        text, good, at = self._controls.notice
        return Text(text if monotonic() - at < _NOTICE_S else "", "bold" if good else panels.BAD)

    def _keys(self) -> Text:
        modes = [(key, mode.replace("_", " ")) for key, mode in _OVERRIDES.items()]
        rows = {
            "": _KEYS,
            "arm": ({"SPACE": "e-stop", "y": "arm", "Esc": "cancel"},),
            "override": (dict(modes[:5]), {**dict(modes[5:]), "Esc": "cancel"}),
            "mark": ({"SPACE": "e-stop", "Enter": "mark", "Esc": "cancel"},),
        }[self._question]
        return Text("\n").join(
            Text("  ").join(Text.assemble((key, "reverse"), f" {what}") for key, what in row.items())
            for row in rows
        )
