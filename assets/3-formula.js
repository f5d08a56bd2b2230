// The Hamiltonian. Typesetting is slow enough to make a drag stutter, so it waits for the slider to rest.
(() => {
  const REST_MS = 300;
  const REMEMBERED = 40;
  const seen = new Map();
  let waiting = null;
  let timer = null;

  // The first goes through Dash, which loads MathJax. Asking MathJax itself for the others is quicker.
  function show({ tex, element }) {
    const shown = document.querySelector("#formula mjx-container");
    if (!shown) return otoc.setProps("formula", { children: element });
    if (!seen.has(tex)) seen.set(tex, MathJax.tex2svg(tex));
    shown.replaceWith(seen.get(tex));
    if (seen.size > REMEMBERED) seen.delete(seen.keys().next().value);
  }

  function postpone() {
    clearTimeout(timer);
    if (!waiting) return;
    timer = setTimeout(() => {
      show(waiting);
      waiting = null;
    }, REST_MS);
  }

  // MathJax's own menu would fetch its extensions from another host.
  for (const name of ["contextmenu", "keydown", "mousedown"]) {
    document.addEventListener(name, (event) => event.target.closest?.("mjx-container") && event.stopPropagation(), true);
  }

  otoc.on("changed", postpone);
  otoc.on("dragging", () => clearTimeout(timer));
  otoc.on("formula", (formula) => {
    waiting = formula;
    postpone();
  });
})();
