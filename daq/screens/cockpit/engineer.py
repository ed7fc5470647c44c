"""The engineer's view: all that the daemon knows of the run, the equipment and the campaign."""

from daq.screens.cockpit.canvas import Pane
from daq.screens.cockpit.checks import draw_checks, draw_events
from daq.screens.cockpit.controls import Controls
from daq.screens.cockpit.driver import draw_banner
from daq.screens.cockpit.health import (
    Line,
    alarm_line,
    alarm_lines,
    campaign_line,
    note_line,
    run_line,
    source_line,
    storage_line,
)
from daq.screens.cockpit.plan import draw_plan
from daq.screens.cockpit.plots import draw_plots
from daq.screens.cockpit.situation import Situation
from daq.screens.cockpit.state import State


def is_roomy(width: int, height: int) -> bool:
    return width >= 120 and height >= 36


def draw_engineer(pane: Pane, state: State, now: float, controls: Controls, shown: Situation) -> None:
    say, status = controls.say, state.status(now)
    roomy = is_roomy(pane.canvas.whole.width, pane.canvas.whole.height)
    banner = 1 if not roomy else 8 if pane.height >= 44 else 4
    draw_banner(pane.part(height=banner), shown)
    pane = pane.part(y=banner)

    equipment = [source_line(name, source, say) for name, source in status.get("sources", {}).items()]
    equipment += [storage_line(status, say), campaign_line(status, say)] if status else []
    day = [run_line(run, say, with_case=True) for _, run in sorted(state.runs.items(), reverse=True)[:8]]
    if roomy:
        equipment += alarm_lines(status, say)
        height = min(max(len(equipment), 6) + 1, pane.height // 3)
        foot, notes = pane.part(y=pane.height - height), [note_line(note, say) for note in state.notes][-2:]
        _list(foot.part(width=pane.width // 2).headed(say.name("label", "equipment")), equipment)
        runs = foot.part(pane.width // 2 + 2).headed(say.name("label", "runs"))
        _list(runs, day[: runs.height - len(notes)] + notes)
    else:
        lines = [line for line in (alarm_line(status, say), *day[:1]) if line] + equipment
        height = min(len(lines) + 1, pane.height // 2)
        _list(pane.part(y=pane.height - height).headed(""), lines)
    body = pane.part(height=pane.height - height)

    if roomy:
        plan = body.height // 4 + 1
        draw_plan(body.part(height=plan), state, now, say)
        body = body.part(y=plan)
    split = body.width if body.width < 70 else body.width // 2 if roomy else body.width * 11 // 20
    run = state.runs.get(controls.browsed or 0) or shown.run
    reading = run.verdict if run else state.progress(now)
    title = say.name("label", "provisional")
    if run:
        title = f"{say.say('label', 'run', run=reading['run'])}: {say.result(reading['result'])}"
    checks = body.part(width=split).headed(title, reading["case"] if run else "")
    controls.scroll = draw_checks(checks, reading, say, controls.scroll)

    side = body.part(split + 2)
    if not roomy:
        plan = max(side.height * 2 // 5, 3)
        draw_plan(side.part(height=plan), state, now, say)
        side = side.part(y=plan)
    plots = max((side.height - 5) // 3, 1) * 3 + 1
    draw_plots(side.part(height=plots), state, now, say)
    draw_events(side.part(y=plots).headed(say.name("label", "events")), reading, say)


def _list(pane: Pane, lines: list[Line]) -> None:
    for y, line in enumerate(lines):
        pane.put(0, y, *line)
