"""Runs the Python sessions of the manual, and checks the pictures that they draw."""

import doctest
import re
from pathlib import Path

import pytest

import pathcomb

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SESSION = re.compile(r"^```pycon\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if SESSION.search(page.read_text())], ids=lambda page: page.name
)
def test_a_page_shows_what_python_prints(
    page: Path, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    session = "\n".join(SESSION.findall(page.read_text()))
    test = doctest.DocTestParser().get_doctest(session, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert (failed, attempted > 0) == (0, True)
    for picture in tmp_path.glob("*.svg"):
        assert picture.read_text() == (page.parent / picture.name).read_text()


def test_the_packages_own_example_runs() -> None:
    failed, attempted = doctest.testmod(pathcomb)
    assert (failed, attempted > 0) == (0, True)
