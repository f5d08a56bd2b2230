// The Hamiltonian. Typesetting is slow enough to make a drag stutter, so it waits for the slider to rest.
(() => {
  const REST_MS = 300;
  let waiting = null;
  let timer = null;

  function postpone() {
    clearTimeout(timer);
    if (!waiting) return;
    timer = setTimeout(() => {
      otoc.setProps("formula", { children: waiting });
      waiting = null;
    }, REST_MS);
  }

  // MathJax's own menu would fetch its extensions from another host.
  for (const name of ["contextmenu", "keydown", "mousedown"]) {
    document.addEventListener(name, (event) => event.target.closest?.("mjx-container") && event.stopPropagation(), true);
  }

  otoc.on("changed", postpone);
  otoc.on("formula", (formula) => {
    waiting = formula;
    postpone();
  });
})();
