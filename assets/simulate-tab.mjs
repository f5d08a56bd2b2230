// With a link's defaults the simulated value dies at once. The tab picks a livelier case, but overrides no choice,
// and the other tabs take back what it picked.
import { otoc } from "./lib/page.mjs";

/** Each suggestion is taken whole, unless the link differs from it or has one of the fields `unless`. */
const SUGGESTIONS = [
  { fields: { observable: "Z", state: "neel" }, unless: ["file"] },
  { fields: { nu: "3", delta: "0" }, unless: ["file", "model", "nu", "delta", "mu"] },
];

/** The fields that the tab has set, as [name, value] pairs for each suggestion. */
const lent = otoc.stored("sessionStorage", "otocdash-lent-to-simulate");

/** @param {HTMLElement} tab */
function openSimulate(tab) {
  const { link } = otoc;
  const isFree = ({ fields, unless }) =>
    !unless.some((name) => link.get(name)) &&
    Object.entries(fields).every(([name, value]) => (link.get(name) ?? value) === value);
  const arriving = link.get("view") !== "simulate";
  const taken = (arriving ? SUGGESTIONS.filter(isFree) : []).map(({ fields }) =>
    Object.entries(fields).filter(([name]) => !link.get(name)),
  );
  if (arriving) lent.set(JSON.stringify(taken));
  link.change({ ...link.parse(tab.dataset.set), ...Object.fromEntries(taken.flat()) });
}

/** A suggestion that the user has changed is theirs, and stays whole. @param {HTMLElement} tab */
function openOtherView(tab) {
  const { link } = otoc;
  /** @type {[string, string][][]} */
  const taken = link.get("view") === "simulate" ? JSON.parse(lent.get() ?? "[]") : [];
  const untouched = taken.filter((fields) =>
    fields.every(([name, value]) => name === "state" || link.get(name) === value),
  );
  const returned = untouched.flat().filter(([name, value]) => link.get(name) === value);
  lent.set("[]");
  link.change({ ...link.parse(tab.dataset.set), ...Object.fromEntries(returned.map(([name]) => [name, null])) });
}

otoc.actions["open-simulate"] = openSimulate;
otoc.actions["open-view"] = openOtherView;
