import pytest


@pytest.fixture(autouse=True)
def unwatched(monkeypatch):
    """The guard on users' algorithms has its own tests, and would take half the time here."""
    monkeypatch.setattr("models.loading.model._is_shipped", lambda _: True)
