"""Where a flight's results go when the user names no folder."""

import time
from pathlib import Path, PurePath

from sheaf_coordination.files import writable_folder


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
