"""Threads, memory, the floating-point mode and all else that depends on the system."""
