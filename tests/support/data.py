"""The public test networks, which are not part of the repository."""

import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("WARDROP_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


def data_path(*parts):
    """A path in the data folder. Skips the calling test where that is missing."""
    if not DATA.is_dir():
        pytest.skip("the public test networks are missing: set WARDROP_TEST_DATA to their folder")
    return DATA.joinpath(*parts)
