"""A pseudo-terminal that keeps what is shown on it."""

import os
import threading
import tty
from contextlib import suppress


class Terminal:
    """`text` is whole once the block has ended and every writer has closed the device."""

    def __enter__(self):
        self._screen, self._device = os.openpty()
        tty.setraw(self._device)
        self.name = os.ttyname(self._device)
        self._shown = bytearray()
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        return self

    def __exit__(self, *_):
        os.close(self._device)
        self._reader.join()
        os.close(self._screen)

    def open(self):
        return os.fdopen(os.dup(self._device), "w")

    @property
    def text(self):
        return self._shown.decode(errors="replace")

    def _read(self):
        with suppress(OSError):  # how Linux says that the last writer has left
            while chunk := os.read(self._screen, 1 << 16):
                self._shown += chunk
