"""Real nodes in their own processes, and a probe that listens and talks to them over DDS.

The `ros` fixture gives a `Harness` on a DDS domain of its own.
"""

import os
import random
import socket
import threading
import time
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, NamedTuple

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Empty

from exogait_ros._base.discovery import set_up_discovery
from exogait_ros._base.ending import REFUSED
from exogait_ros._base.node import NAMESPACE, READY, RELIABLE_QOS, SENSOR_QOS
from exogait_ros._base.topics import Topic
from exogait_ros._graph.arguments import parse_arguments
from exogait_ros._graph.describe import Graph, describe
from exogait_ros._graph.launcher import running

#: A starved machine must not look like overload or like a dead node in a test of something else.
PATIENT = """
/**:
  ros__parameters:
    max_lag_s: 60.0
    input_timeout_s: 0.25
"""


class Heard(NamedTuple):
    #: time.monotonic() at arrival.
    at: float
    #: For a Topic, the header's stamp in ns and the library's value; otherwise 0 and the message.
    stamp_ns: int
    value: Any
    #: time.time_ns() when it was published. The probe can be far behind, and on each topic by another amount.
    sent_ns: int


def from_now(heard):
    """A function that gives those of a listener's messages that are published after this call."""
    start, now_ns = len(heard), time.time_ns()
    return lambda: [one for one in heard[start:] if one.sent_ns > now_ns]


