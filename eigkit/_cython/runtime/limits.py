"""The cores and memory that this process may really use."""

import sys

if sys.platform == "win32":
    from .system_windows import usable_cores, usable_memory
else:
    from .system_posix import usable_cores, usable_memory

__all__ = ["usable_cores", "usable_memory"]
