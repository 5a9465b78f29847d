"""rqt_plot, once it can find its curves: python -m exogait_ros.plot CURVE [CURVE ...]

By itself it looks for them once, a tenth of a second after it joins the graph, and silently leaves out those
that it has not found by then.
"""

import sys
from importlib.util import find_spec
from time import monotonic, sleep

import rclpy
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from exogait_ros._base.discovery import set_up_discovery

_TIMEOUT_S = 30.0
#: A context forgets the graph when its last node goes.
_nodes: list[Node] = []


def wait_for(curves: list[str]) -> list[str]:
    """Those that nobody publishes in time. rqt's node then shares what this context has discovered."""
    set_up_discovery()
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)  # or SIGTERM would not end it
    _nodes.append(node := rclpy.create_node("_exogait_plot", start_parameter_services=False))
    deadline = monotonic() + _TIMEOUT_S
    while True:
        topics = tuple(
            f"{name}/" for name, _ in node.get_topic_names_and_types() if node.count_publishers(name)
        )
        missing = [curve for curve in curves if not curve.startswith(topics)]
        if not missing or monotonic() > deadline:
            return missing
        sleep(0.1)


def main() -> None:
    curves = [word for word in sys.argv[1:] if word.startswith("/")]
    if not curves:
        sys.exit(__doc__)
    if not find_spec("rqt_plot"):
        sys.exit("exogait: rqt_plot is not installed (apt install ros-jazzy-rqt-plot)")
    for curve in wait_for(curves):
        print(f"exogait: nobody publishes {curve}, so it is not plotted", file=sys.stderr)
    from rqt_plot.main import main as rqt_plot

    rqt_plot()


if __name__ == "__main__":
    main()
