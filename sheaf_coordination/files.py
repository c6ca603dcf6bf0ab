"""Writing results: into a folder that was tried first, and each file whole or not at all."""

import atexit
import itertools
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile, mkstemp

from sheaf_coordination.errors import InputError


def refuse_existing(*paths: Path, force: bool) -> None:
    """Nothing is overwritten unless the user asked. Call this before the work, not after it."""
    for path in paths:
        if os.path.isdir(path):  # noqa: PTH112 - pathlib's can raise.
            raise InputError(f"{path}: is a folder; name a file")
        # Replacing a device or a pipe would remove it, and not write to it.
        if os.path.exists(path) and not path.is_file():
            raise InputError(f"{path}: is not an ordinary file; name one")
        if os.path.lexists(path) and not force:
            raise InputError(f"{path}: already exists; choose another name or pass --force")


def writable_folder(folder: Path) -> list[Path]:
    """Make it, and return the folders that this took, innermost first."""
    made = list(
        itertools.takewhile(lambda path: not os.path.lexists(path), (folder, *folder.parents))
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        problem = f"cannot be written in ({error.strerror})"
        if isinstance(error, FileExistsError):
            problem = "is not a folder"
        raise InputError(f"{folder}: {problem}; choose another") from error
    return made


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, and move it onto ``path`` if all goes well."""
    writable_folder(path.parent)
    scratch = path.with_name(f".{os.getpid()}.{path.name[-40:]}")
    try:
        yield scratch
        os.replace(scratch, path)
    except OSError as error:
        if error.filename is not None and Path(error.filename) == scratch:
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


def passing_file(text: str) -> Path:
    """A path at which other processes can read ``text`` for as long as this one lives.

    On Linux it names a file that has no other name, so that not even `kill -9` leaves anything.
    """
    handle, name = mkstemp(prefix="sheaf-")
    path, nameless = Path(name), Path("/proc/self/fd").resolve() / str(handle)
    # Other processes cannot look there if this Python was given capabilities: root then owns it.
    with suppress(OSError):
        if nameless.parent.stat().st_uid == os.geteuid() and nameless.samefile(path):
            path.unlink()
            path = nameless
    if path != nameless:
        os.close(handle)
        atexit.register(path.unlink, missing_ok=True)
    path.write_text(text, encoding="utf-8")
    return path
