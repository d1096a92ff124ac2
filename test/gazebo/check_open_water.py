"""For `make test-gazebo`. The name does not start with test_, so no other run collects it."""

import pytest
from gazebo.flight import fly

from seaair_tracker.errors import RunError


def test_the_link_holds_in_gazebo_in_real_time():
    try:
        flight = fly(seconds=80, real_time_factor=1)
    except RunError as error:
        pytest.exit(str(error), 1)
    print(flight)
    assert flight["share_scored"] >= 0.95
    assert flight["link_efficiency"] >= 0.95
