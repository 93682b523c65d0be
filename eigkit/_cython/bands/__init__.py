"""A few eigenpairs of a band or of a banded pencil, in time linear in the order."""
