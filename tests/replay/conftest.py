import itertools

import pytest


@pytest.fixture
def saved(tmp_path):
    """Writes bytes or text to a new file, and gives its path."""
    numbers = itertools.count()

    def saved(data, name=None):
        path = tmp_path / (name or f"file-{next(numbers)}")
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return saved
