"""Records the commands and the code of the user docs. See README.md beside this file."""

import re
import shutil
import sys
from pathlib import Path

# Hidden lines for each Rust block. They keep its assertions from comparing figures.
UNCHECKED = "# use risk_tests::{evaluate as assert, evaluate_pair as assert_eq};\n"


def fenced(language: str, code: str) -> str:
    return f"```{language}\n{code}```\n"


def blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)


def commands(page: str) -> list[str]:
    """The shell blocks, and then the commands with a file or a flag that stand in tables."""
    rows = "\n".join(line for line in page.splitlines() if line.startswith("|"))
    inline = [code for code in re.findall(r"`(risk .*?)`", rows) if re.search(r"\.csv| --", code)]
    found = [*blocks(page, "sh"), "".join(f"{command}\n" for command in inline)]
    calls_risk = re.compile(r"^(risk|cargo run --release --) ", re.MULTILINE)
    return [fenced("sh", block) for block in found if calls_risk.search(block)]


def python(page: str) -> list[str]:
    return [fenced("python", block) for block in blocks(page, "python")]


def rust(page: str) -> list[str]:
    return [fenced("rust", UNCHECKED + block) for block in blocks(page, "rust")]


def example_as_page(path: Path) -> str:
    """The program as a Rust block, without its heading and its test."""
    program = path.read_text().partition("\n#[test]")[0]
    return fenced("rust", re.sub(r"\A(//!.*\n)+\n", "", program))


def record(folder: Path) -> None:
    paths = [Path("README.md"), *Path("docs").rglob("*.md"), *Path("crates").glob("*/README.md")]
    pages = {path: path.read_text() for path in paths}
    pages |= {path: example_as_page(path) for path in Path("tests/examples").glob("*.rs")}
    (folder / "guides").mkdir(parents=True, exist_ok=True)
    for name, extract in {"commands.md": commands, "python.md": python, "rust.md": rust}.items():
        sections = [
            "\n".join([f"## {path.as_posix()}\n", *found])
            for path, page in sorted(pages.items())
            if (found := extract(page))
        ]
        (folder / name).write_text("\n".join(sections))
    for path in Path("docs/guides").glob("*.csv"):
        shutil.copy(path, folder / "guides")


if __name__ == "__main__":
    record(Path(sys.argv[1]) / "docs")
