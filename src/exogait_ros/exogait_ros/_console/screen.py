"""The screen."""

from time import monotonic

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from exogait._core import SIDES
from exogait_ros._console import panels
from exogait_ros._console.controls import Controls
from exogait_ros._console.dialog import OVERRIDES, Dialog, Question
from exogait_ros._console.graph_state import GraphState
from exogait_ros._console.terminal import PING, Terminal

_DRAW_S = 0.1
_PING_S = 0.25
#: How long a notice stays.
_NOTICE_S = 8.0
_WRAPPED = ("problems", "calibration")
_KEYS = (
    {"SPACE": "e-stop", "d": "disarm", "a": "arm", "r": "reset", "c": "calibrate", "m": "mark", "q": "quit"},
    {
        "- +": "scale",
        "< >": "timing",
        "( )": "width",
        "l": "leg",
        "b": "burst",
        "o": "override",
        "PgUp PgDn": "faults",
    },
)


class Screen(App[None], inherit_bindings=False):
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    CSS = """
    Screen { overflow: hidden; }
    Static { text-wrap: nowrap; text-overflow: ellipsis; }
    #study { display: none; }
    #heading, #notice { height: 1; }
    #legs { height: 2fr; min-height: 4; }
    #left, #right { width: 1fr; height: 100%; }
    #scroll { height: 1fr; min-height: 3; scrollbar-size-vertical: 1; }
    #problems, #calibration { text-wrap: wrap; }
    #calibration { max-height: 3; }
    #keys { height: 2; }
    """

    def __init__(
        self, graph: GraphState, controls: Controls, dialog: Dialog, terminal: Terminal, instance: str
    ) -> None:
        super().__init__(driver_class=terminal.driver(), ansi_color=True)
        self._graph, self._controls, self._terminal, self._instance = graph, controls, terminal, instance
        self._dialog = dialog
        self._shown: dict[str, Text] = {}
        #: Another thread sets it to end the screen.
        self.ending = False

    def compose(self) -> ComposeResult:
        yield from (Static(id=name) for name in ("heading", "study", "settings", "calibration"))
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
        """Only the keys that scroll come here; `Dialog` has the rest."""
        scroll = self.query_one("#scroll")
        (scroll.scroll_page_up if event.key == "pageup" else scroll.scroll_page_down)(animate=False)

    def _draw(self) -> None:
        if self.ending or self._dialog.quitting:
            return self.exit()
        question = self._dialog.question(monotonic())
        graph, width = self._graph, self.size.width
        texts = {
            "heading": panels.heading(graph, self._instance, self._controls.unconfirmed(), width),
            "study": panels.study(graph),
            "settings": panels.settings(graph, self._dialog.selection),
            "calibration": panels.calibration(graph),
            **{side: panels.leg(graph, i, *self.query_one(f"#{side}").size) for i, side in enumerate(SIDES)},
            "sensors": panels.sensors(graph, width),
            "problems": panels.problems(graph),
            "notice": self._notice(question),
            "keys": self._keys(question),
        }
        self.query_one("#study").display = bool(texts["study"])
        for name, text in texts.items():
            before = self._shown.get(name, Text())
            if (text, text.style) != (before, before.style):
                resized = name in _WRAPPED or text.plain.count("\n") != before.plain.count("\n")
                self.query_one(f"#{name}", Static).update(text, layout=resized)
        self._shown, self._terminal.drawn_at = texts, monotonic()

    def _notice(self, question: Question) -> Text:
        if question:
            words = {
                "arm": "Arm the robot, with the settings above?",
                "reset": "Reset the e-stop? The robot stays disarmed.",
                "resume": "Go on with the study? The torque comes back.",
                "repeat": "Discard this trial, or else the last one, and walk it again?",
                "skip": "Skip what is left of this trial or rest?",
                "override": "Whose torque curve is to be used?",
                "mark": f"The mark's label, without spaces: {self._dialog.label}_",
            }
            return Text(words[question], "black on yellow")
        text, good, at = self._controls.notice
        return Text(text if monotonic() - at < _NOTICE_S else "", "bold" if good else panels.BAD)

    def _keys(self, question: Question) -> Text:
        modes = [(key, mode.replace("_", " ")) for key, mode in OVERRIDES.items()]
        rows = {
            "": _KEYS,
            "override": (dict(modes[:5]), {**dict(modes[5:]), "Esc": "cancel"}),
            "mark": ({"SPACE": "e-stop", "Enter": "mark", "Esc": "cancel"},),
        }.get(question, ({"SPACE": "e-stop", "y": question, "Esc": "cancel"},))
        return Text("\n").join(map(panels.keys, rows))
