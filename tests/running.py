"""Runs command lines: in this process, which is quick, or as a real process."""

import io
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pytest

from cmsa.cli.main import run

ROOT = Path(__file__).parent.parent
PROGRAM = (sys.executable, "-m", "cmsa")
PATIENCE_SECONDS = 600
"""Only ends a hang: a first run may compile kernels on a busy machine."""


@dataclass(frozen=True)
class Ending:
    status: int
    out: str
    err: str

    def succeeded(self):
        """The standard output of a run that must have ended well."""
        assert self.status == 0, self.err
        return self.out

    def refused(self, status):
        """The one message of a run that must have failed cleanly."""
        assert (self.status, self.out) == (status, ""), self.err
        assert "Traceback" not in self.err
        [_, message] = self.err.split("cmsa: error: ")
        return message


def cmsa(*arguments, stdin=""):
    """Run one command line in this process."""
    contents = {"stdin": stdin.encode(), "stdout": b"", "stderr": b""}
    streams = {name: io.TextIOWrapper(io.BytesIO(data), "utf-8") for name, data in contents.items()}
    with mock.patch.multiple(sys, **streams):
        status = run(list(map(str, arguments)))
    for stream in streams.values():
        stream.seek(0)
    return Ending(status, streams["stdout"].read(), streams["stderr"].read())


def environment(**changes):
    """This process's variables with `cmsa` on the path; a change to None removes one."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    changed = {**os.environ, "PATH": path, **changes}
    return {name: str(value) for name, value in changed.items() if value is not None}


def process(*command, env=None, **settings):
    """Run any program to its end."""
    ended = subprocess.run(
        list(map(str, command)),
        env=environment(**env or {}),
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
        **({} if {"input", "stdin"} & set(settings) else {"stdin": subprocess.DEVNULL}),
        **settings,
    )
    return Ending(ended.returncode, ended.stdout, ended.stderr)


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def program(*arguments, **settings):
    """Run one command line as a real process."""
    return process(*PROGRAM, *arguments, **settings)


def shell(script, **settings):
    return process("bash", "-e", "-o", "pipefail", "-c", script, **settings)


@contextmanager
def started(*command, env=None, **settings):
    """A running process, which does not outlive the block."""
    settings.setdefault("stdin", subprocess.DEVNULL)
    words = list(map(str, command))
    with subprocess.Popen(words, env=environment(**env or {}), **settings) as running:
        try:
            yield running
        finally:
            running.kill()


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
    return value
