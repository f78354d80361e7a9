"""Breaks the lines behind the safety table, one at a time, to see that a test then fails."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import typer
import yaml

from tools.workloads.parallel import in_parallel

ROOT = Path(__file__).resolve().parent.parent

_COPIED = ("swarm", "hardware", "tools", "tests", "configs", "docs")
_TESTS_FAILED = 1


class Mutation(NamedTuple):
    file: str
    piece: str
    replacement: str
    tests: str


def mutations() -> list[Mutation]:
    listed = yaml.safe_load((ROOT / "tools/workloads/mutations.yaml").read_text())
    return [Mutation(file, *entry) for file, entries in listed.items() for entry in entries]


def is_caught(mutation: Mutation) -> bool:
    """It works on a copy of the project."""
    with tempfile.TemporaryDirectory() as folder:
        for part in _COPIED:
            shutil.copytree(ROOT / part, Path(folder, part))
        shutil.copy(ROOT / "pyproject.toml", folder)
        source = Path(folder, mutation.file)
        source.write_text(source.read_text().replace(mutation.piece, mutation.replacement))
        command = [sys.executable, "-m", "pytest", "-xq", "-n0", "-k", mutation.tests]
        return subprocess.run(command, cwd=folder, capture_output=True).returncode == _TESTS_FAILED


def main(only: str = "") -> None:
    """Tries those whose file or tests contain `only`, and exits with 1 if any survives."""
    tried = [each for each in mutations() if only in each.file or only in each.tests]
    caught = 0
    for mutation, verdict in zip(tried, in_parallel(is_caught, tried), strict=True):
        caught += verdict
        if not verdict:
            print(f"survives: {mutation.file}: {mutation.piece.strip()}", flush=True)
    print(f"{caught} of {len(tried)} make a test fail.")
    raise typer.Exit(caught < len(tried))


if __name__ == "__main__":
    typer.run(main)
