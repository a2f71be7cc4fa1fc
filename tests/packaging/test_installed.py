"""Installed from a wheel or from a git URL, `wardrop serve` migrates and solves."""

import subprocess
from pathlib import Path

import pytest

from networks.examples import example_definition
from tests.support.service import serve, solved

PACKAGES = ("app", "migrations", "networks", "solvers")


def files_of(folder):
    paths = (path for package in PACKAGES for path in (folder / package).rglob("*"))
    return {path.relative_to(folder) for path in paths if path.is_file() and "__pycache__" not in path.parts}


@pytest.mark.parametrize("source", ["from_wheel", "from_git"])
def test_an_installed_copy_is_whole_and_serves(source, request, tmp_path):
    programs, packages = request.getfixturevalue(source)
    assert files_of(packages) == files_of(Path(__file__).parents[2])
    where = subprocess.check_output([programs / "python", "-c", "import app; print(app.__file__)"], cwd=tmp_path)
    assert Path(where.decode().strip()).is_relative_to(packages)

    with serve(None, program=[programs / "wardrop"], cwd=tmp_path) as server:
        run = solved(server.client, example_definition("braess"), tolerance=1e-9)
        assert (run["status"], run["summary"]["total_cost"]) == ("converged", pytest.approx(552))
        assert [server.client.get(page).status_code for page in ("/", "/docs")] == [200, 200]
    assert (tmp_path / "wardrop.db").is_file()
