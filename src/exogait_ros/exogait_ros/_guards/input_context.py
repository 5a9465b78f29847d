"""The window's own context, for torque that has come through a node that dropped it."""

from exogait._core import Context, Fault
from exogait_ros._base import topics
from exogait_ros._base.node import Node
from exogait_ros._base.side_input import SideInput


class InputContext:
    def __init__(self, node: Node) -> None:
        self._window = SideInput(node, topics.CONTEXT, "at_once")

    def completed(self, stamp_ns: int, context: Context, silent_since: float) -> Context:
        """With the input's faults, and with all else that the window knows if the context was left unfilled.

        The window counts as silent if it has not been heard after `silent_since`, by the steady clock.
        """
        news, own = self._window.until(stamp_ns), self._window.value
        if own is None:  # a lab's chain may have no window at all
            return context
        faults = own.faults + tuple(fault for passed in news[:-1] for fault in passed.faults)
        if any(context.joint_velocity):  # a filled one has NaN for the joints that the rig lacks
            return context.adding(faults)
        if self._window.heard_at < silent_since - topics.CONTEXT_PERIOD_S:
            faults += (Fault.STALE_INPUT.text,)
        return own._replace(time=context.time).adding(faults + context.faults, context.warnings)
