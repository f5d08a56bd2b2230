// The sliders are the browser's own, so that a drag costs Dash's renderer nothing. While one moves, only the cone
// follows it; the link, and with it all else, changes when it rests or is let go.
import { drag } from "./lib/frames.mjs";
import { otoc } from "./lib/page.mjs";

const REST_MS = 350;

/** @type {HTMLElement | null} The holder of the slider under the pointer. */
let held = null;
/** @type {[string, string] | null} A field and its value that the link does not have yet. */
let unsent = null;
let moves = 0;
let resting = 0;

/**
 * A slider with a floor moves in decades, and stands for 0 left of the floor.
 * @param {HTMLElement} holder
 * @param {number} position
 */
function valueAt(holder, position) {
  const floor = Number(holder.dataset.floor);
  if (Number.isNaN(floor)) return Number(position.toPrecision(10));
  return position < floor - 1e-9 ? 0 : Number((10 ** position).toPrecision(2));
}

/**
 * @param {HTMLElement} holder
 * @param {number} value
 */
function positionOf(holder, value) {
  const floor = Number(holder.dataset.floor);
  if (Number.isNaN(floor)) return value;
  return value > 0 ? Math.max(floor, Math.log10(value)) : Number(holder.dataset.min);
}

/**
 * @param {HTMLInputElement} input
 * @param {string} text
 */
function paint(input, text) {
  input.style.setProperty("--share", String((input.valueAsNumber - Number(input.min)) / (input.max - input.min)));
  input.ariaValueNow = input.value;
  input.ariaValueText = text;
}

function commit() {
  clearTimeout(resting);
  if (!unsent) return;
  const [name, text] = unsent;
  const paused = drag.stop();
  unsent = null;
  otoc.setProps(`box-${name}`, { value: text });
  if (otoc.link.get(name) !== text) otoc.link.change({ [name]: text }, name);
  else if (paused) otoc.tell("changed");
}

/**
 * @param {HTMLElement} holder
 * @param {HTMLInputElement} input
 */
function moved(holder, input) {
  const name = holder.dataset.slider;
  const text = String(valueAt(holder, input.valueAsNumber));
  const same = text === input.ariaValueText;
  paint(input, text);
  if (same) return;
  unsent = [name, text];
  holder.querySelector(".box input").value = text;
  // A click or a key is one jump, which goes straight to the full picture.
  if (held !== holder || ++moves === 1 || !drag.show(name, text)) return commit();
  clearTimeout(resting);
  resting = setTimeout(commit, REST_MS);
}

/** @param {HTMLElement} holder */
function inputOf(holder) {
  const found = holder.querySelector(".track input");
  if (found) return found;
  const { min, max, step, label } = holder.dataset;
  const input = Object.assign(document.createElement("input"), { type: "range", min, max, step, ariaLabel: label });
  Object.assign(input, { role: "slider", ariaValueMin: min, ariaValueMax: max });
  input.addEventListener("pointerdown", () => {
    [held, moves] = [holder, 0];
  });
  input.addEventListener("input", () => moved(holder, input));
  holder.querySelector(".track").append(input);
  return input;
}

for (const name of ["pointerup", "pointercancel"]) {
  addEventListener(name, () => {
    held = null;
    commit();
  });
}

otoc.on("reply", ({ used, current }) => {
  for (const holder of document.querySelectorAll("[data-slider]")) {
    const text = used[holder.dataset.slider];
    const isNew = !holder.querySelector(".track input");
    const input = inputOf(holder);
    if (text === undefined || unsent || !(current || isNew)) continue;
    if (isNew || valueAt(holder, input.valueAsNumber) !== Number(text)) input.value = positionOf(holder, Number(text));
    paint(input, text);
  }
});
