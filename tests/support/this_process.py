"""What a test's child process asks of the system, on Linux and on Windows."""

import ctypes
import os
import signal
import struct
import subprocess
import sys
import threading

IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version")
# A child that presses Ctrl-C needs these options, since all who share its console get the event.
OWN_CONSOLE = {"creationflags": subprocess.CREATE_NO_WINDOW} if IS_WINDOWS else {}
KILLED_BY_CTRL_C = 0 if IS_WINE else 0xC000013A if IS_WINDOWS else -signal.SIGINT
_HANDLE = ctypes.c_void_p(-1)


def press_ctrl_c(after):
    """Have the system deliver Ctrl-C to this process so many seconds from now."""
    if IS_WINDOWS:
        kernel = ctypes.windll.kernel32
        kernel.SetConsoleCtrlHandler(None, False)  # A process can inherit an order to ignore it.
        timer = threading.Timer(after, kernel.GenerateConsoleCtrlEvent, (signal.CTRL_C_EVENT, 0))
    else:
        timer = threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    return timer


def megabytes(kind):
    """The memory that is "allocated" or "resident", or the "peak" of the latter."""
    if IS_WINDOWS:
        counters = (ctypes.c_size_t * 10)()  # PROCESS_MEMORY_COUNTERS_EX
        assert ctypes.windll.psapi.GetProcessMemoryInfo(_HANDLE, counters, ctypes.sizeof(counters))
        return counters[{"peak": 1, "resident": 2, "allocated": 7}[kind]] >> 20
    field = {"peak": "VmHWM:", "resident": "VmRSS:", "allocated": "VmSize:"}[kind]
    with open("/proc/self/status") as status:
        return int(status.read().split(field)[1].split()[0]) >> 10


def limit_memory(size):
    """Let no more than so many bytes be allocated."""
    if IS_WINDOWS:
        kernel = ctypes.windll.kernel32
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        limits = struct.pack("16xI92xQ24x", 0x100, size)  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
        assert kernel.SetInformationJobObject(job, 9, limits, len(limits))
        assert kernel.AssignProcessToJobObject(job, _HANDLE)
    else:
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (size, size))


def with_support():
    """The environment in which a child can import this module."""
    folders = [os.path.dirname(__file__), *filter(None, [os.environ.get("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
