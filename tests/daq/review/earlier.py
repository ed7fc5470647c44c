"""Logs as a daemon with other rules would have stored them."""

from functools import cache

from tests.daq.review.days import LDW, command, drive, in_order, write_log
from tests.support.drives import sim_rig


def of_rules_1(verdict):
    return {key: value for key, value in verdict.items() if key != "rules"}


def overlooking(verdict, kind, result="pass"):
    """The verdict of rules that did not have the checks of that kind which this run breaks."""
    checks = [check for check in verdict["checks"] if (check["kind"], check["ok"]) != (kind, False)]
    return verdict | {"result": result, "reason": "every check holds", "checks": checks}


def voided_by(verdict, id):
    """The verdict of rules under which this run breaks a further validity check."""
    check = verdict["checks"][0] | {"id": id, "kind": "validity", "clause": "5.3.1 d", "ok": False}
    check |= {"value": 1.25, "limit": [-1, 1], "margin": -0.25, "unit": "deg/s"}
    return verdict | {
        "result": "invalid",
        "reason": f"{id}: 1.25 deg/s",
        "checks": [*verdict["checks"], check],
    }


def three_runs():
    """A good run, and two with a late warning."""
    drives = drive(LDW, 0), drive(LDW, 20, "late-warning"), drive(LDW, 40, "late-warning")
    return in_order([command(-1, "arm", case=LDW)], *drives)


def _real_rig(folder):
    """No rehearsal, so that a campaign counts the runs by their GPS time."""
    rig = sim_rig(folder)
    rig.write_text(rig.read_text().replace("rehearsal = true", ""))
    return rig


def _as_stored(verdict):
    match verdict["run"]:
        case 2:
            verdict = overlooking(verdict, "criterion")
        case 3:
            verdict = voided_by(verdict, "wobble")
    return of_rules_1(verdict) | {"metrics": {"departure_rate": 0.4999}}


@cache
def _old_day(root):
    (folder := root / "old-day").mkdir()
    write_log(folder / "old.mcap", _real_rig(folder), three_runs(), edit=_as_stored, rules=None)
    return folder / "old.mcap"


def old_day(tmp_path_factory):
    """Stored under rules 1 as pass, pass and invalid. Today's rules give pass, fail and fail."""
    return _old_day(tmp_path_factory.getbasetemp())


def _renumbered(verdict):
    if (run := verdict["run"] - 1) == 0:
        return None
    events = {name: time + 100 * (run == 2) for name, time in verdict["events"].items()}
    return of_rules_1(verdict) | {"run": run, "id": f"abc/v{run}.0", "events": events}


@cache
def _renumbered_day(root):
    (folder := root / "renumbered-day").mkdir()
    write_log(folder / "old.mcap", _real_rig(folder), three_runs(), edit=_renumbered, rules=None)
    return folder / "old.mcap"


def renumbered_day(tmp_path_factory):
    """Rules 1 saw only the second of the three drives, as run 1, and a run 2 where today's see nothing."""
    return _renumbered_day(tmp_path_factory.getbasetemp())
