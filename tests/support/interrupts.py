"""Ctrl-C, at a time of the test's choosing."""

import signal
import threading
from contextlib import contextmanager

import pytest


@contextmanager
def interrupted(seconds, once=lambda: True):
    """Expect the block to be ended by the first signal that finds `once` true.

    Signals come at this interval from another thread, as Windows has no timer that sends them.
    """
    over = threading.Event()

    def handle(*_):
        if not over.is_set() and once():
            over.set()
            raise KeyboardInterrupt

    def send():
        while not over.wait(seconds):
            signal.raise_signal(signal.SIGINT)

    previous, sender = signal.signal(signal.SIGINT, handle), threading.Thread(target=send)
    try:
        with pytest.raises(KeyboardInterrupt):
            sender.start()
            yield
    finally:
        over.set()
        sender.join()
        signal.signal(signal.SIGINT, previous)
