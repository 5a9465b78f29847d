"""Rewrites the generated parts of the manual from the code: `make docs`.

A generated part stands between `<!-- generated: NAME -->` and `<!-- end -->`. With `--check` nothing is
written, and the exit status is 1 if a page is stale.
"""

import inspect
import json
import os
import pkgutil
import re
import sys
import tempfile
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import exogait
import exogait.plugins
from exogait._core import faults

DOCS = Path(__file__).resolve().parent
#: These nodes get a table each. The parameters of the rest share one.
TUNED_NODES = ("torque_controller", "safety_supervisor")
#: They travel on hidden topics, which are no part of the interface.
HIDDEN_MESSAGES = ("MotorCommand", "NodeState", "Readiness")
#: What these nodes cannot start without.
REQUIRED = {
    "footswitch_driver": {"port": "no-such-bus"},
    "imu_driver": {"port": "no-such-port", "placement": "trunk"},
    "motor_check": {"rig": "motors.yaml"},
    "motor_driver": {"rig": "motors.yaml"},
    "recorder": {"bag": "bag"},
    "rig_check": {"rig": "rig.yaml"},
    "study": {"visit": '{"study": "study.yaml", "progress": "progress.json"}'},
    "topic_adapter": {"rig": "rig.yaml"},
}
RIG = "{joint: hip, imus: {trunk: {topic: /imu}}, encoders: {hip_left: {topic: /joints}}}"
MOTORS = "motors: {left: {driver: cubemars, protocol: mit-v3, can: 'slcan:none', id: 1, torque_range_nm: 18}}"

#: One sensor of each kind, so that the replay has every kind of topic.
RECORDING = """time,hip_left_angle,footswitch_left,emg_left_soleus,trunk_acc_x,trunk_acc_y,trunk_acc_z,\
trunk_gyro_x,trunk_gyro_y,trunk_gyro_z
0.00,0,0,0,0,0,9.8,0,0,0
0.01,0,0,0,0,0,9.8,0,0,0
"""


def make_nodes():
    import rclpy

    from exogait_ros import _nodes
    from exogait_ros._base.node import Node
    from exogait_ros._graph.settings import parameter_names

    Path("rig.yaml").write_text(RIG)
    Path("motors.yaml").write_text(MOTORS)
    Path("study.yaml").write_text("conditions: {only: {seconds: 10}}")
    Path("walk.csv").write_text(RECORDING)
    given = REQUIRED | {"replay": {"recording": "walk.csv"}}
    given = {f"/exogait/{node}": {"ros__parameters": values} for node, values in given.items()}
    Path("parameters.yaml").write_text(json.dumps(given))
    rclpy.init(args=["--ros-args", "--params-file", "parameters.yaml", "--log-level", "error"])
    for info in pkgutil.iter_modules(_nodes.__path__):
        module = import_module(f"{_nodes.__name__}.{info.name}")
        own = [one for one in vars(module).values() if getattr(one, "__module__", "") == module.__name__]
        (node_type,) = [one for one in own if isinstance(one, type) and issubclass(one, Node)]
        node = node_type()
        assert node.get_name() == info.name
        declared = node.get_parameters_by_prefix("").keys()
        assert declared == parameter_names(info.name), f"the SETTINGS of {info.name} are not what it declares"
        yield node


def table(header, rows):
    title, *lines = (f"| {' | '.join(row)} |" for row in (header, *rows))
    return "\n".join([title, "|---" * len(header) + "|", *lines])


def code(*names):
    return ", ".join(f"`{name}`" for name in names)


def shown(value):
    return "" if value == "" else code(str(value).lower() if isinstance(value, bool) else value)


def type_name(interface):
    return f"{interface.__module__.partition('.')[0]}/{interface.__name__}"


def launch_arguments():
    from exogait_ros._base.parameters import allowed
    from exogait_ros._graph.arguments import Arguments

    fields = Arguments.model_fields.items()
    rows = [(code(name), shown(one.default), allowed(one), one.description) for name, one in fields]
    return table(("Argument", "Default", "Values", "Meaning"), rows)


