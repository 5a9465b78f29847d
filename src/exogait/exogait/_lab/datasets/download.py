"""Bringing pinned files into a cache. The cache has the layout of the server, so it can serve as a mirror."""

import json
import logging
import os
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

import pooch
import requests

from exogait._core.errors import ExogaitError

GITHUB = "https://raw.githubusercontent.com"
PINS = Path(__file__).with_name("pins")
RETRIES = 2
_PARALLEL_DOWNLOADS = 4
_CHUNK_BYTES = 1 << 16


class Pin(NamedTuple):
    #: `<owner>/<repository>/<commit>`.
    source: str
    path: str
    #: None for a file whose converter checks its content.
    sha256: str | None

    @property
    def address(self) -> str:
        return f"{self.source}/{self.path}"


class Pins(NamedTuple):
    size_bytes: int
    #: The files that each output folder is made from.
    folders: dict[str, list[Pin]]


def read_pins(name: str) -> Pins:
    pins = json.loads((PINS / f"{name}.json").read_bytes())
    folders = {
        folder: [Pin(source, *file) for source, files in sources.items() for file in files.items()]
        for folder, sources in pins["folders"].items()
    }
    return Pins(pins["size_bytes"], folders)


def default_cache() -> Path:
    return Path(os.environ.get("EXOGAIT_CACHE") or pooch.os_cache("exogait"))


def download(
    pins: Pins, mirror: str, cache: Path, progress: Callable[[int, int], None]
) -> Mapping[Pin, Path]:
    """Fetch what the cache lacks or holds damaged. `progress` is told the files done, and their number."""
    if urlsplit(mirror).scheme not in ("http", "https"):
        raise ExogaitError(f"the mirror's address must begin with http:// or https://, and is {mirror!r}")
    files = {pin: cache / pin.address for folder in pins.folders.values() for pin in folder}
    urls = {pin.address: f"{mirror.rstrip('/')}/{quote(pin.address)}" for pin in files}
    registry = {pin.address: pin.sha256 for pin in files}
    store = pooch.create(cache, mirror, registry=registry, urls=urls, retry_if_failed=RETRIES)
    pooch.get_logger().setLevel(logging.WARNING)
    for pin, file in files.items():
        file.parent.mkdir(parents=True, exist_ok=True)
        if pin.sha256 is None:  # a copy in the cache could not be told from a damaged one
            file.unlink(missing_ok=True)
    progress(0, len(files))
    pool = ThreadPoolExecutor(_PARALLEL_DOWNLOADS)
    try:
        for done, _ in enumerate(pool.map(lambda address: _fetch(store, address), registry), 1):
            progress(done, len(files))
    finally:
        pool.shutdown(cancel_futures=True)
    return files


def _fetch(store: pooch.Pooch, address: str) -> None:
    url = store.get_url(address)
    try:
        store.fetch(address, downloader=pooch.HTTPDownloader(chunk_size=_CHUNK_BYTES))
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", None)
        reason = "is missing from the server" if status == requests.codes.not_found else "was refused"
        raise ExogaitError(f"{url} {reason} (HTTP {status})") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise ExogaitError(f"the download of {url} was cut off") from error
    except requests.RequestException as error:
        raise ExogaitError(
            f"cannot get {url}: no connection to its server ({type(error).__name__})"
        ) from error
    except ValueError as error:
        raise ExogaitError(f"{url} is changed or cut off: its checksum is not the pinned one") from error
