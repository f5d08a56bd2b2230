// The Hamiltonian, which the server typesets once the sliders rest.
import { otoc } from "./lib/page.mjs";

const [REST_MS, RETRY_MS] = [250, 3000];
let wanted = "";
let timer = 0;

async function show() {
  const [tex, holder] = [wanted, document.getElementById("formula")];
  if (holder.dataset.tex === tex) return;
  const response = await fetch(otoc.api(`formula?${otoc.link.query()}`)).catch(() => null);
  const reply = response?.ok ? await response.json() : null;
  if (tex !== wanted) return;
  // Until the new one comes, the old one must not pass for the present values.
  holder.dataset.old = String(reply?.tex !== tex);
  if (reply?.tex !== tex) return postpone(RETRY_MS);
  const lines = reply.lines.map((svg) => new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
  holder.replaceChildren(...lines);
  Object.assign(holder, { role: "img", ariaLabel: tex }).dataset.tex = tex;
}

/** @param {number} delay */
function postpone(delay) {
  clearTimeout(timer);
  if (wanted) timer = setTimeout(show, delay);
}

otoc.on("changed", () => postpone(REST_MS));
otoc.on("dragging", () => clearTimeout(timer));
otoc.on("formula", ({ tex }) => {
  wanted = tex;
  const holder = document.getElementById("formula");
  if (holder.dataset.tex === tex) holder.dataset.old = "false";
  postpone(REST_MS);
});
