// Whatever a car sent goes into the page as text nodes only.
import { Plan } from "./plan.js";

const PERIOD = 80, PATIENCE = 2500; // ms
const URGENT_TTC = 2.5, LITTLE_DISK = 2e9, BACKLOG = 10; // s, bytes, messages
const cards = new Map();
const byId = (id) => document.getElementById(id);
let last = { revision: "", cars: [], ignored: 0, crowded: false, broker: { address: "" } };

function node(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

const fixed = (value, digits) =>
  value != null && Math.abs(value) < 1e4 ? Number(value.toFixed(digits)).toFixed(digits) : "–"; // never -0.0
const isRehearsal = (remark) => remark.startsWith("Rehearsal:");
const clock = (date) => date.toLocaleTimeString("en-GB");
const span = (s) => (s < 120 ? `${s} s` : s < 7200 ? `${Math.round(s / 60)} min` : `${Math.round(s / 3600)} h`);

function least(vehicles, channel) {
  const values = Object.values(vehicles).map((own) => own[channel]).filter((value) => value != null && value >= 0);
  return values.length ? Math.min(...values) : null;
}

function runItem(run, watched) {
  const tag = (when, text, kind = "") => when && node("span", `tag ${kind}`, text);
  const voided = run.void !== null;
  const when = [`run ${run.run}`, run.time && clock(new Date(run.time * 1000))].filter(Boolean).join(" · ");
  return node("li", `run ${run.result}${voided ? " void" : ""}`,
    node("div", "top",
      node("span", "result", run.result),
      run.score !== null && node("span", "", `${+run.score.toFixed(2)} points`),
      tag(voided, "void", "void"),
      tag(run.replay, "replay", "replay"),
      tag(run.revision, run.was ? `revised, was ${run.was}` : "revised"),
      tag(watched, "watching for contact"),
      tag(run.remarks.some(isRehearsal), "rehearsal"),
      tag(run.marginal, "marginal"),
      tag(!run.conforming, "not conforming"),
      tag(run.custom, "own variant"),
      node("span", "when", when)),
    node("p", "dim", run.case),
    node("p", "reason", run.reason),
    voided && node("p", "why", `Void: ${run.void}`),
    ...run.remarks.filter((text) => !isRehearsal(text)).map((text) => node("p", "remark", text)));
}

function noteItem(note) {
  return node("li", "", node("span", "dim", `Run ${note.run}${note.replay ? ", replay" : ""}`), note.text);
}

function campaignParts(campaign) {
  const { cases, done, passed, failed } = campaign.progress;
  const share = (kind, count) => {
    const part = node("i", kind);
    part.style.width = `${(100 * count) / Math.max(cases, 1)}%`;
    return part;
  };
  const points = campaign.maximum !== null && `${+(campaign.score ?? 0).toFixed(2)} of ${campaign.maximum} points`;
  return [
    node("div", "", node("b", "", campaign.name, campaign.rehearsal && " (rehearsal)"),
      node("span", "", `${done} of ${cases} cases done`)),
    node("div", "bar", share("pass", passed), share("fail", failed)),
    node("div", "dim", node("span", "", campaign.next ? `Next: ${campaign.next}` : "No case is proposed"),
      node("span", "", points)),
  ];
}

function sourceItems({ sources, free, waiting }) {
  const item = (text, poor) => node("li", poor ? "poor" : "", text);
  return [
    ...sources.map(({ name, rate, fix }) => item(`${name} ${fixed(rate, 0)} Hz ${fix}`, !rate || (fix && fix !== "RTK"))),
    free != null && item(`${(free / 1e9).toFixed(1)} GB free`, free < LITTLE_DISK),
    waiting > BACKLOG && item(`${waiting} messages still to come`, true),
  ].filter(Boolean);
}

function cover(car, state) {
  const since = car.silent === null ? "not heard since the wall started" : `last heard ${span(car.silent)} ago`;
  if (state === "unknown") return ["UNKNOWN", "the wall is cut off"];
  if (state !== "online") return [state.toUpperCase(), since];
  if (car.live?.cue) return ["STEER AWAY", ""];
  return car.live?.vehicles.sv.x == null ? ["NO POSITION", "the car is online"] : null;
}

class Card {
  constructor() {
    this.element = byId("car").content.firstElementChild.cloneNode(true);
    this.plan = new Plan(this.part("canvas"));
    this.shown = new Map();
  }

  part(selector) {
    return this.element.querySelector(selector);
  }

  fill(selector, data, build) {
    const text = JSON.stringify(data ?? null);
    if (this.shown.get(selector) === text) return;
    this.shown.set(selector, text);
    this.part(selector).replaceChildren(...(data ? build(data) : []));
  }

  show(car, cutOff) {
    const state = cutOff ? "unknown" : car.state, status = car.status;
    const vehicles = (state === "online" && car.live?.vehicles) || {};
    Object.assign(this.element.dataset, { state, replay: car.replay });
    say(this.part(".name"), car.name);
    const phase = state === "online" ? status.phase : state;
    say(this.part(".phase"), phase);
    this.part(".phase").className = `phase ${phase}`;
    say(this.part(".case"), status ? (status.case ?? "No case is armed") : "–");

    const words = cover(car, state), ttc = least(vehicles, "ttc"), speed = vehicles.sv?.speed;
    this.part(".cover").hidden = !words;
    this.part(".cover").classList.toggle("cue", state === "online" && Boolean(car.live?.cue));
    say(this.part(".cover strong"), words?.[0] ?? "");
    say(this.part(".cover span"), words?.[1] ?? "");
    say(this.part(".speed"), fixed(speed == null ? null : speed * 3.6, 1));
    say(this.part(".ttc"), fixed(ttc, 1));
    this.part(".ttc").classList.toggle("urgent", ttc !== null && ttc < URGENT_TTC);
    say(this.part(".clearance"), fixed(least(vehicles, "clearance"), 1));
    say(this.part(".dtle"), fixed(vehicles.sv?.dtle, 2));

    this.fill(".alarms", status?.alarms, (alarms) => alarms.map((text) => node("li", "", text)));
    this.fill(".campaign", status?.campaign, campaignParts);
    this.fill(".sources", status, sourceItems);
    if (car.history) {
      this.layout = car.history.layout;
      this.runs = car.history.runs;
      this.fill(".notes", car.history.notes, (notes) => notes.map(noteItem));
    }
    const watching = state === "online" ? status.watching : null;
    this.fill(".runs", this.runs && { runs: this.runs, watching }, ({ runs }) =>
      runs.map((run, place) => runItem(run, place === 0 && run.run === watching)));
    this.plan.draw(this.layout, vehicles);
  }
}

function show(view, loss) {
  byId("banner").hidden = !loss;
  say(byId("banner").firstChild, loss?.[0] ?? "");
  say(byId("banner").lastChild, loss?.[1] ?? "");
  const online = view.cars.filter((car) => car.state === "online" && !car.replay).length;
  say(byId("count"), loss ? "" : `${online} of ${view.cars.length} cars online`);
  say(byId("trouble"), [
    view.crowded && "There are more cars than the wall can show.",
    view.ignored && `Unreadable messages: ${view.ignored}`,
  ].filter(Boolean).join(" "));
  say(byId("broker"), view.broker.address);
  say(byId("clock"), clock(new Date()));
  byId("empty").hidden = view.cars.length > 0;

  document.documentElement.className = view.cars.length > 10 ? "many crowd" : view.cars.length > 4 ? "many" : "";
  const ids = view.cars.map((car) => car.id);
  if (ids.join() !== [...cards.keys()].join()) {
    const kept = ids.map((id) => [id, cards.get(id) ?? new Card()]);
    cards.clear();
    for (const [id, card] of kept) cards.set(id, card);
    byId("cars").replaceChildren(...kept.map(([, card]) => card.element));
  }
  for (const car of view.cars) cards.get(car.id).show(car, Boolean(loss));
}

// Asking only after each answer means that a slow screen never builds up a backlog.
async function refresh() {
  setTimeout(refresh, await update());
}

async function update() {
  try {
    const answer = await fetch(`state?seen=${last.revision}`, { signal: AbortSignal.timeout(PATIENCE) });
    last = await answer.json();
    show(last, last.broker.connected ? null : ["NO BROKER", last.broker.error || "connecting"]);
    return PERIOD;
  } catch {
    last.revision = "";
    show(last, ["NO CONNECTION", "trackjudge wall does not answer; nothing here is current"]);
    return 500;
  }
}

refresh();
