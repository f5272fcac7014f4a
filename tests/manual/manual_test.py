"""Runs the code in the README and the manual. A `text` block after some code is its output."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = os.environ.get("NCG_BUILD", ROOT / "build")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
COMPILERS = {
    "c": ("main.c", ["cc", "-std=c99", "-Werror"]),
    "cpp": ("main.cpp", ["c++", "-std=c++17"]),
    "fortran": ("main.f90", ["gfortran", f"-I{BUILD}/capi/fortran"]),
}
# Commands that install and build are run by tests/consumers. The others are formulas and output.
NOT_PROGRAMS = {"sh", "cmake", "text", ""}


def snippets():
    """In Python and R, each block goes on from the earlier ones of its page."""
    found = []
    for page in PAGES:
        sessions = {}
        for language, code, output in BLOCK.findall(page.read_text()):
            if language in COMPILERS:
                found.append((page.name, language, code, output))
            elif language not in NOT_PROGRAMS:
                sessions.setdefault(language, []).append((code, output))
        for language, blocks in sessions.items():
            code, output = ("".join(part) for part in zip(*blocks, strict=True))
            found.append((page.name, language, code, output))
    return [pytest.param(*rest, id=f"{name}-{rest[0]}") for name, *rest in found]


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def whole_program(language, code):
    """A fragment becomes the body of a program, which fails if the library left a message."""
    if language == "fortran" or "main(" in code:
        return code
    headers = "#include <stdio.h>\n#include <ncg.h" + ("pp>" if language == "cpp" else ">")
    return f"{headers}\nint main(void) {{\n{code}\nreturn *ncg_last_error() != 0;\n}}\n"


@pytest.fixture(scope="module")
def r_library(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    run("bash", ROOT / "tests/interface/install_r.sh", folder)
    return str(folder)


@pytest.mark.parametrize(("language", "code", "output"), snippets())
def test_snippet_runs_and_prints_what_the_page_shows(language, code, output, tmp_path, r_library):
    if language == "python":
        printed = run(sys.executable, "-W", "error::UserWarning", "-c", code, cwd=tmp_path)
    elif language == "r":
        environment = {**os.environ, "R_LIBS": r_library, "LC_ALL": "C"}
        printed = run("Rscript", "-", input=f"options(warn = 2)\n{code}", env=environment)
    else:
        name, compiler = COMPILERS[language]
        (tmp_path / name).write_text(whole_program(language, code))
        module = [f"{BUILD}/capi/fortran/libncg_fortran.a"] * (language == "fortran")
        link = [f"-L{BUILD}", "-lncg", f"-Wl,-rpath,{BUILD}"]
        run(*compiler, f"-I{ROOT}/include", name, *module, *link, cwd=tmp_path)
        printed = run(tmp_path / "a.out")
    assert " ".join(output.split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
