// The tour in the browser: the way back from it, the control that a step asks for, and a presenter's clicker.
(() => {
  const before = otoc.stored("sessionStorage", "otocdash-before-tour");
  let turned = false;

  function remember() {
    if (!otoc.link.get("tour")) before.set(String(new URLSearchParams(otoc.link.settings())));
  }

  remember();
  otoc.on("changed", remember);
  otoc.actions["leave-tour"] = () => otoc.link.jump(before.get() ?? "");

  otoc.on("reply", () => {
    const selector = document.querySelector(".tour")?.dataset.control;
    const control = selector && document.querySelector(selector);
    for (const other of document.querySelectorAll("[data-wanted]")) if (other !== control) delete other.dataset.wanted;
    if (control) control.dataset.wanted = true;
    // On a phone the controls would cover a step that has no use for them.
    if (turned) document.querySelector(".handle").ariaExpanded = !control || Boolean(control.closest(".sidebar"));
    if (turned) otoc.tell("turned", control);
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
