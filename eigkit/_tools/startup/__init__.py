"""The folder that ``eigkit run`` puts on the path of the Python that it starts."""
