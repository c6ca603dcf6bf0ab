"""Folders for results, made and tried before the work begins."""

import itertools
import os
import time
from pathlib import Path, PurePath
from tempfile import TemporaryFile

from sheaf_coordination.errors import InputError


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
        raise InputError(f"{folder}: {problem}; choose another with --out") from error
    return made


def fresh_folder(source: str) -> tuple[Path, list[Path]]:
    """A new folder under ./flights, named after a scenario, and the folders that this took."""
    parent = Path("flights")
    made = writable_folder(parent)
    name = f"{PurePath(source).stem[:40]}-{time.strftime('%Y%m%d-%H%M%S')}"
    folder, count = parent / name, 1
    while True:
        try:
            folder.mkdir()
            return folder, [folder, *made]
        except FileExistsError:
            count += 1
            folder = parent / f"{name}-{count}"
