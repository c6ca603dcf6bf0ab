"""Where a flight's results go when the user names no folder."""

import time
from contextlib import suppress
from pathlib import Path, PurePath

from sheaf_coordination.files import writable_folder

FLIGHTS = Path("flights")


def try_folder(folder: Path) -> None:
    """Refuse a folder that cannot be written in, and leave no trace of having tried."""
    for made in writable_folder(folder):
        with suppress(OSError):
            made.rmdir()


def fresh_name(source: str) -> str:
    """A folder's name, from a scenario's and the present time."""
    return f"{PurePath(source).stem[:40]}-{time.strftime('%Y%m%d-%H%M%S')}"


def fresh_folder(name: str) -> Path:
    """Make a folder under ./flights that has this name, and a number after it if that is taken."""
    writable_folder(FLIGHTS)
    folder, count = FLIGHTS / name, 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            count += 1
            folder = FLIGHTS / f"{name}-{count}"
