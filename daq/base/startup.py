"""When this process began. The command line imports this module before anything that is slow to load."""

import time

STARTED = time.monotonic()
