# /// script
# requires-python = ">=3.11"
# ///
"""Run, test or check a clone of Wardrop on any system, with only Python or uv. It installs into .venv what is missing.

    python tasks.py run [OPTIONS]     solve the bundled examples, and serve http://127.0.0.1:8000
    python tasks.py test [OPTIONS]    the tests; options go to pytest
    python tasks.py install | kernels | lint | lock | wheels | lowest

With uv, write `uv run tasks.py`. docs/development.md describes the last six.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV, LOWEST_VENV, LOCK = ROOT / ".venv", ROOT / ".venv-lowest", "requirements.lock"
OLDEST_PYTHON = "3.11"
PLATFORMS = (
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
    "x86_64-manylinux_2_28",
    "aarch64-manylinux_2_28",
)
OLDEST_MACOS = "14.0"
IN_PARALLEL = ("--numprocesses", "2", "--dist", "loadfile", "--no-loadscope-reorder")
# Between them they call every dependency.
SMOKE_TESTS = ("tests/packaging/test_smoke.py", "tests/service/test_http.py")


def python_of(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def call(*command: object, **environment: str) -> None:
    if code := subprocess.call([str(word) for word in command], cwd=ROOT, env=os.environ | environment):
        sys.exit(code)


def python(*arguments: object, **environment: str) -> None:
    call(python_of(VENV), *arguments, **environment)


def install() -> None:
    changed = max((ROOT / name).stat().st_mtime for name in ("pyproject.toml", LOCK))
    if (installed := VENV / ".installed").exists() and installed.stat().st_mtime >= changed:
        return
    print("Installing into .venv, which takes a minute or two.", flush=True)
    uv = os.environ.get("UV")  # set by `uv run`, whose Python may lack pip
    if not python_of(VENV).exists():
        call(*([uv, "venv", "--seed", "--python", sys.executable] if uv else [sys.executable, "-m", "venv"]), VENV)
    pip = [uv, "pip", "install", "--python", python_of(VENV)] if uv else [python_of(VENV), "-m", "pip", "install"]
    call(*pip, "--quiet", "--requirement", LOCK)
    call(*pip, "--quiet", "--no-deps", "--editable", ".")
    installed.touch()


def run(*options: str) -> None:
    command = [str(python_of(VENV)), "-m", "app.cli", "serve", "--demo", *options]
    if os.name != "nt":  # so that a signal to this process reaches the server
        os.chdir(ROOT)
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the server hears Ctrl-C itself
    call(*command)


def kernels() -> None:
    python("-c", "from solvers.warm_up import warm_up; warm_up()")


def test(*options: str) -> None:
    kernels()  # once, or each test process would compile them
    python("-m", "pytest", *(options or IN_PARALLEL))


def lint() -> None:
    python("-m", "ruff", "check", ".")
    python("-m", "ruff", "format", "--check", ".")
    python("-m", "mypy")
    call(python_of(VENV).with_name("lint-imports"))


def lock() -> None:
    options = ["--extra", "dev", "--universal", "--python-version", OLDEST_PYTHON, "--no-header", "--no-annotate"]
    call("uv", "pip", "compile", "--quiet", "pyproject.toml", *options, "--output-file", LOCK)


def wheels() -> None:
    """Fails if anyone would need a compiler to install the lock."""
    for platform in PLATFORMS:
        target = ["--python-platform", platform, "--python-version", OLDEST_PYTHON, "--target", ROOT / "build"]
        options = ["--quiet", "--dry-run", "--only-binary", ":all:", "--requirement", LOCK]
        python("-m", "uv", "pip", "install", *target, *options, MACOSX_DEPLOYMENT_TARGET=OLDEST_MACOS)


def lowest(*options: str) -> None:
    """The smoke tests, on the lowest version of each dependency that pyproject.toml allows."""
    pins, its_python = LOWEST_VENV / "pins.txt", python_of(LOWEST_VENV)
    python("-m", "uv", "venv", "--quiet", "--clear", "--python", sys.executable, LOWEST_VENV)
    pip = ["--quiet", "--python", its_python, "--only-binary", ":all:"]
    python("-m", "uv", "pip", "compile", *pip, "--resolution", "lowest-direct", "pyproject.toml", "--output-file", pins)
    test_tools = ["httpx", "hypothesis", "pytest", "pytest-timeout"]
    python("-m", "uv", "pip", "install", *pip, "--requirement", pins, *test_tools, "--editable", ".")
    cache = str(ROOT / "build" / "lowest-kernels")  # apart, or two versions of Numba would overwrite each other's
    call(its_python, "-m", "pytest", *(options or SMOKE_TESTS), NUMBA_CACHE_DIR=cache)


def main(name: str = "", *options: str) -> None:
    tasks = {task.__name__: task for task in (install, run, kernels, test, lint, lock, wheels, lowest)}
    if name not in tasks or (options and name not in ("run", "test", "lowest")):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Wardrop needs Python {OLDEST_PYTHON} or later. `uv run tasks.py {name}` fetches one.")
    if name != "lock":
        install()
    tasks[name](*options)


if __name__ == "__main__":
    main(*sys.argv[1:])
