"""Writing a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sheaf_coordination.errors import InputError


def refuse_existing(*paths: Path, force: bool) -> None:
    """Nothing is overwritten unless the user asked. Call this before the work, not after it."""
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path}: is a folder; name a file")
        if os.path.lexists(path) and not force:
            raise InputError(f"{path}: already exists; choose another name or pass --force")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made ({error.strerror}); choose another") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it onto ``path`` if all goes well."""
    make_folder(path.parent)
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield scratch
        os.replace(scratch, path)
    finally:
        scratch.unlink(missing_ok=True)
