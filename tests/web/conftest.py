import pytest

from networks.examples import example_definition
from tests.support.service import solved
from tests.web.browser import DESKTOP, Visitor, chromium, served


# Playwright holds an event loop while it runs, so it must be gone before the tests of other folders start.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def service(browser):
    with served() as client:
        yield client


@pytest.fixture(scope="module")
def town(service):
    """A converged run of the bundled town."""
    return solved(service, example_definition("town"))


@pytest.fixture(scope="module")
def desktop(browser):
    """One window for all tabs, since opening one costs more than most tests."""
    return browser.new_context(**DESKTOP)


@pytest.fixture
def visit(browser, desktop):
    """Opens a tab. The test fails if any tab logged an error or asked another host for anything."""
    visitors = []

    def open_tab(service, device=None, **address):
        visitors.append(Visitor(browser.new_context(**device) if device else desktop, service.url))
        return visitors[-1].open(**address)

    yield open_tab
    for visitor in visitors:
        visitor.page.close()
    desktop.set_offline(False)
    assert [fault for visitor in visitors for fault in visitor.faults] == []
