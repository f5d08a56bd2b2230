// Keeps in sight what a click opens and what a tour step asks for, and leaves swipes to the browser.
import { otoc } from "./lib/page.mjs";

/** What each field of the link opens. @type {Record<string, (value: string) => string | undefined>} */
const OPENS = {
  focus: (value) => ({ cone: ".cone", envelope: ".envelope", diagram: ".diagram", transport: ".long" })[value],
  play: (value) => (value === "1" ? ".player" : undefined),
  point: (value) => (value ? ".slices" : undefined),
};

/** The values in force at the last reply. @type {Record<string, string> | null} */
let before = null;
/** What was opened last. It may yet grow, until the reply that fills it. @type {string | undefined} */
let opened;

/** @param {Element | null} element */
const reveal = (element) => element?.scrollIntoView({ block: "nearest" });

/** @param {{current: boolean, stale: boolean, used: Record<string, string>}} reply */
function revealOpened({ current, stale, used }) {
  if (!current) return;
  if (before?.tour === used.tour && before.view === used.view) {
    for (const [name, opens] of Object.entries(OPENS)) {
      if (used[name] !== before[name]) opened = opens(used[name]) ?? opened;
    }
  }
  before = used;
  const selector = opened;
  // Dash puts the reply's last panels in place a frame later.
  if (selector) requestAnimationFrame(() => setTimeout(() => reveal(document.querySelector(`.explore ${selector}`))));
  if (!stale) opened = undefined;
}

/** @param {Element | null | undefined} control What the new step asks for. */
function revealStep(control) {
  if (!control) return;
  const sidebar = control.closest(".sidebar");
  // Only on a phone does the window scroll, and there the header gives way to the step.
  if (otoc.look().narrow) document.querySelector(".tour")?.scrollIntoView({ block: "start" });
  if (!sidebar) return reveal(control.closest(".player") ?? control);
  const [inner, outer] = [control, sidebar].map((element) => element.getBoundingClientRect());
  const top = outer.top + (sidebar.querySelector(".handle")?.clientHeight ?? 0) + 6;
  if (inner.top < top || inner.bottom > outer.bottom) sidebar.scrollBy(0, inner.top - top);
}

otoc.on("reply", revealOpened);
otoc.on("turned", revealStep);

document.addEventListener("click", ({ target }) => {
  const details = target instanceof Element && target.closest("summary")?.parentElement;
  if (!(details instanceof HTMLDetailsElement) || details.open) return;
  requestAnimationFrame(() => reveal(details.querySelector(".sheet") ?? details));
});

// Plotly would take every touch for a zoom. Kept from it, a swipe scrolls, and a tap still arrives as a click.
document.addEventListener(
  "touchstart",
  (event) => event.target instanceof Element && event.target.closest(".plot") && event.stopPropagation(),
  { capture: true, passive: true },
);
