"""Wardrop installed outside the checkout, with the dependencies and compiled kernels borrowed from it."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from solvers.warm_up import warm_up

CHECKOUT = Path(__file__).parents[2]
OFFLINE = ("--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir")


def copy_of_checkout(names, folder):
    folder.mkdir()
    for name in names:
        if (CHECKOUT / name).is_dir():
            shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(CHECKOUT / name, folder)
    return folder


def build_context():
    """What `.dockerignore` lets into the image's build."""
    return [line[1:] for line in (CHECKOUT / ".dockerignore").read_text().splitlines() if line.startswith("!")]


def install(requirement, folder):
    """The `bin` and `site-packages` folders of a new virtual environment that holds the requirement."""
    venv.create(folder, symlinks=True)
    paths = sysconfig.get_paths("venv", {"base": folder, "platbase": folder})
    programs, packages = Path(paths["scripts"]), Path(paths["purelib"])
    # A folder named in a .pth file has its own .pth files ignored, so the editable checkout stays out of sight.
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    pip = [programs / "python", "-m", "pip", "install", *OFFLINE, "--ignore-installed", "--no-compile"]
    subprocess.run([*pip, requirement], cwd=folder, check=True)
    warm_up()
    for kernel in CHECKOUT.glob("solvers/**/__pycache__/*.nb[ic]"):
        (copy := packages / kernel.relative_to(CHECKOUT)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(kernel, copy)
    return programs, packages


@pytest.fixture(scope="session")
def from_wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    source = copy_of_checkout(build_context(), folder / "source")
    subprocess.run([sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", folder, source], check=True)
    shutil.rmtree(source)
    (wheel,) = folder.glob("wardrop-*-py3-none-any.whl")
    return install(wheel, folder / "venv")


@pytest.fixture(scope="session")
def from_git(tmp_path_factory):
    """From a new repository, so that what is tested is the working tree, less what git ignores."""
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    folder = tmp_path_factory.mktemp("git")
    source = copy_of_checkout([*build_context(), ".gitignore"], folder / "source")
    settings = ["-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init", "--quiet"], ["add", "."], ["commit", "--quiet", "--no-verify", "--message", "Test"]):
        subprocess.run(["git", *settings, *step], cwd=source, check=True)
    installed = install(f"git+{source.as_uri()}", folder / "venv")
    shutil.rmtree(source)
    return installed
