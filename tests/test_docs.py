"""The manual's examples run, each page top to bottom in an empty folder, and it omits nothing."""

import inspect
import re
import runpy
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import ppgfast.view
from ppgfast.cli.main import COMMANDS, app
from tools.manual import c_reference, command_reference, python_reference

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def examples(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in examples(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if line.startswith("ppgfast "):
                result = CliRunner().invoke(app, shlex.split(line, comments=True)[1:])
                assert result.exit_code == 0, f"{line}\n{result.output}{result.exception!r}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)[^)]*\)", page.read_text())
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_service_example_runs(capsys):
    runpy.run_path(str(ROOT / "examples" / "service_loop.py"), run_name="__main__")
    assert capsys.readouterr().out.startswith("20 blocks")


def test_the_reference_has_every_public_name():
    text = "\n".join(python_reference.pages().values())
    headings = set(re.findall(r"heading: ([\w.]+)", text))
    names = {
        f"{namespace.__name__}.{name}"
        for namespace in (ppgfast, ppgfast.view)
        for name in namespace.__all__
        if not inspect.ismodule(getattr(namespace, name))
    }
    assert names - headings == set()
    assert "Simulation" in headings  # which users meet only as a result


def test_the_reference_has_every_command():
    headings = re.findall(r"^## ppgfast (.*)", command_reference.page(), re.MULTILINE)
    assert {*COMMANDS, "templates build"} <= set(headings)


def test_the_reference_has_every_name_in_the_c_header():
    header = (ROOT / "cpp/include/ppgfast/ppgfast.h").read_text()
    names = set(re.findall(r"\b(?:ppgfast|PPGFAST)_\w+", header)) - {"PPGFAST_H", "PPGFAST_API"}
    assert "ppgfast_run_f64" in names
    assert names - set(re.findall(r"\w+", c_reference.page(header))) == set()
