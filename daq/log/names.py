"""The names inside a log. Changing their meaning takes a new VERSION, and a reader for the old one."""

VERSION = 1
MAGIC = b"\x89MCAP0\r\n"

METADATA = "trackjudge"
RIG = "rig.toml"
FILES = "files/"  # then the name by which the rig knows the file

INPUT = "in/"  # then the record's source
OUTPUT = "out/"  # then the topic
NEXT_LOG = "next_log"  # the topic by which a log names the one that follows it

END_OF_LOG = "the recording ends"  # why a run was cut short; the daemon and a replay must say the same
NOT_CLOSED = "the log was not closed; it is read as far as it goes"

RULES = "rules"  # in the metadata: the version of the rules; the first version left it out
ONLY_RUN = "only_run"  # in the metadata of an export of one run: its number
DECODED = "decoded/"  # in an export; then the vehicle
LOST = b"the log that this was exported from is damaged here"  # a message, in a chunk of its own
