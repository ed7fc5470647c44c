"""The systems under test. Each acts on what its camera or radar sees, not on a timetable."""
