// Controls write to the link, and show what the server read from it.
(() => {
  const { link } = otoc;
  const all = (selector) => [...document.querySelectorAll(selector)];
  let used = {};
  let editing = null; // the box with text that is not yet in the link

  const matches = (query) => [...new URLSearchParams(query)].every(([name, value]) => used[name] === value);

  // A named probe or state is shown by its menu or button, and leaves the box for typed ones empty.
  const isShownElsewhere = (name, text = "") =>
    (name === "probe" && !text.includes(",")) || (name === "state" && all("[data-pressed]").some((b) => b.dataset.pressed === `state=${text}`));

  otoc.on("reply", (reply) => {
    document.body.dataset.stale = reply.stale;
    document.body.dataset.final = reply.final;
    if (!reply.current && used.view && !reply.structure.parameters) return; // the user has moved on
    used = reply.used;
    for (const name of ["view", "focus", "system", "touring"]) document.body.dataset[name] = used[name] ?? "";
    for (const box of all(".box input")) {
      const text = isShownElsewhere(box.name, reply.texts[box.name]) ? "" : (reply.texts[box.name] ?? "");
      if (box !== editing && !box.dataset.proposed && box.value !== text) otoc.setProps(box.id, { value: text });
      box.dataset.good = text;
      box.ariaInvalid = reply.invalid.includes(box.name);
    }
    for (const menu of all("select[name]")) {
      menu.value = used[menu.name];
      if (menu.selectedIndex < 0) menu.value = "";
    }
    for (const button of all("[data-pressed]")) button.ariaPressed = matches(button.dataset.pressed);
  });

  // A model that opens at its own size and time axis takes none from another, and leaves none behind.
  function withOpening(changes) {
    if (!changes.model || changes.model === used.model) return changes;
    const own = all("select[name=model] [data-resets]").find(({ value }) => value === used.model || value === changes.model);
    return { ...link.parse(own?.dataset.resets ?? ""), ...changes };
  }

  function commit(control) {
    editing = null;
    const value = control.value.trim();
    const optional = control.placeholder || control.tagName === "SELECT";
    const clears = link.parse(control.closest("[data-clears]")?.dataset.clears ?? "");
    const changes = { ...clears, [control.name]: value || (optional ? null : "") };
    if (control.tagName === "SELECT") link.change(withOpening(changes));
    else otoc.tell("typed", { box: control, changes });
  }

  document.addEventListener("input", (event) => {
    if (event.target.matches(".box input")) editing = event.target;
  });
  document.addEventListener("change", (event) => event.target.matches("select[name]") && commit(event.target));
  document.addEventListener("focusout", (event) => event.target === editing && commit(editing));
  document.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target === editing) commit(editing);
    if (event.key === "Escape") all(".popover[open]").forEach((popover) => (popover.open = false));
  });

  const isFixedToTheChain = (name) => /[0-9+-]/.test(link.get(name) ?? "");

  function press(button) {
    const { set, undo, keep, leaving, fresh, simulating } = button.dataset;
    if (fresh) return link.jump(set);
    const changes = link.parse(undo && button.ariaPressed === "true" ? undo : set);
    if (keep) changes[keep] = document.getElementById(`box-${keep}`).value || null;
    if (simulating && used.view === "simulate" && !["n", "site", "state", "window"].some(isFixedToTheChain)) {
      Object.assign(changes, link.parse(simulating));
    }
    if (leaving) {
      const [name, fields] = leaving.split(":");
      if (used[name] !== changes[name]) Object.assign(changes, link.parse(fields));
    }
    link.change(withOpening(changes));
  }

  document.addEventListener("click", (event) => {
    for (const popover of all(".popover[open]")) popover.open = popover.contains(event.target);
    const button = event.target.closest("[data-set], [data-action]");
    if (button?.dataset.action) otoc.actions[button.dataset.action](button);
    else if (button) press(button);
  });

  otoc.actions.clear = ({ dataset: { fields } }) =>
    fields === "*" ? link.jump("") : link.change(Object.fromEntries(fields.split("&").map((name) => [decodeURIComponent(name), null])));
  otoc.actions["fold-controls"] = (handle) => (handle.ariaExpanded = handle.ariaExpanded !== "true");
  otoc.actions.pin = () => link.change({ pin: link.get("pin") ? null : used.scene, pair: null });
})();
