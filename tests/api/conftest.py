import pytest

from tests.api.client import Api


@pytest.fixture
def api(db):
    """A client with an engineer's token."""
    return Api("engineer")
