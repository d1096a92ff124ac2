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
    # No setting moves the UDP sockets of Gazebo's discovery, as the manual says.
    assert {ip for kind, ip in flight["gazebo_sockets"] if kind == "SOCK_STREAM"} == {"127.0.0.1"}
    assert flight["share_scored"] >= 0.95
    assert flight["link_efficiency"] >= 0.95
