"""ROS 2 shells around the components."""

import signal

ENDING_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
