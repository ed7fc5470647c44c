"""Pure judging library: frames in, events and verdicts out."""
