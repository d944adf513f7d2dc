// The two touch sticks and a gamepad. A stick drives only while it is held.

import { ask } from "./link.js";
import { write } from "./rows.js";

const REPEAT_MS = 100;
const DEAD = { touch: 0.08, gamepad: 0.15 };
const STOP_BUTTON = 1; // B, or the circle

const touched = { forward: 0, left: 0, turn: 0 };
let driving = false;
let centred = false; // since the last halt, so that a stick left leaning starts nothing
let stopHeld = false;

// From -1 to 1, and zero near the middle.
function share(lean, dead) {
  return Math.sign(lean) * Math.min(Math.max(Math.abs(lean) - dead, 0) / (1 - dead), 1);
}

function gamepad() {
  return [...(navigator.getGamepads?.() ?? [])].find((pad) => pad?.mapping === "standard");
}

function send() {
  const pad = document.hidden ? null : gamepad();
  const [left, forward, turn] = [0, 1, 2].map((axis) => share(-(pad?.axes[axis] ?? 0), DEAD.gamepad));
  const lean = Object.values(touched).some(Boolean) ? touched : { forward, left, turn };
  const leaning = Object.values(lean).some(Boolean);
  centred ||= !leaning;
  if (centred && (leaning || driving)) ask("stick", "drive", lean);
  driving = centred && leaning;
}

export function letGo() {
  centred = driving = false;
}

function touchStick(pad, leaned) {
  const thumb = pad.querySelector("i");
  const tall = pad.id === "travel";
  let pressed; // where the pad was then, so that only the finger's own movement counts
  function lean(x, y) {
    const reach = (pad.clientWidth - thumb.clientWidth) / 2;
    const size = Math.max(Math.hypot(x, y), reach) || 1;
    thumb.style.translate = `${(reach * x) / size}px ${(reach * y) / size}px`;
    leaned(share(-x / size, DEAD.touch), share(-y / size, DEAD.touch));
  }
  function follow({ clientX, clientY }) {
    const { x, y, width, height } = pressed;
    lean(clientX - x - width / 2, tall ? clientY - y - height / 2 : 0);
  }
  function release() {
    lean(0, 0);
    send();
  }
  pad.addEventListener("pointerdown", (event) => {
    send();
    pressed = pad.getBoundingClientRect();
    pad.setPointerCapture(event.pointerId);
    follow(event);
  });
  pad.addEventListener("pointermove", (event) => pad.hasPointerCapture(event.pointerId) && follow(event));
  pad.addEventListener("lostpointercapture", release);
  pad.addEventListener("contextmenu", (event) => event.preventDefault()); // a long press
  document.addEventListener("visibilitychange", release);
}

export function startSticks(stop) {
  touchStick(document.getElementById("travel"), (left, forward) => Object.assign(touched, { left, forward }));
  touchStick(document.getElementById("turn"), (turn) => Object.assign(touched, { turn }));
  setInterval(() => {
    const pad = gamepad();
    const pressed = Boolean(pad?.buttons[STOP_BUTTON]?.pressed);
    if (pressed && !stopHeld) stop();
    stopHeld = pressed;
    send();
    const how = pad ? "Gamepad: the left stick travels, the right one turns, and B stops." : "To use a gamepad, press one of its buttons.";
    write(document.getElementById("gamepad"), how);
  }, REPEAT_MS);
}
