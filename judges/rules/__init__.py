"""The parts that scenarios are declared from: signals, events, checks and the run they are read on."""
