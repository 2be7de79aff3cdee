"""The Python code of the docs runs, and so does that of the latest release."""

import re

import pytest

from conftest import ECB, ROOT

GUIDE = "docs/guides/researcher.md"
PAGES = ["docs/reference/python.md", "crates/risk-py/README.md", GUIDE]
RELEASED = "tests/released/c0b38c2/docs/python.md"


def blocks(page):
    found = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    assert found, f"{page} has no Python code"
    return found


@pytest.mark.parametrize("page", [*PAGES, RELEASED])
def test_the_examples_run(page, monkeypatch, tmp_path, capsys):
    # Blocks use the names of earlier ones, so a page runs whole or not at all.
    if page == RELEASED and set(blocks(page)) <= {code for one in PAGES for code in blocks(one)}:
        pytest.skip("the present docs still show every released block")
    (tmp_path / ECB.name).write_bytes(ECB.read_bytes())
    monkeypatch.chdir(tmp_path)
    exec(compile("\n".join(blocks(page)), page, "exec"), {"__name__": "__main__"})
    if page == GUIDE:
        printed = capsys.readouterr().out
        shown = re.findall(r"```text\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
        assert shown
        for block in shown:
            assert block in printed
