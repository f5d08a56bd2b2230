// Points at the control that the tour's step asks for, and lets a presenter's clicker turn the steps.
(() => {
  otoc.on("reply", () => {
    const selector = document.querySelector(".tour")?.dataset.control;
    const control = selector && document.querySelector(selector);
    for (const other of document.querySelectorAll("[data-wanted]")) if (other !== control) delete other.dataset.wanted;
    if (control) control.dataset.wanted = true;
  });

  otoc.on("rebuilding", (reply) => {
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
