"""Every topic that the daemon sends, and how."""

from typing import NamedTuple


class Topic(NamedTuple):
    reliable: bool  # QoS 1, kept through an outage, and written to the log
    retained: bool = False


ROOT = "trackjudge"
TOPICS = {
    "status": Topic(reliable=False, retained=True),  # each second, and on a change
    "layout": Topic(reliable=False, retained=True),  # once for each connection
    "live": Topic(reliable=False),  # at the rig's live_rate
    "progress": Topic(reliable=False),  # five times a second while armed
    "event": Topic(reliable=True),
    "verdict": Topic(reliable=True),
}
COMMAND_LIMIT = 4096  # bytes
MESSAGE_LIMIT = 256 * 2**10  # bytes; the layout of the longest track takes a fifth of it
