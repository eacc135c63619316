import pytest

from tests.calls import connect
from tests.servers import shared_server


@pytest.fixture(scope="module")
def server():
    """Modules that need other settings override this."""
    return shared_server()


@pytest.fixture
def stub(server):
    server.wait_until_idle()
    with connect(server) as stub:
        yield stub