def topics(nodes):
    publishers = defaultdict(dict)
    for node in nodes:
        for publisher in node.publishers:
            name = publisher.topic_name.removeprefix("/exogait/")
            name = re.sub(r"^footswitch/.*", "footswitch/<side>", re.sub(r"^imu/.*", "imu/<placement>", name))
            if name != "/parameter_events" and not name.startswith("_"):
                publishers[name, type_name(publisher.msg_type)][node.get_name()] = None
    rows = [
        (code(name), code(kind), "every node" if len(names) == len(nodes) else code(*names))
        for (name, kind), names in sorted(publishers.items())
    ]
    return table(("Topic", "Type", "Published by"), rows)


def services(nodes):
    servers = defaultdict(list)
    for node in nodes:
        for service in node.services:
            if not service.srv_name.startswith((f"{node.get_name()}/", "~/", "_")):
                servers[service.srv_name, type_name(service.srv_type)].append(node.get_name())
    rows = [(code(name), code(kind), code(*names)) for (name, kind), names in sorted(servers.items())]
    return table(("Service", "Type", "Served by"), rows)


def messages():
    rows = []
    for file in sorted(DOCS.parent.glob("msg/*.msg")):
        if file.stem not in HIDDEN_MESSAGES:
            text = file.read_text()
            summary = re.match(r"# (.*?\.)\s", text)[1]
            fields = re.findall(r"^[\w/\[\]]+ (?!header)([a-z_]+)$", text, re.MULTILINE)
            rows.append((f"[`{file.stem}`](../msg/{file.name})", summary, code(*fields)))
    return table(("Message", "Holds", "Fields"), rows)


def parameter_rows(node):
    """Each as name, default, bounds, whether it is live, and meaning. Left and right share a row."""
    rows = {}
    for name, parameter in node.get_parameters_by_prefix("").items():
        if name in ("use_sim_time", "start_type_description_service"):
            continue
        about = node.describe_parameter(name)
        bounds, live = about.additional_constraints, "" if about.read_only else "yes"
        assert about.description, f"{name} has no description"
        assert bounds or isinstance(parameter.value, (bool, str)), f"{name} has no bounds"
        default = shown("" if name == "recording" else parameter.value)
        if name in REQUIRED.get(node.get_name(), {}):
            default = "required"
        rows[name] = (code(name), default, bounds, live, about.description)
    for left in [name for name in rows if "left" in name]:
        right = left.replace("left", "right")
        if rows[left][1:4] == rows[right][1:4]:
            meaning = re.sub(r"\b[Ll]eft\b", r"\g<0> or right", rows[left][4])
            rows[left] = (code(left, right), *rows.pop(right)[1:4], meaning)
    return list(rows.values())


def parameters(nodes):
    rows_of = {node.get_name(): parameter_rows(node) for node in nodes}
    fused = rows_of.pop("fused_chain")
    owners = defaultdict(list)
    for name, rows in rows_of.items():
        for row in rows:
            owners[row].append(name)
    assert set(fused) <= owners.keys(), "the page says that fused_chain has no parameter of its own"
    internal = [row for row in owners if row[-1].startswith("Set by the launch")]
    header = ("Parameter", "Default", "Values", "Live", "Meaning")
    parts = {
        name: table(header, [row for row in owners if owners[row] == [name] and row not in internal])
        for name in TUNED_NODES
    }
    others = [
        (code(*names), *row)
        for row, names in owners.items()
        if row not in internal and (len(names) > 1 or names[0] not in TUNED_NODES)
    ]
    others.sort(key=lambda row: ("," not in row[0], row[0]))
    set_by_launch = ", ".join(sorted(row[0] for row in internal))
    parts["other nodes"] = (
        f"{table(('Node', *header), others)}\n\nThe launch sets these by itself: {set_by_launch}."
    )
    return parts