class Harness:
    def __init__(self, folder):
        set_up_discovery()
        self._stack = ExitStack()
        self._graphs = self._stack.enter_context(ExitStack())
        self._folder = folder
        self.domain_id = self._claim_domain()
        #: For processes that a test starts by itself.
        self.environment = {**os.environ, "ROS_DOMAIN_ID": str(self.domain_id), "ROS_LOG_DIR": str(folder)}
        self.patient_file = folder / "patient.yaml"
        self.patient_file.write_text(PATIENT)
        #: The running processes by node name.
        self.children = {}
        self._processes = {}
        self.output = self._stack.enter_context((folder / "output.log").open("ab"))
        self._context = rclpy.Context()
        rclpy.init(
            args=["--ros-args", "--disable-external-lib-logs"],
            context=self._context,
            domain_id=self.domain_id,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node(
            "probe", namespace=NAMESPACE, context=self._context, start_parameter_services=False
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._closing = False
        self._thread = threading.Thread(target=self._spin, daemon=True)
        self._thread.start()

    def launch(self, without=(), parameters=None, patient=True, **arguments):
        """Start the graph of these launch arguments. `parameters` maps node names to more parameters."""
        if patient and "params_file" not in arguments:
            arguments["params_file"] = self.patient_file
        graph = describe(parse_arguments({name: str(value) for name, value in arguments.items()}))
        processes, awaited = [], set()
        for process in graph.processes:
            values = {**process.parameters, **(parameters or {}).get(process.node_name, {})}
            if "wait_for" in values:
                awaited = set(values["wait_for"].split()) - set(without)
                values["wait_for"] = " ".join(awaited if without else {*awaited, "probe"})
                values.setdefault("rows_ahead", 0 if without else 12)  # or a starved node loses rows
            if process.node_name not in without:
                processes.append(replace(process, parameters=values))
        self._run(replace(graph, processes=tuple(processes)))
        if awaited and not without:
            self._release_replay(awaited)

    def _release_replay(self, awaited):
        """The probe must have found the nodes too, or it misses the first rows."""
        self.wait_ready(*awaited)
        self.wait_until(lambda: "replay" in self.node.get_node_names(), "the replay")
        time.sleep(1.0)  # for the nodes to find the probe in turn, which cannot be seen from here
        self._graphs.callback(self.node.destroy_publisher, self.node.create_publisher(Empty, READY, 1))

    def start(self, *processes):
        """Start single `Process`es."""
        self._run(Graph(processes))

    def restart(self, *names, **parameters):
        """Kill these nodes, and start them as they were started, but for these parameters."""
        for name in names:
            self.children[name].kill()
            self.children[name].wait()
        before = (self._processes[name] for name in names)
        again = tuple(replace(one, parameters={**one.parameters, **parameters}) for one in before)
        self.children |= self._graphs.enter_context(running(Graph(again), self.environment, self.output))

    def listen(self, topic, message_type=None):
        """A list that grows by one `Heard` for each message of a `Topic`, or of a name and a type."""
        heard = []
        raw = isinstance(topic, Topic)

        def hear(message, info):
            content = topic.decode(message) if raw else (0, message)
            heard.append(Heard(time.monotonic(), *content, info["source_timestamp"]))

        kind, name = (topic.type, topic.name) if raw else (message_type, topic)
        self.node.create_subscription(kind, name, hear, SENSOR_QOS, raw=raw)
        return heard

    def sender(self, topic, qos=RELIABLE_QOS):
        """A function of a stamp in ns and a value. Make it before `wait_ready`."""
        publisher = self.node.create_publisher(topic.type, topic.name, qos)
        return lambda stamp_ns, value: publisher.publish(topic.encode(stamp_ns, value))

    def call(self, name, service_type, **fields):
        client = self.node.create_client(service_type, name)
        self.wait_until(client.service_is_ready, f"the service {name}")
        future = client.call_async(service_type.Request(**fields))
        self.wait_until(future.done, f"an answer from {name}")
        return future.result()

    def set_parameter(self, node_name, name, value):
        """The result, with `successful` and `reason`."""
        parameters = [Parameter(name, value=value).to_parameter_msg()]
        return self.call(f"{node_name}/set_parameters", SetParameters, parameters=parameters).results[0]

    def wait_ready(self, *names):
        """Until these nodes, or else all that were started, run and hear their inputs."""
        wanted = set(names or self.children)

        def ready():
            return wanted <= {
                one.node_name for one in self.node.get_publishers_info_by_topic(f"{NAMESPACE}/{READY}")
            }

        self.wait_until(ready, f"{', '.join(sorted(wanted))} to be ready")

    def wait_until(self, condition, what="the condition", timeout_s=60.0):
        """Fails at once, with the nodes' output, if one of them crashes or refuses to run."""
        deadline, worked_s = time.monotonic() + timeout_s, time.thread_time()
        while not condition():
            failed = [name for name, child in self.children.items() if child.poll() in (1, REFUSED)]
            assert not failed or condition(), f"{', '.join(failed)} failed:\n{self.log()}"
            assert time.monotonic() < deadline, f"timed out waiting for {what}:\n{self.log()}"
            # A costly condition is tried less often, which leaves the interpreter to the probe.
            time.sleep(min(max(0.005, 4 * (time.thread_time() - worked_s)), 0.02))
            worked_s = time.thread_time()

    def wait_for_log(self, text):
        """A node logs a thing after it has published it."""
        self.wait_until(lambda: text in self.log(), f"`{text}` in the log")

    def log(self):
        """All that the nodes have printed."""
        return (self._folder / "output.log").read_text(errors="replace")

    def stop(self):
        """End the nodes with SIGTERM, the supervisor first, and wait for them. The probe keeps listening."""
        self._graphs.close()
        self.children = {}

    def close(self):
        self.stop()
        self._closing = True
        self._executor.wake()
        self._thread.join()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context, uninstall_handlers=False)
        self._stack.close()

    def _run(self, graph):
        self._processes |= {one.node_name: one for one in graph.processes}
        self.children |= self._graphs.enter_context(running(graph, self.environment, self.output))

    def _spin(self):
        while not self._closing:
            self._executor.spin_once(timeout_sec=0.1)

    def _claim_domain(self):
        """A domain that no other test on this machine uses: its name is bound for as long as we live."""
        claim = self._stack.enter_context(socket.socket(socket.AF_UNIX))
        for domain_id in random.sample(range(70, 102), 32):
            try:
                claim.bind(f"\0exogait-test-domain-{domain_id}")
            except OSError:
                continue
            return domain_id
        raise AssertionError("no DDS domain is free")
