import pytest
from helpers.app import User, chromium, serving


@pytest.fixture
def visit():
    """Returns a function that opens a tab at an address. A test's tabs share their cookies."""
    with chromium() as browser:
        context = browser.new_context()
        yield lambda address: User(context, address)


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "work"


@pytest.fixture
def user(visit, folder):
    """A tab on the first page of a server for an empty folder."""
    with serving(folder) as server:
        yield visit(server.address)
