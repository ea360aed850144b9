"""Runs a program, and prints its seconds and peak megabytes. POSIX only.

A child's peak memory starts at its parent's, so it has to be started by a process this small.
"""

import os
import subprocess
import sys
import time

if __name__ == "__main__":
    began = time.perf_counter()
    child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    print(time.perf_counter() - began, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
    sys.exit(status != 0)
