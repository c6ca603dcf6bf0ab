"""The suite itself must be collected whole, also by the pytest and plugins of a sourced ROS 2."""

import ast
import shutil
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path

import pytest

HERE = Path(__file__).parent


def test_no_two_test_files_have_one_name():
    names = Counter(path.name for path in HERE.rglob("test_*.py"))
    assert [name for name, count in names.items() if count > 1] == []


def skips_on_import(node):
    if isinstance(node, (ast.FunctionDef, ast.Lambda)):
        return False
    if isinstance(node, ast.Call) and ast.unparse(node.func).removeprefix("pytest.") in (
        "skip",
        "importorskip",
    ):
        return True
    return any(map(skips_on_import, ast.iter_child_nodes(node)))


def test_no_shared_file_skips_as_it_is_imported():
    """That would silently skip every test that shares it."""
    shared = [*HERE.rglob("conftest.py"), *HERE.glob("support/*.py")]
    assert [path.name for path in shared if skips_on_import(ast.parse(path.read_bytes()))] == []


@pytest.mark.skipif(not find_spec("launch_testing"), reason="needs launch_testing, from ROS 2")
def test_under_launch_testing_one_file_that_skips_hides_no_failure(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)  # colcon passes its options in this.
    (folder := tmp_path / "test").mkdir()
    shutil.copy(HERE / "conftest.py", folder)
    (folder / "test_absent.py").write_text("import pytest\npytest.importorskip('absent')\n")
    (folder / "test_broken.py").write_text("def test_it():\n    assert False\n")
    command = [sys.executable, "-m", "pytest", "test"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert "launch_testing" in result.stdout.replace("-", "_")
    assert "1 failed, 1 skipped" in result.stdout
