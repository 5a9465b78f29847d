"""`exogait data`, against a server of made-up files on this host."""

import hashlib
import json
import re
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pytest
import yaml
from click.testing import CliRunner

from exogait._cli.data import command
from exogait._core.errors import ExogaitError
from exogait._edges.recordings.read import read_recording
from exogait._lab.datasets import download
from exogait._lab.datasets.catalogue import DATASETS

ROOT = Path(__file__).parents[2]
SOURCE = f"lab/walks/{'c0ffee' * 6}0123"
HEADINGS = ",".join(
    f"{kind}.{axis}" for kind in ("gravity", "userAcceleration", "rotationRate") for axis in "xyz"
)
PATHS = {"pocket/s01": "phone #1/wlk_7/sub_1.csv", "pocket/s02": "phone #1/ups_3/sub_2.csv"}
FIRST, SECOND = (f"/{SOURCE}/{path}" for path in PATHS.values())


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path)
        self.server.asked.append(path)
        content = self.server.files.get(path, 404)
        if isinstance(content, int):
            return self.send_error(content)
        self.send_response(200)
        self.send_header("Content-Length", str(len(content) + 100 * (path in self.server.cut)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    """It holds two made-up wearers of `pocket`, which are pinned in place of the real ones."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.url, server.asked, server.cut = f"http://127.0.0.1:{server.server_port}", [], set()
    content = (HEADINGS + "\n" + "0,-1,0,0,0,0.5,0.1,0.2,0.3\n" * 100).encode()
    server.files = dict.fromkeys((FIRST, SECOND), content)
    (tmp_path / "pins").mkdir()
    monkeypatch.setattr(download, "PINS", tmp_path / "pins")
    monkeypatch.setattr(download, "RETRIES", 0)
    monkeypatch.setenv("EXOGAIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    sha256 = hashlib.sha256(content).hexdigest()
    pin("pocket", {folder: {SOURCE: {path: sha256}} for folder, path in PATHS.items()})
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def pin(name, folders):
    (download.PINS / f"{name}.json").write_text(json.dumps({"size_bytes": 1, "folders": folders}))


def get(mirror, folder, *sets):
    return CliRunner().invoke(command, ["get", *(sets or ["pocket"]), "-o", str(folder), "--mirror", mirror])


def held(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


def test_a_set_becomes_tables_after_its_citation_and_terms_are_shown(server, tmp_path):
    result = get(server.url + "/", tmp_path / "new" / "data")
    assert result.exit_code == 0, result.output
    notice = result.output.partition("downloading")[0]
    assert DATASETS["pocket"].citation in notice and DATASETS["pocket"].terms in notice
    assert "github.com/lab/walks at c0ffeec0ff" in notice
    assert held(tmp_path / "new/data/pocket") == ["s01", "s01/wlk_07.parquet", "s02", "s02/ups_03.parquet"]
    walk = read_recording(tmp_path / "new/data/pocket/s02/ups_03.parquet")
    assert walk.sensors == {"thigh_right"} and set(walk.truth["true_mode"]) == {"stair_ascent"}
    np.testing.assert_allclose(np.diff(walk.time), 0.02)
    np.testing.assert_allclose(walk.columns()["thigh_right_acc_y"], 9.8, atol=1e-6)
    np.testing.assert_allclose(walk.columns()["thigh_right_acc_z"], -4.9, atol=1e-6)


def test_only_what_the_cache_lacks_is_fetched_again_and_a_labs_own_files_stay(server, tmp_path):
    get(server.url, tmp_path / "data")
    (tmp_path / "data/pocket/s01/notes.txt").write_text("ours")
    (tmp_path / "cache" / SECOND[1:]).write_text("damaged")
    server.asked.clear()
    assert get(server.url, tmp_path / "data").exit_code == 0
    assert server.asked == [SECOND]
    assert (tmp_path / "data/pocket/s01/notes.txt").read_text() == "ours"


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda server: server.files.pop(SECOND), "is missing from the server (HTTP 404)"),
        (lambda server: server.files.update({SECOND: 429}), "was refused (HTTP 429)"),
        (lambda server: server.files.update({SECOND: b"<html>"}), "its checksum is not the pinned one"),
        (lambda server: server.cut.add(SECOND), "cut off"),
    ],
)
def test_a_bad_download_is_named_and_leaves_no_table(server, tmp_path, spoil, reason):
    whole = dict(server.files)
    spoil(server)
    result = get(server.url, tmp_path / "data")
    assert isinstance(result.exception, ExogaitError) and "pocket" in str(result.exception)
    assert reason in result.output and "ups_3/sub_2.csv" in result.output
    assert held(tmp_path / "data") == []
    assert [file.name for file in (tmp_path / "cache").rglob("*") if file.is_file()] == ["sub_1.csv"]
    server.files, server.cut, server.asked = whole, set(), []
    assert get(server.url, tmp_path / "data").exit_code == 0 and server.asked == [SECOND]


def test_a_set_that_cannot_be_converted_is_not_begun_and_the_next_is_still_made(
    server, tmp_path, monkeypatch
):
    def convert(files):
        yield "first.parquet", b""
        raise ExogaitError("the second is bad")

    monkeypatch.setitem(DATASETS, "falls", DATASETS["falls"]._replace(convert=convert))
    pin("falls", {"falls/s01": {}})
    result = get(server.url, tmp_path / "data", "falls", "pocket")
    assert "the second is bad" in result.output and "written of falls." in str(result.exception)
    assert [path.name for path in (tmp_path / "data").iterdir()] == ["pocket"]


def test_a_file_without_a_checksum_is_never_taken_from_the_cache(server, tmp_path):
    pin("exports", {"exports/phone": {SOURCE: {PATHS["pocket/s01"]: None}}})
    for content in (b"damaged", b"whole"):
        server.files[FIRST] = content
        get(server.url, tmp_path / "data", "exports")
    assert (tmp_path / "data/exports/phone/sub_1.csv").read_bytes() == b"whole"


def test_a_bad_name_or_mirror_is_explained(server, tmp_path):
    assert "did you mean `stairs`" in str(get(server.url, tmp_path, "pocket", "stair").exception)
    assert "must begin with http" in get(str(tmp_path), tmp_path).output
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert "no connection" in get(f"http://127.0.0.1:{deaf.getsockname()[1]}", tmp_path).output
    assert not server.asked


def test_the_list_and_the_manual_have_every_set():
    listed = CliRunner().invoke(command, ["list"]).output
    manual = (ROOT / "docs/data.md").read_text()
    assert listed.count("Cite:") == listed.count("Terms:") == len(DATASETS)
    assert all(
        re.search(rf"^{name} ", listed, re.MULTILINE) and f"| `{name}` |" in manual for name in DATASETS
    )


def test_every_set_of_a_model_or_a_figure_is_pinned_by_commit_and_checksum():
    used = {
        name
        for file in ROOT.glob("config/training/*")
        for name in yaml.safe_load(file.read_text())["datasets"]
    }
    for page in ROOT.glob("docs/**/*.md"):
        for names in re.findall(r"\$EXOGAIT_DATA/\{?([\w,-]+)", page.read_text()):
            used.update(names.split(","))
    assert {"stairs", "outdoor"} <= used <= set(DATASETS) == {file.stem for file in download.PINS.iterdir()}
    pins = [
        one for name in DATASETS for folder in download.read_pins(name).folders.values() for one in folder
    ]
    assert all(re.fullmatch(r"[\w.-]+/[\w.-]+/[0-9a-f]{40}", one.source) for one in pins)
    assert [one.source.split("/")[1] for one in pins if len(one.sha256 or "") != 64] == ["LocoHub"] * 2


def test_the_pinned_wearers_are_those_of_the_figures(data):
    pinned = {folder for name in DATASETS for folder in download.read_pins(name).folders}
    wearers = {str(file.parent.relative_to(data)) for file in data.glob("*/s*/*.parquet")}
    assert {folder for folder in pinned if re.search(r"/s\d+$", folder)} == wearers
