import pytest

from tickcast.errors import DataError
from tickcast.reading import read_all


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def write(content, name="prices.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(write):
    """The one series that this content holds."""

    def read(content, **options):
        (series,) = read_all(write(content), **options)
        return series

    return read


@pytest.fixture
def refusal(write):
    """The message with which this content is refused."""

    def refusal(content, **options):
        with pytest.raises(DataError) as caught:
            read_all(write(content), **options)
        return str(caught.value)

    return refusal
