// A typed model's letters are fields of the link, which only the server knows. They go when the model goes.
import { otoc } from "./lib/page.mjs";

const TERMS = ["z", "xx", "yy", "xy", "yx"];
const FURTHER = ["x", "y", "zz", "xz", "zx", "yz", "zy"].map((term) => `term-${term}`);
/** @type {WeakMap<HTMLElement, string>} */
const originals = new WeakMap();
/** The link's terms as the server last read them, and the box that was just asked for. */
let terms = "";
let added = "";

/**
 * @param {HTMLElement} element
 * @param {string} key The data attribute that lists what it changes.
 * @param {string[]} fields
 */
function alsoClear(element, key, fields) {
  if (!originals.has(element)) originals.set(element, element.dataset[key]);
  element.dataset[key] = [...fields.map(encodeURIComponent), originals.get(element)].join("&");
}

otoc.on("own-fields", (/** @type {string[]} */ fields) => {
  alsoClear(document.querySelector("select[name=model]"), "clears", fields);
  for (const example of document.querySelectorAll(".examples button")) alsoClear(example, "set", fields);
});

otoc.on("reply", ({ used, texts, current }) => {
  const typed = used.model === "formula" && used.system === "model";
  document.body.dataset.typed = String(typed);
  if (!typed || !current) return;
  // A term that the link leaves out is 0 as soon as it has any, so typing in one box must write them all.
  terms = String(new URLSearchParams(TERMS.map((term) => [term, texts[term] ?? ""])));
  for (const box of document.querySelectorAll(".term .box")) box.dataset.clears = terms;
  for (const field of FURTHER) {
    const box = document.getElementById(`box-${field}`);
    if (!box) continue;
    box.closest(".term").dataset.shown = String(Boolean(texts[field]));
    document.querySelector(`.add-term [value=${field}]`).disabled = Boolean(texts[field]);
    if (field === added && texts[field]) focusWhenFilled(box);
  }
});

/** @param {HTMLInputElement} box */
function focusWhenFilled(box) {
  added = "";
  box.focus();
  requestAnimationFrame(() => box.select());
}

// A new term starts at 0, which leaves the picture as it is, however long the chain.
document.addEventListener("change", ({ target }) => {
  if (!target.matches(".add-term") || !target.value) return;
  added = target.value;
  otoc.link.change({ ...otoc.link.parse(terms), [added]: "0" });
  target.value = "";
});
