"""A closed terminal ends a command as SIGTERM does, unless it was started under nohup."""

import signal

import pytest

from seaair_tracker.cli.signals import held_signals


@pytest.mark.parametrize("is_ignored", [False, True])
def test_sighup_is_taken_unless_it_is_ignored(is_ignored):
    before = signal.signal(signal.SIGHUP, signal.SIG_IGN if is_ignored else lambda *_: None)
    try:
        with held_signals() as held:
            signal.raise_signal(signal.SIGHUP)
    finally:
        signal.signal(signal.SIGHUP, before)
    assert held == ([] if is_ignored else [signal.SIGHUP])
