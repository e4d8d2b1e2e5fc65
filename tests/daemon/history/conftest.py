import pytest

from tests.support.lives import Lives


@pytest.fixture
def lives(tmp_path, monkeypatch):
    made = Lives(tmp_path, monkeypatch.setattr)
    yield made
    if made.keeper:
        made.keeper.journal.close()
