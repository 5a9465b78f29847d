"""One value for each parameter: a launch argument's, else the rig's, else the file's, else the default.

The nodes get the result and never the file, since ROS orders a file against other sources by how its sections
are spelt, and passes over whatever names no node or no parameter.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from exogait._chain import LAW_PREFIX
from exogait._core import PLACEMENTS, SIDES, ExogaitError
from exogait_ros import _nodes
from exogait_ros._graph.arguments import Arguments, parse_arguments
from exogait_ros._graph.params_file import Entry, read_entries
from exogait_ros._graph.process import Process

_FUSED = "fused_chain"
#: The nodes that it stands for. A section for either form serves both.
_SEPARATE = (
    "feature_window",
    "mode_classifier",
    "phase_regressor",
    "time_based_estimator",
    "torque_controller",
)
_CHAIN = (*_SEPARATE, _FUSED)
#: The executable of each node that a launch can start, by its name.
_NODES = {
    **{name: name for name in _CHAIN},
    **{one.name: one.name for one in iter_modules(_nodes.__path__)},
    **{f"imu_driver_{placement}": "imu_driver" for placement in PLACEMENTS},
    **{f"footswitch_driver_{side}": "footswitch_driver" for side in SIDES},
    "compare": _FUSED,
}
#: The launch arguments that shape the graph, with the nodes under whose sections a file may state them.
_SHAPING = {
    "estimator": _CHAIN,
    "calibration": _CHAIN,
    "profile": _CHAIN,
    "rig": ("replay", "topic_adapter", "motor_driver"),
    "recording": ("replay",),
}
_OF_EVERY_NODE = ("use_sim_time", "start_type_description_service")


@cache
def parameter_names(executable: str) -> frozenset[str]:
    models = import_module(f"{_nodes.__name__}.{executable}").SETTINGS
    return frozenset(name for model in models for name in model.model_fields).union(_OF_EVERY_NODE)


def _has(executable: str, name: str) -> bool:
    """A law's parameters are known only once the profile is, and are checked then."""
    names = parameter_names(executable)
    return name in names or (name.startswith(LAW_PREFIX) and "profile" in names)


