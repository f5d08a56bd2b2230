// Points at the control that the tour's step asks for, and lets a presenter's clicker turn the steps.
(() => {
  const BEFORE = "otocdash-before-tour";
  let before = "";
  let turned = false;
  try {
    before = sessionStorage.getItem(BEFORE) ?? "";
  } catch {} // storage may be switched off

  function remember() {
    if (otoc.link.get("tour")) return;
    before = String(new URLSearchParams(otoc.link.settings()));
    try {
      sessionStorage.setItem(BEFORE, before);
    } catch {}
  }

  remember();
  otoc.on("changed", remember);
  otoc.actions["leave-tour"] = () => otoc.link.jump(before);

  otoc.on("reply", () => {
    const selector = document.querySelector(".tour")?.dataset.control;
    const control = selector && document.querySelector(selector);
    for (const other of document.querySelectorAll("[data-wanted]")) if (other !== control) delete other.dataset.wanted;
    if (control) control.dataset.wanted = true;
    // On a phone the controls would cover a step that has no use for them.
    if (turned) document.querySelector(".handle").ariaExpanded = !control || Boolean(control.closest(".sidebar"));
    turned = false;
  });

  otoc.on("rebuilding", (reply) => {
    turned ||= Boolean(reply.structure.tour);
    if (!reply.structure.tour && !reply.structure.view) return;
    for (const scroller of [window, document.querySelector("main")]) scroller.scrollTo(0, 0);
  });

  document.addEventListener("keydown", (event) => {
    const button = document.getElementById({ PageDown: "tour-next", PageUp: "tour-back" }[event.key]);
    if (!button) return;
    event.preventDefault();
    event.stopPropagation(); // or the slider that was just dragged would move too
    button.click();
  }, true);
})();
