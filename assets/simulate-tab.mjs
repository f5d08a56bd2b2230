// With a link's defaults the simulated value dies at once. The tab picks a livelier case, but overrides no choice.
import { otoc } from "./lib/page.mjs";

/** Each suggestion is taken whole, unless the link differs from it or has one of the fields `unless`. */
const SUGGESTIONS = [
  { fields: { observable: "Z", state: "neel" }, unless: ["file"] },
  { fields: { nu: "3", delta: "0" }, unless: ["file", "model", "nu", "delta", "mu"] },
];

/** @param {HTMLElement} tab */
function openSimulate(tab) {
  const { link } = otoc;
  const isFree = ({ fields, unless }) =>
    !unless.some((name) => link.get(name)) &&
    Object.entries(fields).every(([name, value]) => (link.get(name) ?? value) === value);
  const taken = link.get("view") === "simulate" ? [] : SUGGESTIONS.filter(isFree);
  link.change(Object.assign(link.parse(tab.dataset.set), ...taken.map(({ fields }) => fields)));
}

otoc.actions["open-simulate"] = openSimulate;
