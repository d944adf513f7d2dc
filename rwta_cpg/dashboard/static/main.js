// The page: it shows each frame that the node sends, and asks for what its controls say.

import { ask, connect } from "./link.js";
import { choiceRow, element, numberRow, switchRow, write } from "./rows.js";
import { followSong } from "./song.js";
import { letGo, startSticks } from "./sticks.js";

const AXES = ["forward (m/s)", "left (m/s)", "turn (rad/s)"];
const ONLY_THE_CANVAS = "body * { visibility: hidden !important } body canvas { visibility: visible !important }";

const byId = (id) => document.getElementById(id);
const all = (selector) => document.querySelectorAll(selector);
const amounts = {}; // of a poke and of a push, which only this page holds
let known = {};
let knobs = [];

function halt(what, details) {
  letGo();
  for (const row of all(".row")) row.dispatchEvent(new Event("discard"));
  ask(what, "actions", details);
}
const stop = () => halt("call", { name: "stop" });
const stand = () => halt("stand");
const tap = ({ timeStamp }) => ask("tap", "beat", { at_s: timeStamp / 1000 });

// In a box too: none of these keys is part of a number.
function onKey(event) {
  const key = event.key.toLowerCase();
  if (key === "escape") return stop();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const typing = event.target.classList?.contains("unsent");
  const [axis, sign] = known.robot?.keys[key] ?? [];
  if (key === "x") stand();
  else if (typing || !(key === "t" || sign)) return;
  else if (!event.repeat && sign) ask("nudge", "drive", { axis, sign });
  else if (!event.repeat) tap(event);
  event.preventDefault();
}

function amountRow(name, label) {
  const about = known.robot[name];
  const row = numberRow({ ...about, label }, (value) => {
    amounts[name] = Math.min(Math.max(value, about.bounds[0]), about.bounds[1]);
    row.show(amounts[name]);
  });
  row.show((amounts[name] = about.default));
  byId(name).replaceChildren(row);
}

function knobRow(node, knob) {
  const place = `${node}/${knob.name}`;
  const kind = knob.choices.length ? choiceRow : knob.bounds ? numberRow : switchRow;
  const usual = typeof knob.default === "number" ? Number(knob.default.toPrecision(4)) : knob.default;
  const description = place === "cpg/gait" ? "" : `${knob.description} Default: ${usual}.`;
  const row = kind({ ...knob, label: knob.name, place, description }, (value) => ask("set", place, { value }));
  knobs.push({ node, knob, row });
  return row;
}

// Each of these is called when its part of the frame has changed.
const parts = {
  robot({ name, notes, axes, legs }) {
    byId("name").textContent = name;
    document.title = `${name} · rwta_cpg`;
    const items = notes.length ? notes : ["None: nothing had to be guessed."];
    byId("notes").replaceChildren(...items.map((note) => element("li", {}, note)));
    const axisRow = (about, axis) =>
      numberRow({ ...about, label: AXES[axis], detent: true }, (value) => ask("drive", "drive", { axis, value }));
    byId("axes").replaceChildren(...axes.map(axisRow));
    const legRow = (leg) => switchRow({ label: leg }, (value) => ask("leg", "cpg/disabled_legs", { name: leg, value }));
    byId("legs").replaceChildren(...legs.map(legRow));
    amountRow("poke", "µA/cm²");
    amountRow("push", "push (m/s)");
  },
  links(codes) {
    const entry = ([link, src]) => [
      element("h2", {}, `Open it on a phone, at ${new URL(link).host}`),
      element("img", { src, alt: `A QR code of ${link}` }),
    ];
    byId("links").replaceChildren(...Object.entries(codes).flatMap(entry));
  },
  state({ text, level }) {
    write(byId("state"), text);
    byId("state").dataset.level = level;
  },
  readings(texts) {
    for (const target of all("[data-reading]")) write(target, texts[target.dataset.reading] ?? "");
  },
  enabled(enabled) {
    for (const control of all("[data-needs]")) control.disabled = !enabled[control.dataset.needs];
    if (!enabled.drive) letGo();
  },
  velocity(velocity) {
    velocity.forEach((value, axis) => byId("axes").children[axis].show(value));
  },
  legs(inUse) {
    Object.values(inUse).forEach((on, leg) => byId("legs").children[leg].show(on));
  },
  neurons(count) {
    const button = (_, neuron) =>
      element("button", { onclick: () => ask("poke", "poke", { neuron, value: amounts.poke }) }, `Poke ${neuron}`);
    byId("neurons").replaceChildren(...Array.from({ length: count }, button));
  },
  sensors(sensors) {
    const entry = ([name, state]) => [
      element("dt", {}, name),
      element("dd", { className: /^(stale|stuck|dropped)/.test(state) ? "faulty" : "" }, state),
    ];
    byId("sensors").replaceChildren(...Object.entries(sensors).flatMap(entry));
  },
  knobs(nodes) {
    knobs = [];
    byId("gaits").replaceChildren();
    byId("knobs").replaceChildren();
    for (const [node, own] of Object.entries(nodes)) {
      byId("knobs").append(element("h2", {}, node));
      for (const knob of own) byId(knob.name === "gait" ? "gaits" : "knobs").append(knobRow(node, knob));
    }
  },
  song: followSong,
  ring(svg) { byId("ring-box").innerHTML = svg; },
  chart(svg) { byId("chart-box").innerHTML = svg; },
  saved([, text]) {
    const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
    element("a", { href, download: "tuning.yaml" }).click();
  },
};

