"""Locks that are shared by a whole process."""

import os
import threading


def process_lock() -> threading.RLock:
    """Return a lock that a fork waits for, so that a child never inherits it locked by one of the parent's threads."""
    lock = threading.RLock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    return lock
