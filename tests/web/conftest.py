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


@pytest.fixture
def visit(browser):
    """Opens a tab. The test fails if any tab logged an error or asked another host for anything."""
    visitors = []

    def open_tab(service, device=DESKTOP, **address):
        visitors.append(Visitor(browser, service.url, device))
        return visitors[-1].open(**address)

    yield open_tab
    for visitor in visitors:
        visitor.page.context.close()
    assert [fault for visitor in visitors for fault in visitor.faults] == []
