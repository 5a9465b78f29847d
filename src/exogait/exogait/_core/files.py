"""Output files: checking their names, and writing them whole or not at all."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from exogait._core.errors import ExogaitError


@contextmanager
def whole_output(target: Path, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Yield a scratch path of the same name, which becomes `target` if the block ends without an error.

    The block may make a file or a folder there. The caller decides whether an existing folder may go.
    """
    for source in inputs:
        if target.exists() and source.exists() and target.samefile(source):
            raise ExogaitError(f"{target} is an input; choose another name for the output")
    try:
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=target.parent))
    except OSError as error:
        raise ExogaitError(f"cannot write in {target.parent}: {error.strerror}") from error
    try:
        draft = scratch / target.name
        yield draft
        if draft.is_dir() and target.is_dir():
            target.replace(scratch / f"{target.name}.old")
        try:
            draft.replace(target)
        except OSError as error:
            raise ExogaitError(f"cannot write {target}: {error.strerror}") from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def check_suffix(output: Path, suffixes: Sequence[str]) -> None:
    if output.suffix.lower() not in suffixes:
        raise ExogaitError(f"{output}: the output's name must end in {' or '.join(suffixes)}")
