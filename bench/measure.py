"""Runs a program with its arguments, and prints what it and its children cost as JSON."""

import json
import resource
import subprocess
import sys
import time

started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
wall = time.perf_counter() - started
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"cpu": usage.ru_utime + usage.ru_stime, "wall": wall, "megabytes": peak_bytes / 1e6}))
