// The controls. Each shows the value in force, except while a person is changing it.

const ANSWER_MS = 700; // a value that was sent stays for this long, unless it is answered sooner
const DETENT = 0.04; // of a slider's half, around zero
const SLIDE_PX = 12; // a finger goes this far sideways before it moves a slider

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Only if it differs, which leaves a selection alone.
export function write(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

function row({ label, place, description }, ...controls) {
  const made = element("div", { className: "row" }, element("label", {}, label), ...controls);
  for (const control of controls) control.setAttribute("aria-label", label);
  if (!place) return made;
  const slot = made.appendChild(element("div", { className: "slot" }));
  slot.append(element("p", { className: "hint" }, description));
  slot.appendChild(element("div")).dataset.place = place;
  return made;
}

function slider({ bounds: [low, high], step }) {
  // The ends are whole steps, or zero and other round values could not be reached.
  const whole = (end, round) => Number((round(Number((end / step).toFixed(6))) * step).toFixed(9));
  return element("input", { type: "range", step, min: whole(low, Math.ceil), max: whole(high, Math.floor) });
}

// A browser would move a slider to wherever a finger lands, even as it begins to scroll. So a finger
// moves it only by going sideways, and only by as far as it goes. `undo` puts back what the browser did.
function onSlide(range, moved, undo) {
  let finger = null;
  range.addEventListener("keydown", () => { finger = null; });
  range.addEventListener("pointerdown", ({ pointerType, pointerId, clientX, clientY }) => {
    finger = pointerType === "mouse" ? null : { pointerId, clientX, clientY, from: range.valueAsNumber };
  });
  range.addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
    if (pointerId !== finger?.pointerId) return;
    const across = clientX - finger.clientX;
    finger.sliding ||= Math.abs(across) > Math.max(SLIDE_PX, 2 * Math.abs(clientY - finger.clientY));
    if (!finger.sliding) return;
    range.value = finger.from + (across / range.clientWidth) * (range.max - range.min);
    moved();
  });
  range.addEventListener("input", () => (finger ? undo() : moved()));
}

// A box, with a slider if it has a step. The box sends on Enter, or on being left.
export function numberRow(about, send) {
  const box = element("input", { type: "text", autocomplete: "off", enterKeyHint: "done" });
  if (about.bounds[0] >= 0) box.inputMode = "decimal"; // a phone's number pad has no minus
  const range = about.step ? slider(about) : null;
  const made = row(about, ...(range ? [range, box] : [box]));
  const complaint = made.appendChild(element("div", { className: "complaint", onclick: discard }));
  let inForce = null;
  let sent = null;
  let dragged = false;
  let timer;

  function paint() {
    const value = sent ?? inForce;
    if (value === null) return;
    const text = String(Number(value.toPrecision(5)));
    if (!box.classList.contains("unsent") && box.value !== text) {
      const selected = document.activeElement === box && box.selectionStart !== box.selectionEnd;
      box.value = text;
      if (selected) box.select();
    }
    if (range && !dragged) range.value = value;
  }
  function commit(value) {
    sent = value;
    clearTimeout(timer);
    timer = setTimeout(() => { sent = null; paint(); }, ANSWER_MS);
    send(value);
    paint();
  }
  function discard() {
    box.classList.remove("unsent");
    complaint.replaceChildren();
    paint();
  }
  function leave() {
    if (!box.classList.contains("unsent")) return;
    const text = box.value.trim();
    const value = Number(text.replace(",", ".").replace("−", "-"));
    discard();
    if (text && Number.isFinite(value)) commit(value);
    else if (text) complaint.append(element("p", { className: "refusal" }, `“${text}” is not a number.`));
  }

  box.addEventListener("input", () => box.classList.add("unsent"));
  box.addEventListener("focus", () => box.select());
  box.addEventListener("blur", () => (box.classList.contains("unsent") ? leave() : discard()));
  box.addEventListener("keydown", ({ key }) => {
    if (key === "Enter") { leave(); box.select(); }
  });
  made.addEventListener("discard", () => { sent = null; dragged = false; discard(); });
  range?.addEventListener("pointerdown", () => { dragged = true; });
  for (const end of ["pointerup", "pointercancel", "blur"])
    range?.addEventListener(end, () => { dragged = false; paint(); });
  function slid() {
    const moved = range.valueAsNumber;
    const centred = dragged && about.detent && Math.abs(moved) < DETENT * about.bounds[1];
    discard();
    commit(centred ? 0 : moved);
  }
  if (range) onSlide(range, slid, () => { range.value = sent ?? inForce; });
  made.show = (value) => {
    if (value !== inForce) complaint.replaceChildren();
    inForce = value;
    if (sent === value) sent = null;
    paint();
  };
  return made;
}

// `show` marks the one in force, and the one that is asked for if that is another.
export function choiceRow(about, send) {
  const numeric = Boolean(about.bounds);
  const buttons = element("div", { className: "buttons", role: "group" });
  const made = row(about, buttons);
  let shown;
  made.show = (inForce, asked = inForce) => {
    const names = [...new Set([...about.choices, String(inForce)])].filter(Boolean);
    if (shown !== (shown = names.join())) {
      const button = (name) => element("button", { onclick: () => send(numeric ? Number(name) : name) }, name);
      buttons.replaceChildren(...names.map(button));
    }
    for (const button of buttons.children) {
      button.setAttribute("aria-pressed", button.textContent === String(inForce));
      button.classList.toggle("asked", button.textContent === String(asked) && asked !== inForce);
    }
  };
  return made;
}

export function switchRow(about, send) {
  const box = element("input", { type: "checkbox" });
  box.addEventListener("click", (event) => {
    event.preventDefault(); // it is ticked once the node has taken it
    send(box.checked);
  });
  return Object.assign(row(about, box), { show: (value) => { box.checked = value; } });
}
