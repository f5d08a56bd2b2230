// A typed value enters the link only once the server accepts it, so a refused one leaves the last good picture.
import { otoc } from "./lib/page.mjs";

const PATIENCE_MS = 3000;

/** @param {string} text */
function say(text) {
  const line = document.getElementById("refusal");
  if (line && line.textContent !== text) line.textContent = text;
}

/**
 * With no answer the value goes ahead, and is judged like one in a pasted link.
 * @param {string} query
 * @param {string} field
 * @returns {Promise<{refusal?: string, text?: string, dropped?: string[]}>}
 */
async function judge(query, field) {
  try {
    const response = await fetch(otoc.api("field"), {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ query, field }),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    return response.ok ? await response.json() : {};
  } catch {
    return {};
  }
}

/** @param {{box: HTMLInputElement, changes: Record<string, string | null>}} entry */
function propose({ box, changes }) {
  const typed = box.value;
  box.dataset.proposed = "true";
  otoc.link.propose(changes, async (/** @type {string} */ query) => {
    const { refusal, text, dropped = [] } = await judge(query, box.name);
    delete box.dataset.proposed;
    say(refusal ? `${refusal} Nothing was changed.` : "");
    // A formula with a typo stays in its box, to be put right.
    if (refusal && box.closest(".term")) {
      box.dataset.proposed = box.ariaInvalid = "true";
      return {};
    }
    const shown = refusal ? box.dataset.good : changes[box.name] && text;
    if (typeof shown === "string" && shown !== typed && box.value === typed) otoc.setProps(box.id, { value: shown });
    return refusal
      ? {}
      : {
          ...Object.fromEntries(dropped.map((name) => [name, null])),
          ...changes,
          [box.name]: changes[box.name] && (text ?? changes[box.name]),
        };
  });
}

// After each key, Dash's box puts the caret back where it was, from a timer. By then later keys may have moved it on.
document.addEventListener("focusin", ({ target }) => {
  if (target.matches(".box input")) target.setSelectionRange = () => {};
});

otoc.on("typed", propose);
otoc.on("changed", () => say(""));
