"""Names for processes that stay true after a process id is used again, and on other machines."""

import os
import socket
from contextlib import suppress
from functools import cache

import psutil


def own_name() -> str:
    return f"{_machine()} {os.getpid()} {_birth(psutil.Process())}"


def is_local(name: str) -> bool:
    return name.rsplit(" ", 2)[0] == _machine()


def find(name: str) -> psutil.Process | None:
    """The process of that name, if it is alive on this machine."""
    if is_local(name):
        _, pid, birth = name.rsplit(" ", 2)
        with suppress(psutil.Error):
            process = psutil.Process(int(pid))
            if abs(_birth(process) - float(birth)) < 2 and process.status() != psutil.STATUS_ZOMBIE:
                return process
    return None


def _birth(process: psutil.Process) -> float:
    # Linux counts from the boot, whose date moves when the clock is set or a virtual machine wakes.
    return round(process.create_time() - (psutil.boot_time() if psutil.LINUX else 0), 2)


@cache
def _machine() -> str:
    """Containers can share a host name and still not see each other's processes."""
    with suppress(OSError):
        return f"{socket.gethostname()}/{os.readlink('/proc/self/ns/pid')}"
    return socket.gethostname()
