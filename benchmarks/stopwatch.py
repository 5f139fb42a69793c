"""Runs a command, and prints its status, CPU seconds, wall seconds and peak megabytes.

A child's peak memory starts at that of its parent, so this small process stands between them.
"""

import os
import sys
import time

if __name__ == "__main__":
    output, *command = sys.argv[1:]
    to_file = (os.POSIX_SPAWN_OPEN, 1, output, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o644)
    start = time.perf_counter()
    child = os.posix_spawnp(command[0], command, os.environ, file_actions=[to_file])
    _, status, usage = os.wait4(child, 0)
    wall = time.perf_counter() - start
    megabytes = usage.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    print(os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, wall, megabytes)
