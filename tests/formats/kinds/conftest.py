import pytest

from networks.formats.files import opening


@pytest.fixture
def in_this_process(monkeypatch):
    """For files that crash no library. A child for each would take most of the time."""
    monkeypatch.setattr(opening, "call_in_child", lambda read, request, *_: read(request))
