"""Tunes the garbage collector of a process that only runs one command."""

import atexit
import gc

# Modules and letters are many small objects without cycles, which the usual 700 searches in vain.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def collect_rarely() -> None:
    """Collect less often, and not at all as the process ends."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
