import pytest

from registration.people import actions
from tests.helpers import member
from tests.scenes import scene


@scene
def hired(stage, role, name, **fields):
    first, last = name.split()
    return stage.do(role, actions.add, first_name=first, last_name=last, **{"started_on": "2020-01-06", **fields})


@pytest.fixture
def hire(stage):
    """Add someone to a member, which is made the first time that it is named."""

    def add(name="Ann Lee", role="firm", **fields):
        if role not in stage.cast:
            member(stage, role)
        return hired(stage, role, name, **fields)

    return add
