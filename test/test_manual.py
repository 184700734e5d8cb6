"""The manual's links lead somewhere, and its examples run, as far as they need no `ros2`."""

import importlib
import itertools
import os
import re
import shlex
import subprocess
import sys

import pytest

import gyro_denoise as gd
from docs.generate import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.S)


def anchors(page):
    """The headings, as GitHub names them in links."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """Each link within the project, as (file, anchor)."""
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / path if path else page).resolve(), anchor


def python_example(page):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)
    return code


def steps(page):
    """Each step as a command line, or as a file to save: (name, text)."""
    text = (ROOT / page).read_text("utf-8")
    for before, language, code in re.findall(r"([^\n]*)\n\n```(\w+)\n(.*?)```", text, re.S):
        if language == "bash":
            lines = [shlex.split(line, comments=True) for line in code.splitlines()]
            ours = [words[1:] for words in lines if words[0] == "gyro-denoise"]
            yield from (["-m", "gyro_denoise", *words] for words in ours)
        elif language == "python":
            yield ["-c", code]
        elif language == "yaml":
            yield re.search(r"Save it as `(.+)`", before)[1], code


def test_every_link_and_anchor_resolves():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_every_page_is_in_a_table_of_contents():
    contents = [ROOT / "README.md", ROOT / "docs/methods/README.md"]
    listed = {target for page in contents for target, _ in links(page)}
    assert [page for page in PAGES if page.resolve() not in listed] == []


@pytest.mark.heavy
def test_the_librarys_example_runs():
    pytest.importorskip("pywt")
    names = {}
    exec(python_example("docs/library.md"), names)
    for result in ("live", "best", "calibrated"):
        assert names[result][1000:].std() < 0.2 * names["gyro"].std(), result


def test_the_example_of_a_new_filter_runs(tmp_path, monkeypatch):
    (tmp_path / "smoother.py").write_text(python_example("docs/methods/architecture.md"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(gd.FILTERS, "smoother", importlib.import_module("smoother").SPEC)
    assert gd.denoise([0.0, 1.0], 50.0, "smoother").tolist() == [0.0, 0.5]


@pytest.mark.heavy
@pytest.mark.long
def test_the_readmes_commands_and_then_the_tutorials_work_in_one_folder(tmp_path):
    pytest.importorskip("rosbags")
    pytest.importorskip("pywt")
    readme, tutorial = list(steps("README.md")), list(steps("docs/tutorial.md"))
    assert len(readme) >= 6 and len(tutorial) >= 5
    environment = os.environ | {"HOME": str(tmp_path)}
    for step in readme + tutorial:
        if isinstance(step, tuple):
            assert not (tmp_path / step[0]).exists(), "this would overwrite an earlier result"
            (tmp_path / step[0]).write_text(step[1], "utf-8")
            continue
        done = subprocess.run(
            [sys.executable, *step], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, (step, done.stderr)
        for flag, name in itertools.pairwise(step):
            if flag in ("-o", "--save-params", "--report", "--kalibr"):
                assert (tmp_path / name).exists(), step
