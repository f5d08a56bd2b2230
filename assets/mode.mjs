// The page keeps only the controls that act on what it shows, and the states that can be had there.
import { otoc } from "./lib/page.mjs";

/** @param {{used: Record<string, string>}} reply */
function follow({ used }) {
  document.body.dataset.mode = used._mode;
  for (const name of ["interacting", "arrival", "twin", "mean", "truncated"])
    document.body.dataset[name] = used[`_${name}`];
  const barred = used._barred.split(",");
  for (const option of document.querySelectorAll("select[name=initial] option"))
    option.disabled = barred.includes(option.value);
}

otoc.on("rebuilding", follow);
otoc.on("reply", follow);
