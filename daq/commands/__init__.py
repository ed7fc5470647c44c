"""The commands, one module each. They are imported on use, which keeps `--help` quick."""
