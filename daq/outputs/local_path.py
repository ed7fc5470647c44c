"""Where a daemon's local socket is."""

import hashlib
import os
import socket
import stat
from pathlib import Path

from daq.base.errors import InputError


def socket_path(storage: Path) -> Path:
    """Named after the storage folder but not in it: a socket's path is short, and FAT drives hold none."""
    service = Path("/run/trackjudge")  # the systemd unit's, which has a /tmp of its own
    ours = service.is_dir() and service.stat().st_uid == os.getuid()
    folder = service if ours else Path(f"/tmp/trackjudge-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    found = folder.lstat()
    if found.st_uid != os.getuid() or not stat.S_ISDIR(found.st_mode) or found.st_mode & 0o077:
        raise InputError(f"{folder}: must be a folder that only you can use; remove it")
    return folder / f"{hashlib.sha256(bytes(storage.resolve())).hexdigest()[:16]}.sock"


def refuse_beside_a_daemon(rig_name: str, storage: Path) -> None:
    """Or its ports would merely be called busy."""
    with socket.socket(socket.AF_UNIX) as probe:
        if probe.connect_ex(str(socket_path(storage))) == 0:
            raise InputError(
                f"{rig_name}: another daemon is recording to {storage}, and holds the sources; "
                "stop it first, or see it with `trackjudge watch`"
            )
