"""LAPACK's tridiagonal routines by the names of their arguments, in the least room they allow."""

from types import SimpleNamespace

import numpy as np
from capsules import call

ARGUMENTS = {
    "dsterf": "n d e",
    "dsteqr": "job n d e z ldz work",
    "dstev": "job n d e z ldz work",
    "dstevd": "job n d e z ldz work lwork iwork liwork",
    "dstevr": "job range n d e vl vu il iu abstol m w z ldz isuppz work lwork iwork liwork",
    "dstemr": "job range n d e vl vu il iu m w z ldz nzc isuppz tryrac work lwork iwork liwork",
    "dstebz": "range order n vl vu il iu abstol d e m nsplit w iblock isplit work iwork",
    "dstein": "n d e m w iblock isplit z ldz work iwork ifail",
    "dbdsdc": "uplo job n d e u ldu vt ldvt q iq work iwork",
}
UNTOUCHED = -77  # what every output holds before the call


def least_workspace(name, job, n):
    vectors = job.upper() != b"N"
    return {
        "dstevd": (1 + 4 * n + n * n, 3 + 5 * n) if vectors and n > 1 else (1, 1),
        "dstevr": (max(1, 20 * n), max(1, 10 * n)),
        "dstemr": (18 * n, 10 * n) if vectors else (12 * n, 8 * n),
        "dbdsdc": (3 * n * n + 4 * n, 8 * n),
    }.get(name, (5 * n, 3 * n))


def run(module, name, d, e, **given):
    """Call a routine on a copy of the matrix, and give all its arguments as it leaves them.

    Matrices have two spare rows and vectors a spare entry, and these must come back untouched.
    """
    n = len(d)
    job = given.get("job", b"I" if name == "dbdsdc" else b"V")
    lwork, liwork = least_workspace(name, job, n)
    x = {"job": job, "range": b"A", "order": b"B", "uplo": b"U", "n": n, "nzc": n}
    x |= {"vl": 0.0, "vu": 1.0, "il": 1, "iu": n, "abstol": 0.0, "lwork": lwork, "liwork": liwork}
    x |= {"ldz": n + 2, "ldu": n + 2, "ldvt": n + 2, "q": None, "iq": None}
    reals = {"d": n, "e": n, "w": n, "work": max(lwork, 1)}
    integers = {"isuppz": 2 * n, "iblock": n, "isplit": n, "ifail": n, "iwork": max(liwork, 1)}
    x |= {key: np.full(size + 1, UNTOUCHED, float) for key, size in reals.items()}
    x |= {key: np.full(size + 1, UNTOUCHED, np.intc) for key, size in integers.items()}
    x |= {key: np.full((n + 2, n + 1), UNTOUCHED, float, order="F") for key in ("z", "u", "vt")}
    x |= {key: np.array(UNTOUCHED, np.intc) for key in ("m", "nsplit", "tryrac")}
    for key, value in (given | {"d": d, "e": e}).items():
        if isinstance(x[key], np.ndarray) and value is not None:
            x[key][(*map(slice, np.shape(value)),)] = value
        else:
            x[key] = value
    info = call(module, name, *(x[key] for key in ARGUMENTS[name].split()))
    for key in (*reals, *integers, "z", "u", "vt"):
        if x[key] is not None and n > 0:
            assert (x[key][-x[key].ndim :] == UNTOUCHED).all(), f"{name} wrote beyond {key}"
            x[key] = x[key][:n, :n] if x[key].ndim == 2 else x[key][:-1]
    return SimpleNamespace(**x, info=info)