class Settings:
    """The launch arguments together with their parameter file."""

    def __init__(self, arguments: Arguments) -> None:
        self._namespace, self._launched = arguments.namespace, arguments.model_fields_set
        self._entries = read_entries(Path(arguments.params_file)) if arguments.params_file else []
        self._used: set[int] = set()
        self._overridden: dict[str, None] = {}
        self._refuse_unmatched()
        self.arguments = self._with_the_files(arguments)

    def applied_to(self, process: Process) -> Process:
        names = self._names_of(process)
        values = dict(process.parameters)
        for entry in self._for(names):
            name, value = entry.name, entry.value
            if not _has(process.executable, name):
                continue
            stated = values.get(name, "")
            if stated == "" or _same(name, stated, value):
                values[name] = value
            elif name in self._launched:
                note = f"{name}:={_shown(stated)} overrides {_shown(value)} in {entry.place}"
                self._overridden[note] = None
            elif name == "armed":
                raise ExogaitError(
                    f"{entry.place}: a file cannot arm; launch with armed:=true or armed:=false"
                )
            elif not (name in _SHAPING and entry.for_every_node):  # `compare` has an estimator of its own
                raise ExogaitError(
                    f"{entry.place}: `{name}: {_shown(value)}` conflicts with the `{_shown(stated)}` that "
                    f"{process.node_name} gets from the rig or the launch; state it in one place"
                )
        self._used.update(
            id(entry) for entry in self._reaching(names) if _has(process.executable, entry.name)
        )
        return replace(process, parameters=values)

    def notes(self) -> list[str]:
        """For the log, once every process has had its settings."""
        launched = {name: getattr(self.arguments, name) for name in Arguments.model_fields}
        stated = [f"{name}:={_shown(value)}" for name, value in launched.items() if name in self._launched]
        used, unused = (
            [one for one in self._entries if (id(one) in self._used) == wanted] for wanted in (True, False)
        )
        unused = [one for one in unused if any(self._reached_by(one))]
        notes = [f"launch arguments: {' '.join(stated) or 'none'}", *self._overridden]
        for title, entries in (("from the parameter file", used), ("not used by any node here", unused)):
            if entries:
                notes.append(f"{title}: {' '.join(f'{one.name}={_shown(one.value)}' for one in entries)}")
        return notes

    def _with_the_files(self, arguments: Arguments) -> Arguments:
        found = {
            name: str(entry.value)
            for name, nodes in _SHAPING.items()
            if name not in self._launched and not (name == "recording" and "source" in self._launched)
            for entry in self._for(nodes, name)
        }
        given = {name: str(getattr(arguments, name)) for name in self._launched}
        return parse_arguments(given | found) if found else arguments

    @staticmethod
    def _names_of(process: Process) -> Sequence[str]:
        if process.node_name == _FUSED:
            return _CHAIN
        if process.node_name in _SEPARATE:
            return process.node_name, _FUSED
        return ("compare",) if process.node_name == "compare" else (process.node_name, process.executable)

    def _reaching(self, nodes: Sequence[str]) -> list[Entry]:
        return [one for one in self._entries if any(one.reaches(f"{self._namespace}/{n}") for n in nodes)]

    def _for(self, nodes: Sequence[str], only: str = "") -> Iterable[Entry]:
        """One entry for each name. A node's own section overrides an earlier one for every node."""
        chosen: dict[str, Entry] = {}
        for entry in self._reaching(nodes):
            if only in ("", entry.name):
                before = chosen.get(entry.name, entry)
                if before.value != entry.value and (entry.for_every_node or not before.for_every_node):
                    raise ExogaitError(
                        f"{entry.place}: `{entry.name}` is {_shown(entry.value)} here, but "
                        f"{_shown(before.value)} under `{before.section}` above; keep one"
                    )
                chosen[entry.name] = entry
        return chosen.values()

    def _reached_by(self, entry: Entry) -> Iterator[str]:
        return (name for name in _NODES if entry.reaches(f"{self._namespace}/{name}"))

    def _refuse_unmatched(self) -> None:
        """What reaches no parameter, unless it is plainly meant for other nodes."""
        foreign = [entry for entry in self._entries if not any(self._reached_by(entry))]
        for entry in foreign:
            self._refuse_if_ours(entry, [one.name for one in foreign if one.section == entry.section])
        for entry in self._entries:
            reached = list(self._reached_by(entry))
            if any(_has(_NODES[node], entry.name) for node in reached):
                if entry.value is None:
                    raise ExogaitError(f"{entry.place}: `{entry.name}` has no value")
            elif reached and not entry.name.startswith("qos_overrides."):
                if owners := _owners(entry.name):
                    raise ExogaitError(
                        f"{entry.place}: `{entry.name}` is a parameter of {owners[0]}, and not of "
                        f"`{entry.section}`; move it under `{self._namespace}/{owners[0]}`"
                    )
                known = {name for node in reached for name in parameter_names(_NODES[node])}
                meant = get_close_matches(entry.name.lower().rpartition(".")[2], known, n=1, cutoff=0.7)
                if meant or not (foreign and entry.for_every_node):
                    hint = f"did you mean `{meant[0]}`?" if meant else "docs/parameters.md lists them"
                    raise ExogaitError(
                        f"{entry.place}: `{entry.section}` has no parameter `{entry.name}`; {hint}"
                    )

    def _refuse_if_ours(self, entry: Entry, beside: list[str]) -> None:
        last = entry.section.rpartition("/")[2]
        named = (last,) if last in _NODES else tuple(_NODES) if entry.for_every_node else ()
        ours = [one for one in self._reaching(named) if one.section.startswith(f"{self._namespace}/")]
        if entry.section.count("/") > 1 and any(one.name == entry.name for one in ours):
            return  # another robot's, in a file that has this one's too
        owners = [] if entry.name in _OF_EVERY_NODE else _owners(entry.name)
        telling = "_" in entry.name and {"torque_controller", "safety_supervisor"}.intersection(owners)
        meant = get_close_matches(last, _NODES, n=1, cutoff=0.9)
        if meant or telling or (owners and all(map(_owners, beside))):
            node = "**" if entry.for_every_node else (meant or owners)[0]
            raise ExogaitError(
                f"{entry.place}: `{entry.section}` reaches no node; did you mean `{self._namespace}/{node}`?"
            )


def _owners(name: str) -> list[str]:
    return [node for node, executable in _NODES.items() if _has(executable, name)]


def _same(name: str, one: object, other: object) -> bool:
    return set(str(one).split()) == set(str(other).split()) if name == "sensors" else one == other


def _shown(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
