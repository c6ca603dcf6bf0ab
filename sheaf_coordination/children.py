"""Starting one of this package's modules in another Python process.

``python -m`` puts the current folder first on the path, where a user's ``secrets.py`` would shadow
the standard library, and Python 3.10 has no ``-P`` to prevent that. So a child runs this file.
"""

import sys


def python_command(module: str) -> tuple[str, ...]:
    """The command that runs ``module`` as a program, from this very copy of the package."""
    return sys.executable, __file__, module


def _run() -> None:
    # Python has put this file's folder first on the path, unless it was told not to.
    if not getattr(sys.flags, "safe_path", False):
        del sys.path[0]
    import runpy
    from importlib.util import module_from_spec, spec_from_file_location
    from pathlib import Path

    # The parent may have found the package in its current folder, or ahead of an installed copy.
    spec = spec_from_file_location("sheaf_coordination", Path(__file__).with_name("__init__.py"))
    assert spec is not None and spec.loader is not None
    sys.modules[spec.name] = package = module_from_spec(spec)
    spec.loader.exec_module(package)
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _run()
