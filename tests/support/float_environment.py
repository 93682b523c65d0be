"""The floating-point mode and flags of this thread, through the system's C library."""

import ctypes
import ctypes.util
import platform
import sys

LIBM = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else ctypes.util.find_library("m"))
EVERY_FLAG = 0x1F if sys.platform == "win32" else 0x3F

_NAMES = "flush to zero", "down", "up", "towards zero"
_MXCSR = 0x8040, 0x2000, 0x4000, 0x6000
_FPCR = 1 << 24, 2 << 22, 1 << 22, 3 << 22
# For each system, this gives the 32-bit word of fenv_t that holds the mode, and each mode's bits.
_WORD, _BITS = {
    ("linux", "x86_64"): (7, _MXCSR),
    ("darwin", "x86_64"): (1, _MXCSR),
    ("linux", "aarch64"): (0, _FPCR),
    ("darwin", "arm64"): (2, _FPCR),
    ("win32", "AMD64"): (None, (1 << 24, 0x100, 0x200, 0x300)),
}.get((sys.platform, platform.machine()), (None, ()))
MODES = dict(zip(_NAMES, _BITS, strict=False))


def toggle_mode(bits=0):
    """Turn these bits of the mode on or off, and give the mode."""
    if sys.platform == "win32":
        return LIBM._control87(LIBM._control87(0, 0) ^ bits, bits)
    environment = (ctypes.c_uint32 * 8)()
    LIBM.fegetenv(environment)
    environment[_WORD] ^= bits
    LIBM.fesetenv(environment)
    return environment[_WORD] & ~EVERY_FLAG


def raise_flags(flags):
    """Microsoft's feraiseexcept is only in a header, so there the flags are written instead."""
    if sys.platform != "win32":
        LIBM.feraiseexcept(flags)
        return
    # Its fexcept_t has each flag three times: once for all, and once for each unit.
    LIBM.fesetexceptflag(ctypes.byref(ctypes.c_ulong(flags * 0x01010001)), EVERY_FLAG)
    assert LIBM.fetestexcept(EVERY_FLAG) == flags