def fault_tables():
    """One for each reaction, from each fault's message and the `#:` comment above it."""
    comments = re.findall(r"((?:^    #: .*\n)*)^    ([A-Z_]+) = ", inspect.getsource(faults.Fault), re.M)
    details = {name: " ".join(comment.replace("#:", "").split()) for comment, name in comments}
    return {
        f"faults {reaction.name}": table(
            ("Name", "Message", "Details"),
            [
                (code(one.text), one.message, details[one.name])
                for one in faults.Fault
                if one.reaction is reaction
            ],
        )
        for reaction in faults.Reaction
    }


def docstring(thing):
    """A docstring with Args, Attributes, Returns and Raises, as Markdown."""
    assert thing.__doc__, f"{thing.__qualname__} has no docstring"
    blocks = []
    for block in inspect.cleandoc(thing.__doc__).split("\n\n"):
        title, _, body = block.partition(":\n    ")
        if title in ("Args", "Attributes"):
            items = [" ".join(item.split()).split(": ", 1) for item in re.split(r"\n    (?=\S)", body)]
            blocks.append("\n".join(f"- `{name}`: {text}" for name, text in items))
            if title == "Attributes":
                blocks.insert(-1, "Attributes:")
        elif title in ("Returns", "Raises"):
            blocks.append(f"*{title}:* {' '.join(body.split())}")
        else:
            blocks.append(" ".join(block.split()))
    return "\n\n".join(blocks)


def call(function):
    """Its arguments and their defaults, without their types."""
    given = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name not in ("self", "cls")]
    return str(inspect.Signature(bare))


def interface(module):
    """Every name in the module's `__all__`, with the public methods."""
    things = [getattr(module, name) for name in module.__all__]
    blocks = []
    for thing in things:
        blocks.append(f"### `{thing.__name__}`")
        if inspect.isfunction(thing) or "__init__" in vars(thing):
            blocks.append(f"`{module.__name__}.{thing.__name__}{call(thing)}`")
        blocks.append(docstring(thing))
        for name, member in vars(thing).items():
            if not name.startswith("_") and isinstance(member, (classmethod, type(call))):
                kind = ", a class method" if isinstance(member, classmethod) else ""
                method = getattr(thing, name)
                blocks += [f"#### `{thing.__name__}.{name}{call(method)}`{kind}", docstring(method)]
    return "\n\n".join(blocks)


def generated_parts():
    nodes = list(make_nodes())
    summaries = [
        (code(node.get_name()), sys.modules[node.__module__].__doc__.splitlines()[0]) for node in nodes
    ]
    parts = {
        "arguments": launch_arguments(),
        "nodes": table(("Executable", "What it does"), summaries),
        "topics": topics(nodes),
        "services": services(nodes),
        "messages": messages(),
        "exogait": interface(exogait),
        "exogait.plugins": interface(exogait.plugins),
        **parameters(nodes),
        **fault_tables(),
    }
    for node in nodes:
        node.close()
    return parts


def main():
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "OFF"
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        parts = generated_parts()
        os.chdir(DOCS)
    pages = {
        page: re.sub(
            r"(?s)(<!-- generated: (.+?) -->\n).*?(<!-- end -->)",
            lambda part: f"{part[1]}{parts.pop(part[2])}\n{part[3]}",
            page.read_text("utf-8"),
        )
        for page in sorted(DOCS.glob("*.md"))
    }
    if parts:
        sys.exit(f"no page has a place for: {', '.join(parts)}")
    stale = [page for page, text in pages.items() if text != page.read_text("utf-8")]
    if stale and "--check" in sys.argv:
        sys.exit(f"stale: {', '.join(page.name for page in stale)}; run `make docs`")
    for page in stale:
        page.write_text(pages[page], "utf-8")
        print(f"Rewrote docs/{page.name}")


if __name__ == "__main__":
    main()
