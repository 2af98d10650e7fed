"""How a command ends on an error. The status 1 means no feasible answer, so no other failure may give it."""

import ctypes
import mmap
import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from olsopt.support.errors import InputError, NotConverged, WorkerLost, is_out_of_memory

_ROOM_FOR_A_LIBRARY = 200_000_000  # bytes


@contextmanager
def errors_reported() -> Iterator[None]:
    try:
        with _library_exits_caught():
            yield
    except (InputError, NotConverged, WorkerLost) as error:
        _end(str(error), 1 if isinstance(error, NotConverged) else 2)
    except Exception as error:
        cause = str(error).strip().rpartition("\n")[2][:200] or type(error).__name__
        if is_out_of_memory(error) or not _has_room():
            _end(f"out of memory ({cause}). Free some, or use fewer --jobs.", 2)
        traceback.print_exc()
        sys.exit(2)


def _end(message: str, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)


def _has_room() -> bool:
    """A library that finds none as it loads may fail with any error."""
    try:
        mmap.mmap(-1, _ROOM_FOR_A_LIBRARY).close()
    except (OSError, MemoryError):
        return False
    return True


@contextmanager
def _library_exits_caught() -> Iterator[None]:
    """OpenBLAS calls C's exit(1) when it gets no memory. Only glibc lets a handler for that be taken back."""
    if sys.platform != "linux" or not hasattr(libc := ctypes.CDLL(None), "gnu_get_libc_version"):
        yield
        return
    is_running = True

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p)
    def on_exit(_: int) -> None:
        if is_running:
            os.write(2, b"Error: a numerical library ended the process, most likely as it ran out of memory.\n")
            os._exit(2)

    libc["__cxa_atexit"](on_exit, None, on_exit)
    try:
        yield
    finally:
        is_running = False
        libc["__cxa_finalize"](on_exit)
