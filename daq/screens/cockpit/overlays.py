"""What the keys bring up: the help, the list to choose from, and the line that is being typed."""

import textwrap

from daq.screens.cockpit import cases
from daq.screens.cockpit.canvas import Pane, cells, width_of
from daq.screens.cockpit.controls import Prompt
from daq.screens.cockpit.state import State
from daq.words import Words

_KEYS = {
    "c  /": "case",
    "a": "arm",
    "x": "abort",
    "d": "disarm",
    "r": "repeat",
    "v": "void",
    "m": "mark",
    "n": "note",
    "f": "follow",
    "Tab": "view",
    "↑ ↓": "scroll",
    "← →": "browse",
    "l": "language",
    "?": "help",
    "q": "quit",
}


def draw_help(pane: Pane, say: Words) -> None:
    pane = pane.fill().headed(say.name("label", "keys"))
    for y, (key, action) in enumerate(_KEYS.items()):
        pane.put(2, y, (f"{key:7}", "bold cyan"), say.name("help", action))
    pane.put(2, len(_KEYS) + 1, (say.name("help", "signs"), "dim"))


def draw_choices(pane: Pane, prompt: Prompt, state: State, say: Words) -> None:
    is_case, count = prompt.kind == "case", len(prompt.choices)
    pane = pane.fill().headed(say.name("label", prompt.kind), f"{min(prompt.index + 1, count)}/{count}")
    explained = pane.height * 2 // 5 if is_case and count and pane.height >= 14 else 0
    room = max(pane.height - explained, 1)
    first = prompt.index // room * room
    page = prompt.choices[first : first + room]
    column = min(max(map(width_of, page), default=0) + 4, pane.width // 2 + 10)
    for y, id in enumerate(page):
        current = first + y == prompt.index
        style = "reverse" if current else ""
        row = pane.part(y=y, height=1).fill(style)
        row.put(0, 0, ("▶ " if current else "  ", style), (id, f"bold {style}"))
        row.put(column, 0, (cases.title(id, state, say) if is_case else say.channel(id), style))
    if explained:
        id = prompt.choices[prompt.index]
        below = pane.part(y=room).headed(cases.title(id, state, say))
        for y, line in enumerate(textwrap.wrap(cases.set_up(id), max(pane.width - 2, 1))):
            below.put(1, y, (line, "dim"))


def draw_prompt(pane: Pane, prompt: Prompt, say: Words) -> None:
    x = pane.put(0, 0, (f"{say.say('prompt', prompt.kind, run=prompt.run)} ", "bold cyan"))
    room = max(pane.width - x - 1, 1)
    pane.put(x, 0, "".join(cells(prompt.text)[-room:]), (" ", "reverse"))
