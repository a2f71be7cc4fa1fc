"""Programs that some tests drive, and that `.ci/run` installs into `.tools`."""

import os
import shutil
from pathlib import Path

import pytest

TOOLS = Path(os.environ.get("WARDROP_TEST_TOOLS", Path(__file__).parents[2] / ".tools"))


def program(name):
    """Its path. Skips the calling test where it is missing."""
    folders = os.pathsep.join([str(TOOLS / "sbin"), str(TOOLS / "bin"), os.environ["PATH"]])
    return shutil.which(name, path=folders) or pytest.skip(f"{name} is neither on the PATH nor in {TOOLS}")
