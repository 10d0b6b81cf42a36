import pytest


@pytest.fixture
def stage(committing_stage):
    return committing_stage
