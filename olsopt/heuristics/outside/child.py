"""A child process with a pipe each way. Its own printing goes apart from those, so it cannot garble them."""

import os
import select
import signal
import subprocess
import sys
import time
import weakref
from collections.abc import Mapping
from contextlib import suppress

from olsopt.support.startup import ONE_THREAD

_LINES_SHOWN, _LINES_KEPT, _WIDTH = 20, 5, 200
_LONGEST_LINE = 10_000_000  # bytes


class Fault(Exception):
    """What the child did, worded to follow its name."""


class Printing:
    """Shows the first lines that a program prints, and remembers the last."""

    def __init__(self, name: str) -> None:
        self._name, self._count, self._open_line, self._last = name, 0, b"", list[bytes]()

    def add(self, chunk: bytes) -> None:
        *lines, rest = (self._open_line + chunk).split(b"\n")
        self._open_line, lines = rest[:_WIDTH], [line for line in lines if line.strip()]
        for number, line in enumerate(lines[: max(_LINES_SHOWN + 1 - self._count, 0)], self._count):
            told = f"printed: {_legible(line)}" if number < _LINES_SHOWN else "prints more, which is not shown"
            print(f"{self._name} {told}", file=sys.stderr, flush=True)
        self._count, self._last = self._count + len(lines), [*self._last, *lines][-_LINES_KEPT:]

    def last_words(self) -> str:
        self.add(b"\n")
        return " | ".join(_legible(line).strip() for line in self._last)


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _legible(line: bytes) -> str:
    return printable(line[:_WIDTH].decode(errors="replace")).rstrip()


class Child:
    """It ends when this object does. No wait outlasts the time that it was last allowed."""

    def __init__(self, command: list[str], environment: Mapping[str, str], printing: Printing) -> None:
        (its_input, self._answers), (self._requests, its_output) = os.pipe(), os.pipe()
        paths = {"OLSOPT_READ": f"/dev/fd/{its_input}", "OLSOPT_WRITE": f"/dev/fd/{its_output}"}
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                env={**os.environ, **ONE_THREAD, **environment, **paths},
                pass_fds=(its_input, its_output),
                start_new_session=True,  # so that whatever it starts can be ended with it
            )
        except OSError as error:
            os.close(self._answers)
            os.close(self._requests)
            raise Fault(f"cannot be started by {command[0]}: {error.strerror}") from None
        finally:
            os.close(its_input)
            os.close(its_output)
        assert self._process.stdout is not None
        self._printed, self._printing, self._received = self._process.stdout.fileno(), printing, bytearray()
        os.set_blocking(self._answers, False)
        self._is_printing, self._seconds, self._deadline = True, 0.0, 0.0
        self._close = weakref.finalize(
            self, _close, self._process, _guard(self._process), self._answers, self._requests
        )

    @property
    def is_alive(self) -> bool:
        return self._close.alive and self._process.poll() is None

    def kill(self) -> None:
        if self._close.alive:
            _kill(self._process)
            self._close()

    def allow(self, seconds: float) -> None:
        self._seconds, self._deadline = seconds, time.monotonic() + seconds

    def line(self) -> bytes:
        while (end := self._received.find(b"\n")) < 0:
            if len(self._received) > _LONGEST_LINE:
                raise Fault("sent a line without an end")
            self._receive()
        return self.read(end + 1).strip()

    def read(self, count: int) -> bytes:
        while len(self._received) < count:
            self._receive()
        taken = bytes(self._received[:count])
        del self._received[:count]
        return taken

    def write(self, content: bytes) -> None:
        left = memoryview(content)
        while left:
            try:
                left = left[os.write(self._answers, left) :]
            except BlockingIOError:
                self._wait_for(self._answers, select.POLLOUT)
            except BrokenPipeError:
                raise self._ending() from None

    def _receive(self) -> None:
        self._wait_for(self._requests, select.POLLIN)
        if not (chunk := os.read(self._requests, 1 << 16)):
            raise self._ending()
        self._received += chunk

    def _wait_for(self, pipe: int, event: int) -> None:
        while (left := self._deadline - time.monotonic()) > 0:
            if pipe in self._attended(min(left, 0.5), (pipe, event)):
                return
            if self._process.poll() is not None:  # something that it started may hold the pipe open
                raise self._ending()
        raise Fault(
            f"was silent for {self._seconds:g} s, and was stopped. If it is slow and not stuck, "
            f"give it longer, as with :timeout={10 * self._seconds:g}{self._last_words()}"
        )

    def _attended(self, seconds: float, *wanted: tuple[int, int]) -> dict[int, int]:
        """The pipes that are ready. What was printed meanwhile is taken, or the child would block."""
        pipes = select.poll()
        for pipe, event in (*wanted, *[(self._printed, select.POLLIN)] * self._is_printing):
            pipes.register(pipe, event)
        if self._printed in (ready := dict(pipes.poll(1000 * seconds))):
            self._printing.add(chunk := os.read(self._printed, 1 << 16))
            self._is_printing = bool(chunk)
        return ready

    def _last_words(self) -> str:
        return (words := self._printing.last_words()) and f". It last printed: {words}"

    def _ending(self) -> Fault:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(2)
        self._attended(0)
        status = self._process.returncode
        how = "closed its pipe" if status is None else f"ended with the status {status}"
        return Fault(f"{how} before its run was over{self._last_words()}")


def _guard(process: "subprocess.Popen[bytes]") -> "subprocess.Popen[bytes]":
    """If we are killed, its input ends. It then ends the child, which may be stuck and would spin for ever."""
    command = ["/bin/sh", "-c", f"read _; sleep 2; kill -KILL -{process.pid}"]
    silent = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent, start_new_session=True)


def _kill(process: "subprocess.Popen[bytes]") -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _close(process: "subprocess.Popen[bytes]", guard: "subprocess.Popen[bytes]", *pipes: int) -> None:
    """The end of its input asks it to leave, which lets it close its own files."""
    for pipe in pipes:
        os.close(pipe)
    try:
        process.wait(2)
    except subprocess.TimeoutExpired:
        _kill(process)
    if process.stdout:
        process.stdout.close()
    guard.kill()
    guard.communicate()
