"""The manual's examples run, and its links lead somewhere.

A page's blocks run in order in one folder: `python` blocks in one namespace, the `sheaf` lines of
`bash` blocks as commands, and a `yaml` block that begins with `# NAME.yaml` is saved and loaded.
"""

import re
import runpy
import shlex
from pathlib import Path

import pytest
import yaml

import sheaf_coordination
from sheaf_coordination.cli.main import main
from sheaf_coordination.scenario.parse.load import load_scenario

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
RUNNABLE = re.compile(r"^```(python|bash\n(.*\n)*?sheaf |yaml\n# \S+\.yaml$)", re.MULTILINE)


def text_of(page):
    return page.read_text(encoding="utf-8")


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [p for p in PAGES if RUNNABLE.search(text_of(p))], ids=name_of)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, block in FENCE.findall(text_of(page)):
        if language == "python":
            exec(compile(block, name_of(page), "exec"), namespace)
        elif language == "yaml" and (named := re.match(r"# (\S+\.yaml)\n", block)):
            Path(named[1]).write_text(block, encoding="utf-8")
            assert load_scenario(named[1]).agents
        elif language == "bash":
            for line in block.replace("\\\n", " ").splitlines():
                if line.startswith("sheaf "):
                    words = shlex.split(line, comments=True)[1:]
                    if "--out" in words and words[0] == "fly":
                        pytest.importorskip("mcap", reason="recordings need mcap")
                    assert main(words) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", FENCE.sub("", text_of(page))):
        if "://" not in link:
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            assert target.exists(), link
            if anchor:
                headings = re.findall(r"^#+ (.*)$", text_of(target), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, link


def test_the_api_reference_is_current():
    generator = runpy.run_path(str(ROOT / "docs" / "make_api.py"))
    assert text_of(generator["PAGE"]) == generator["page"](), "run python docs/make_api.py"


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\]\((docs/\w+\.md)\)", text_of(ROOT / "README.md")))
    assert linked == {f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md")}


def test_the_citation_names_this_version():
    citation = yaml.safe_load(text_of(ROOT / "CITATION.cff"))
    assert citation["version"] == sheaf_coordination.__version__
