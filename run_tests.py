"""Runs the tests, passing any arguments on to pytest. The first run installs what they need."""

import subprocess
import sys

from run import CHECKOUT, PYTHON, set_up

set_up("requirements-dev.txt")
# Each file goes to one process, so that its slow fixtures are built once.
in_parallel = ["--numprocesses", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
arguments = sys.argv[1:] or ["--quiet", *in_parallel]
sys.exit(subprocess.call([str(PYTHON), "-m", "pytest", *arguments], cwd=CHECKOUT))
