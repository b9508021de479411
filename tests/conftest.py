import pytest

from tests.support import data_folder


@pytest.fixture(scope="session")
def data():
    """The folder of real prices; skips the test when there is none."""
    return data_folder()
