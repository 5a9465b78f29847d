"""The manual against the code: its generated pages, its links, and the commands of its guides."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import click
import pytest
from markdown_it import MarkdownIt

from exogait._cli import group
from exogait_ros._graph.arguments import from_words, parse_arguments
from exogait_ros._graph.settings import parameter_names

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
LAUNCHERS = ("python -m exogait_ros.up", "ros2 launch exogait_bringup exogait.launch.py")
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def anchors(page):
    """As GitHub makes them from the headings."""
    parsed = tokens(page)
    titles = [parsed[i + 1].content for i, token in enumerate(parsed) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


def links(page):
    inline = [child for token in tokens(page) for child in token.children or ()]
    targets = [child.attrs.get("href") or child.attrs.get("src") for child in inline]
    return [target for target in targets if target and "://" not in target]


def resolves(target, start):
    """`start` is the page that holds the link, or any file in the folder that it counts from."""
    name, _, anchor = target.partition("#")
    file = start.parent / name if name else start
    return file.exists() and (not anchor or anchor in anchors(file))


def commands(page):
    blocks = [
        token.content for token in tokens(page) if token.type == "fence" and token.info in ("sh", "bash")
    ]
    lines = "".join(blocks).replace("\\\n", " ").splitlines()
    return [words for line in lines if (words := shlex.split(line, comments=True))]


def check_exogait_command(words):
    """Parses the options and checks their values, but for files, which earlier commands may have made."""
    command = group
    while isinstance(command, click.Group):
        name, *words = words
        command = command.get_command(click.Context(command), name)
        assert command, f"there is no command `{name}`"
    context = click.Context(command)
    given, extra, _ = command.make_parser(context).parse_args(words)
    assert not extra
    for parameter in command.params:
        if parameter.required:
            assert isinstance(given.get(parameter.name), (str, tuple, list)), f"{parameter.name} is missing"
        if isinstance(given.get(parameter.name), str) and not isinstance(parameter.type, click.Path):
            parameter.type_cast_value(context, given[parameter.name])


def test_the_generated_pages_are_current():
    generator = [sys.executable, ROOT / "docs/generate.py", "--check"]
    done = subprocess.run(generator, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr


@every_page
def test_links_and_their_anchors_resolve(page):
    assert [target for target in links(page) if not resolves(target, page)] == []


def test_the_readme_links_to_every_page():
    linked = {ROOT / target.partition("#")[0] for target in links(ROOT / "README.md")}
    assert set(PAGES) - linked == {ROOT / "README.md", ROOT / "docs/first-walk.md"}


def test_pages_that_the_source_names_exist():
    files = [*ROOT.glob("src/**/*.py"), *ROOT.glob("src/*/package.xml"), *ROOT.glob("config/**/*.yaml")]
    named = {
        name for file in files for name in re.findall(r"docs/[\w/-]+\.md[#\w-]*", file.read_text("utf-8"))
    }
    assert named and [name for name in named if not resolves(name, ROOT / "README.md")] == []


@every_page
def test_commands_are_ones_that_exogait_takes(page):
    for words in commands(page):
        line = " ".join(words)
        for path in re.findall(r"\b(?:config|examples|benchmarks)/[\w./-]+", line):
            assert (ROOT / path).exists(), line
        if words[0] == "exogait":
            check_exogait_command(words[1:])
        elif line.startswith(LAUNCHERS):
            parse_arguments(from_words(word for word in words if ":=" in word))
        elif line.startswith("ros2 run exogait_ros "):
            assert set(re.findall(r"-p (\w+):=", line)) <= set(parameter_names(words[3])), line
        elif line.startswith("ros2 param set /exogait/"):
            assert words[4] in parameter_names(words[3].removeprefix("/exogait/")), line


@pytest.mark.parametrize(
    "line", ["rnu a -o b", "run a", "run a -o b --sacle 2", "run a -o b --scale half", "data get -o b"]
)
def test_a_wrong_command_would_be_noticed(line):
    with pytest.raises((AssertionError, click.UsageError)):
        check_exogait_command(line.split())
