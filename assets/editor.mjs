// A typed model's letters are fields of the link, which only the server knows. They go when the model goes.
import { otoc } from "./lib/page.mjs";

const TERMS = ["z", "xx", "yy", "xy", "yx"];
/** @type {WeakMap<HTMLElement, string>} */
const originals = new WeakMap();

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
  const all = new URLSearchParams(TERMS.map((term) => [term, texts[term] ?? ""]));
  for (const box of document.querySelectorAll(".term .box")) box.dataset.clears = String(all);
});
