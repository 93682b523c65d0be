"""Time and peak memory against n, each from one call in a new process. Memory needs Linux."""

import subprocess
import sys

from timing import format_time, heading, row

from eigkit._arrays import format_bytes

SOLVERS = [
    ("eigvalsh_tridiagonal(*a)", "legendre", [10**4, 10**5, 10**6]),
    ("eigvalsh_tridiagonal(*a, refine=True)", "legendre", [10**4, 10**5]),
    ("eigh_tridiagonal(*a)", "legendre", [10**3, 10**4, 2 * 10**4]),
    ("eigh_tridiagonal(*a, lapack_driver='stevd')", "legendre", [10**3, 10**4]),
    ("eigh_tridiagonal(*a, select='i', select_range=(0, 9))", "oscillator", [10**5, 10**6]),
    ("gauss_quadrature(*a)", "legendre", [10**4, 5 * 10**4]),
    ("eigh_rank_one(*a, eigvals_only=True)", "random_rank_one", [10**4, 10**5]),
    ("eigh_rank_one(*a)", "random_rank_one", [10**3, 10**4]),
    ("svdvals_bidiagonal(*a)", "random_bidiagonal", [10**4, 5 * 10**4]),
    ("eigvals_tridiagonal(*a)", "random_nonsymmetric", [10**3, 10**4]),
    ("eigh3(a)", "random_tensors", [10**6, 10**7]),
]
SCRIPT = """
import time, eigkit
def memory(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
a = eigkit.gallery.{family}({n})
with open("/proc/self/clear_refs", "w") as marks:
    marks.write("5")  # forget the peak so far
before, start = memory("VmRSS:"), time.perf_counter()
eigkit.{call}
print(time.perf_counter() - start, memory("VmHWM:") - before)
"""


def main() -> None:
    heading("Time and memory against n", "call", "matrix", "n", "time", "memory, with the result")
    for call, family, sizes in SOLVERS:
        for n in sizes:
            script = SCRIPT.format(call=call, family=family, n=n)
            time, size = map(
                float, subprocess.check_output([sys.executable, "-Pc", script]).split()
            )
            names = (f"`{call}`", family) if n == sizes[0] else ("", "")
            row(*names, f"{n:,}", format_time(time), format_bytes(size))
