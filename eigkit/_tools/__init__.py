"""The command ``eigkit``, the comparison and the file reader. No solver imports any of it."""