function showValues() {
  for (const { node, knob, row } of knobs) {
    const value = known.values[node][knob.name];
    if (knob.name === "gait") row.show(known.gait, value);
    else row.show(value);
    row.classList.toggle("changed", value !== knob.default);
  }
}

function showNotices() {
  for (const target of all("[data-place]")) {
    const texts = { refusal: known.refusals?.[target.dataset.place], note: known.notes?.[target.dataset.place] };
    if (target.shown === (target.shown = JSON.stringify(texts))) continue;
    const told = Object.entries(texts).filter(([, text]) => text);
    target.replaceChildren(...told.map(([className, text]) => element("p", { className }, text)));
  }
}

function frame(news) {
  Object.assign(known, news);
  for (const [name, show] of Object.entries(parts)) if (name in news) show(news[name]);
  if (news.knobs || news.values || "gait" in news) showValues();
  if (news.knobs || news.notes || news.refusals) showNotices();
}

function setOnline(online) {
  document.body.classList.toggle("offline", !online);
  document.querySelector("main").inert = byId("stop").disabled = !online;
  byId("view").contentWindow.location.replace(online ? "view/" : "about:blank");
}

function lost() {
  if (!known.state && byId("state").dataset.level) return;
  const { links = {} } = known;
  known = {};
  setOnline(false);
  const cure = Object.keys(links).length ? "After a restart, open its new link." : "Trying again…";
  parts.state({ text: `No connection to the robot, so this page cannot stop it. ${cure}`, level: 2 });
  frame({ readings: {}, enabled: {}, sensors: {}, notes: {}, knobs: {}, song: null, ring: "", chart: "" });
}

for (const tab of all("[role=tab]"))
  tab.addEventListener("click", () => {
    for (const other of all("[role=tab]")) {
      other.setAttribute("aria-selected", other === tab);
      byId(other.getAttribute("aria-controls")).hidden = other !== tab;
    }
  });
for (const button of all("[data-call]:not(#stop)"))
  button.addEventListener("click", () => ask("call", "actions", { name: button.dataset.call }));
for (const button of all("[data-push]"))
  button.addEventListener("click", () => ask("push", "push", { value: button.dataset.push * amounts.push }));

// On the press: a second finger makes no click, and a box that is left would first send its value.
for (const [id, action] of Object.entries({ stop, stand, tap })) {
  byId(id).addEventListener("pointerdown", (event) => byId(id).disabled || action(event));
  byId(id).addEventListener("click", (event) => event.pointerType || event.detail || action(event));
}
byId("topple").addEventListener("click", () => ask("topple", "push"));
byId("save").addEventListener("click", () => ask("save", "tuning"));
byId("defaults").addEventListener("click", () => ask("defaults", "tuning"));
addEventListener("keydown", onKey, true);
byId("view").addEventListener("load", ({ target }) => {
  target.contentDocument?.head.append(element("style", {}, ONLY_THE_CANVAS));
  target.contentWindow.addEventListener("keydown", onKey, true);
});
startSticks(stop);
connect({ opened: () => setOnline(true), frame, lost });
