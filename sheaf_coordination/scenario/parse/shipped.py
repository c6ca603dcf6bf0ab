"""Where the scenarios that come with the package are."""

from pathlib import Path

from sheaf_coordination.errors import SheafError

_PACKAGE = Path(__file__).absolute().parents[2]
_ALWAYS_THERE = "moving_uav.yaml"


def config_folder() -> Path:
    """``config`` in a checkout, or ``share/sheaf_coordination/config`` under the install prefix.

    The prefix is found by walking up from this package, so a copy installed elsewhere is never
    taken for this one's. `colcon build --symlink-install` links the package back to its checkout.
    """
    places = [_PACKAGE.resolve().parent / "config"]
    for package in (_PACKAGE, _PACKAGE.resolve()):
        # The longest layout is Debian's PREFIX/local/lib/python3.X/dist-packages/PACKAGE.
        places += [up / "share" / _PACKAGE.name / "config" for up in list(package.parents)[:5]]
    for place in places:
        if (place / _ALWAYS_THERE).is_file():
            return place
    raise SheafError(f"the shipped scenarios are not installed near {_PACKAGE}; reinstall it")


def shipped_names() -> list[str]:
    """Empty if the package was installed without its data, which stops no other file loading."""
    try:
        return sorted(path.stem for path in config_folder().glob("*.yaml"))
    except SheafError:
        return []
