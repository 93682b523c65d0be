"""Array-level entry points for the Python layer. They trust their arguments."""
