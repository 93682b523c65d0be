"""Calls into a `cython_lapack` module, eigkit's or SciPy's, as compiled code makes them."""

import ctypes

import numpy as np

capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def call(module, name, *arguments, prototype=ctypes.CFUNCTYPE):
    """Pass everything by reference, and return INFO. None is a null pointer."""
    capsule = module.__pyx_capi__[name]
    routine = prototype(None)(capsule_pointer(capsule, capsule_name(capsule)))
    dtypes = {int: np.intc, float: np.double, bytes: "S2"}
    arrays = [x if x is None else np.asarray(x, dtypes.get(type(x))) for x in (*arguments, 99)]
    routine(*(x if x is None else x.ctypes for x in arrays))
    return int(arrays[-1])
