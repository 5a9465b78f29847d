"""A node's part in what the supervisor knows of the graph.

Members tell it their settings and faults. The watchdog and the controller also keep a copy of its record, so
that the e-stop and the settings in force survive the restart of any of them.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from exogait_msgs import msg
from pydantic import Field

from exogait._core import Config
from exogait_ros._base.node import Node
from exogait_ros._base.pairs import as_pairs
from exogait_ros._base.topics import Topic, plain_topic

Role = Literal["supervisor", "watchdog", "controller", "reporter", "console", "replay", "study"]
ANNOUNCE_S = 0.1
#: The nodes of which one has the controller's parameters.
CONTROLLERS = ("torque_controller", "fused_chain")


class NodeState(NamedTuple):
    role: Role
    instance: str
    launch: str = ""
    output: str = ""
    guarding: str = ""
    settings: tuple[str, ...] = ()
    tuned: tuple[str, ...] = ()
    faults: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    keepers: tuple[str, ...] = ()
    in_force: tuple[str, ...] = ()
    estop: bool = False

    def works_with(self, other: "NodeState") -> bool:
        return self.launch == other.launch or not (self.launch and other.launch)


def _repeating(name: str) -> Topic[NodeState]:
    """Its messages are long and seldom change, so the last few are kept, both packed and unpacked."""
    topic = plain_topic(name, msg.NodeState, NodeState)
    return replace(topic, encode=lru_cache(8)(topic.encode), decode=lru_cache(8)(topic.decode))


#: From each member to the supervisor.
MEMBERS = _repeating("_members")
#: From the supervisor: now and then, and with its commands.
RECORD = _repeating("_record")
PULSE = _repeating("_pulse")
#: From each console while its operator is there, and the service by which it arms.
CONSOLES = plain_topic("_consoles", msg.NodeState, NodeState)
CONSOLE_ARM = "_console_arm"
#: From the replay, once, with the stamp of its last row.
REPLAY_END = plain_topic("_replay_end", msg.NodeState, NodeState)


class LaunchSettings(Config):
    launch_id: str = Field(default="", description="Set by the launch, to tell its nodes from another's.")


class Member:
    """`settings` gives what must be the same after a restart. The node's faults stop the torque."""

    def __init__(
        self,
        node: Node,
        role: Role = "reporter",
        output: str = "",
        settings: Callable[[], Mapping[str, object]] = dict,
    ) -> None:
        self._node, self._settings = node, settings
        launch = node.settings(LaunchSettings).launch_id if output else ""
        self.state = NodeState(role, node.instance, launch, output and node.resolve_topic_name(output))
        self._send = node.sender(MEMBERS)
        self.timer = node.every(ANNOUNCE_S, self.announce, punctual=role == "watchdog")
        node.after_tuning.append(self._note_settings)
        if role == "controller":
            node.listen(RECORD, self.keep, fresh=False, required=False)
        self._note_settings()

    def announce(self, **changes: Any) -> None:
        inputs = self._node.inputs
        self.state = self.state._replace(faults=inputs.faults, warnings=inputs.warnings, **changes)
        self._send(0, self.state)

    def keep(self, _: int, record: NodeState) -> None:
        """A new supervisor's record replaces the copy only once it has taken that copy over."""
        copy = self.state
        if copy.works_with(record) and (not copy.keepers or copy.keepers[0] in record.keepers):
            self.state = copy._replace(keepers=record.keepers, in_force=record.in_force, estop=record.estop)

    def _note_settings(self) -> None:
        self.announce(settings=as_pairs(self._settings()), tuned=tuple(self._node.tuned))
