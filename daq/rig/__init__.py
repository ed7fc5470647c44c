"""The rig: the TOML file that describes the vehicles, the track and how they are wired."""
