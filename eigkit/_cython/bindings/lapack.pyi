from ..._arrays import Array

def dlaed4(i: int, d: Array, z: Array, rho: float, delta: Array, root: Array) -> int: ...
def dlaed9(
    kstart: int, kstop: int, d: Array, z: Array, rho: float, w: Array, q: Array, s: Array
) -> int: ...
def dlasd4(
    i: int, d: Array, z: Array, rho: float, delta: Array, sigma: Array, work: Array
) -> int: ...
def dstedc(
    compz: bytes, d: Array, e: Array, z: Array, work: Array, iwork: Array, query: bool
) -> int: ...
def dstev(jobz: bytes, d: Array, e: Array, z: Array | None) -> int: ...
def dstemr(
    jobz: bytes,
    kind: int,
    vl: float,
    vu: float,
    il: int,
    iu: int,
    d: Array,
    e: Array,
    w: Array | None,
    z: Array | None,
    query: bool,
) -> tuple[int, float, int, int]: ...
def dstebz(
    kind: int,
    vl: float,
    vu: float,
    il: int,
    iu: int,
    ordering: bytes,
    d: Array,
    e: Array,
    w: Array,
    iblock: Array,
    isplit: Array,
) -> tuple[int, int]: ...
def dstein(
    d: Array, e: Array, w: Array, iblock: Array, isplit: Array, z: Array, ifail: Array
) -> int: ...
def dlasq1(n: int, d: Array, e: Array) -> int: ...
def dlasq2(n: int, z: Array) -> int: ...
def dgtev(n: int, dl: Array, d: Array, du: Array, wr: Array, wi: Array) -> int: ...
