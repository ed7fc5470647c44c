"""The whole screen: a heading, one of the two views, the answer to the last key, and the keys."""

from daq.screens.cockpit import cases
from daq.screens.cockpit.canvas import REPLAY, Canvas, Pane
from daq.screens.cockpit.controls import Controls
from daq.screens.cockpit.driver import draw_banner, draw_driver
from daq.screens.cockpit.engineer import draw_engineer
from daq.screens.cockpit.health import Line, alarm_line
from daq.screens.cockpit.overlays import draw_choices, draw_help, draw_prompt
from daq.screens.cockpit.situation import Situation, situation
from daq.screens.cockpit.state import State
from daq.words import Words

ANSWER_STAYS = 10.0  # s
_SIGNS = {True: ("✓", "green"), False: ("✗", "bold red"), None: ("…", "bold")}


def draw(state: State, controls: Controls, now: float, width: int, height: int) -> Canvas:
    canvas, say, prompt = Canvas(width, height), controls.say, controls.prompt
    pane, shown = canvas.whole, situation(state, now, say)
    if state.replay:
        word = f" {say.name('label', 'replay')} ▶"
        draw_banner(pane.part(height=1), Situation("replay", word * (width // len(word) + 1), "", REPLAY))
        pane = pane.part(y=1)
    heading, footing = int(pane.height >= 8), 2 if pane.height >= 8 else int(bool(prompt) or pane.height >= 4)
    _draw_heading(pane.part(height=heading), state, now, say)
    body = pane.part(y=heading, height=pane.height - heading - footing)

    # The banner stays above anything that the engineer opens, and the cue and a lost daemon are always big.
    if shown.kind == "cue" or (shown.kind == "lost" and not controls.helping and not prompt):
        draw_banner(body, shown)
    elif controls.helping:
        draw_banner(body.part(height=1), shown)
        draw_help(body.part(y=1), say)
    elif prompt and prompt.kind == "case":
        draw_banner(body.part(height=1), shown)
        draw_choices(body.part(y=1), prompt, state, say)
    else:
        if controls.view == "driver" or body.height < 10 or width < 40:
            draw_driver(body, state, now, say, shown)
        else:
            draw_engineer(body, state, now, controls, shown)
        if prompt and prompt.kind == "mark":
            draw_choices(body.part(y=max(body.height - 5, 1)), prompt, state, say)
    alarm = alarm_line(state.status(now), say) if controls.view == "driver" else []
    _draw_footing(pane.part(y=pane.height - footing), controls, now, alarm)
    return canvas


def _draw_heading(pane: Pane, state: State, now: float, say: Words) -> None:
    status = state.status(now)
    if not status:
        pane.put(0, 0, ("trackjudge", "bold"))
        return
    car = pane.part(max(pane.width * 2 // 3, pane.width - 40))
    left = car.left + car.right(
        0, (f" {say.phase(status['phase'])} ", "bold"), (f"{status.get('car', '')}", "dim")
    )
    if case := status["case"]:
        pane.part(width=left).put(0, 0, (case, "bold"), f"  {cases.title(case, state, say)}")
    else:
        pane.part(width=left).put(0, 0, ("trackjudge", "bold"))


def _draw_footing(pane: Pane, controls: Controls, now: float, alarm: Line) -> None:
    say, answer, prompt = controls.say, controls.answer, controls.prompt
    if prompt:
        draw_prompt(pane.part(y=pane.height - 1), prompt, say)
        pane = pane.part(height=pane.height - 1)
    if answer and now - answer.time < ANSWER_STAYS:
        sign, style = _SIGNS[answer.good]
        pane.put(0, 0, (f"{sign} {say.say('answer', answer.id, **answer.fields)}", style))
    elif prompt:
        pane.put(0, 0, (say.name("prompt_keys", prompt.kind), "dim"))
    elif alarm:
        pane.put(0, 0, *alarm)
    elif controls.chosen:
        pane.put(0, 0, (say.say("answer", "chosen", case=controls.chosen), "bold"))
    x = 0
    for entry in () if prompt else say.name("keys", "few" if controls.looks_only else "all").split("  "):
        key, _, action = entry.partition(" ")
        x = pane.put(x, 1, (key, "bold cyan"), (f" {action}", "dim")) + 1 + (pane.width >= 96)
