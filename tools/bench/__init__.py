"""The parts of tools/benchmark.py and tools/faults.py. Everything stays on loopback and ends by itself."""
