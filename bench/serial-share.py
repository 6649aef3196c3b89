"""Runs a seqshard command of one worker, and prints the percentage of its wall time that more workers could not share.

That is all but the rounds of several tasks, whose starts and ends the progress bar shows.
"""

import os
import pty
import re
import subprocess
import sys
import time

terminal, stderr = pty.openpty()
start = time.monotonic()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=stderr)
os.close(stderr)
shared = 0
try:
    while text := os.read(terminal, 4096).decode():
        for done, total in re.findall(r"(\d+)/(\d+) tasks", text):
            if total != "1" and done in ("0", total):
                shared += time.monotonic() * (1 if done == total else -1)
except OSError:  # How a terminal reports that its other side has closed.
    pass
if child.wait() != 0:
    sys.exit("the command failed")
print(100 * (1 - shared / (time.monotonic() - start)))
