"""The state of the other nodes as the supervisor has received it, and the record that survives a restart."""

from collections.abc import Iterable

from exogait._core import Fault
from exogait_ros._base.member import ANNOUNCE_S, NodeState
from exogait_ros._base.pairs import by_name

#: A node that has been silent for this long has gone.
_TIMEOUT_S = 5 * ANNOUNCE_S
_MOST_KEEPERS = 16


class NodeRegistry:
    """`expected` are the settings of other nodes that the launch has stated.

    With `alone`, any other supervisor stops the torque. Otherwise one does so only if it could take the place
    of this one, which it cannot when the controller is of this one's launch.
    """

    def __init__(self, own: NodeState, expected: Iterable[str], alone: bool) -> None:
        self.own = own._replace(keepers=(own.instance,))
        self._alone = alone
        self._in_force = by_name(expected)
        self._members: dict[str, NodeState] = {}
        self._heard_at: dict[str, float] = {}
        self.faults: tuple[str, ...] = ()
        self.warnings: tuple[str, ...] = ()
        #: How each changed setting differs, by its fault.
        self.details: dict[str, str] = {}
        self._update_faults()

    def update(self, own: NodeState) -> None:
        self.own = own
        self._update_faults()

    def receive(self, member: NodeState, now: float) -> tuple[bool, bool]:
        """Whether this supervisor must disarm, as another went before it, and whether it must e-stop."""
        before = self._members.get(member.instance)
        if member.instance == self.own.instance:
            return False, False
        self._members[member.instance], self._heard_at[member.instance] = member, now
        if member == before:
            return False, False
        inherits = estop = False
        if member.role == "supervisor":  # a call for an e-stop may reach only one of the two
            estop = member.estop and not (before and before.estop)
        elif member.keepers and member.keepers[0] not in self.own.keepers and member.works_with(self.own):
            inherits, estop = True, member.estop
            keepers = dict.fromkeys((self.own.instance, *member.keepers, *self.own.keepers))
            self.own = self.own._replace(keepers=tuple(keepers)[:_MOST_KEEPERS])
            self._in_force |= by_name(member.in_force)
        self._update_faults()
        return inherits, estop

    def drop_timed_out(self, now: float) -> None:
        for instance in [one for one, heard_at in self._heard_at.items() if now - heard_at > _TIMEOUT_S]:
            del self._members[instance], self._heard_at[instance]
            self._update_faults()

    def _update_faults(self) -> None:
        own, members = self.own, self._members.values()
        ours = [one for one in members if one.role != "supervisor" and one.works_with(own)]
        self.details = {}
        for member in (own, *ours):
            for name, value in by_name(member.settings).items():
                if name in member.tuned:
                    self._in_force[name] = value
                if value != self._in_force.setdefault(name, value):
                    detail = f"it is {value or 'empty'}, and should be {self._in_force[name] or 'empty'}"
                    self.details[Fault.SETTINGS_CHANGED.of(name)] = detail
        self.own = own._replace(in_force=tuple(map("=".join, self._in_force.items())))
        faults = [*self.details, *(fault for one in ours for fault in one.faults)]
        warnings = [warning for one in ours for warning in one.warnings]
        controllers = [one for one in members if one.role == "controller"]
        if len(controllers) > 1 or not all(map(own.works_with, controllers)):
            faults.append(Fault.SECOND_GRAPH.text)
        elif any(one.role == "supervisor" for one in members):
            in_charge = own.launch and controllers and controllers[0].launch and not self._alone
            (warnings if in_charge else faults).append(Fault.SECOND_GRAPH.text)
        self.faults, self.warnings = tuple(dict.fromkeys(faults)), tuple(dict.fromkeys(warnings))
