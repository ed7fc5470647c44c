"""Single lines on the equipment and the day: sources, broker, disk, alarms, campaign and runs."""

from daq.screens.cockpit.canvas import BAD, NEUTRAL, RESULT_STYLES, Span
from daq.screens.cockpit.situation import tags
from daq.screens.cockpit.state import STALE, Payload, Run
from daq.words import Words

Line = list[Span | str]

_WRONG = "bold red"


def run_line(run: Run, say: Words, *, with_case: bool = False) -> Line:
    verdict = run.verdict
    style = NEUTRAL if run.void else RESULT_STYLES[verdict["result"]]
    return [
        f"{say.say('label', 'run', run=verdict['run'])} ",
        (f" {say.result(verdict['result']).upper()} ", f"bold {style}"),
        *((f" {tag}", "bold") for tag in tags(run, say)),
        f" {say.advice(verdict)}",
        (f"  {verdict['case']}" * with_case, "dim"),
    ]


def alarm_lines(status: Payload, say: Words) -> list[Line]:
    return [
        [(f" {say.name('label', 'alarm')} ", f"bold {BAD}"), f" {text}"] for text in status.get("alarms", ())
    ]


def alarm_line(status: Payload, say: Words) -> Line:
    """The first, and how many there are."""
    alarms = alarm_lines(status, say)
    return [(f" {len(alarms)}×" * (len(alarms) > 1), f"bold {BAD}"), *alarms[0]] if alarms else []


def source_line(name: str, source: Payload, say: Words) -> Line:
    line: Line = [f"{name:13}"]
    age = source.get("age")
    if age is None:
        line.append((say.name("source", "never"), _WRONG))
    elif age > STALE:
        line.append((say.say("source", "silent", seconds=f"{age:.0f}"), _WRONG))
    else:
        line.append(f"{source['rate']:4.0f} /s  {say.say('source', 'age', seconds=f'{age:.2f}')}")
    drops = source.get("dropped", 0)
    line.append((f"  {say.say('source', 'dropped', count=drops)}", "bold yellow" if drops else "dim"))
    if age is None or age > STALE:
        return line
    if fix := source.get("fix"):
        line.append((f"  {say.name('fix', fix)}", "green" if fix == "RTK" else _WRONG))
    if accuracy := source.get("accuracy"):
        line.append(f" {accuracy:.3f} m")
    if (source.get("delay") or 0) >= 0.05:
        line.append(f"  {say.say('source', 'late', seconds=f'''{source['delay']:.2f}''')}")
    if silent := source.get("silent_signals"):
        line.append((f"  {say.say('source', 'missing', names=', '.join(silent))}", _WRONG))
    return line


def storage_line(status: Payload, say: Words) -> Line:
    broker, disk = status.get("broker"), status.get("disk") or {}
    link = "no_broker" if not broker else "broker" if broker["connected"] else "broker_away"
    line: Line = [(say.name("storage", link), _WRONG if link == "broker_away" else "")]
    if broker and broker.get("waiting"):
        line.append(f" {say.say('storage', 'waiting', count=broker['waiting'])}")
    if disk.get("error"):
        line.append((f"   {say.name('storage', 'disk_failing')}", _WRONG))
    if disk.get("free") is not None:
        free = disk["free"] / 1e9
        line.append(
            (f"   {say.say('storage', 'free', size=f'{free:.1f}')}", "bold yellow" if free < 1 else "")
        )
    return [*line, (f"   {str(status.get('log') or '').rpartition('/')[2]}", "dim")]


def campaign_line(status: Payload, say: Words) -> Line:
    campaign = status.get("campaign")
    if not campaign:
        return [(say.name("campaign", "none"), "dim")]
    following = say.name("campaign", "following" if campaign["following"] else "by_hand")
    next_up = say.say("campaign", "next", case=campaign["next"], how=following)
    line: Line = [(next_up if campaign["next"] else say.name("campaign", "finished"), "bold")]
    line.append(f"  {say.say('campaign', 'progress', **campaign['progress'])}")
    if campaign["score"] is not None:
        line.append(f"  {say.say('tag', 'points', score='{score:g}/{maximum:g}'.format(**campaign))}")
    return [*line, (f"  {campaign['name']}", "dim")]


def note_line(event: Payload, say: Words) -> Line:
    what = say.name("entered", event["name"])
    return [f"{say.say('label', 'run', run=event['run'])} ", (what, "bold"), f" {event['text']}"]
