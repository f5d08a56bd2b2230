// Controls write to the link, and show what the server read from it.
(() => {
  const { link } = otoc;
  const all = (selector) => [...document.querySelectorAll(selector)];
  let positions = new Map(); // where each slider is known to be, to tell a drag from our own writing
  let used = {};
  let editing = null; // the box with text that is not yet in the link

  // A slider with a floor moves in decades, and stands for 0 left of the floor.
  function valueAt(holder, position) {
    const floor = Number(holder.dataset.floor);
    if (Number.isNaN(floor)) return Number(position.toPrecision(10));
    return position < floor - 1e-9 ? 0 : Number((10 ** position).toPrecision(2));
  }

  function positionOf(holder, thumb, value) {
    const floor = Number(holder.dataset.floor);
    const position = Number.isNaN(floor) ? value : value > 0 ? Math.max(floor, Math.log10(value)) : -Infinity;
    return Math.min(Number(thumb.ariaValueMax), Math.max(Number(thumb.ariaValueMin), position));
  }

  dash_clientside.otoc.slid = () => {
    for (const { id, value } of dash_clientside.callback_context.inputs_list[0]) {
      const holder = document.querySelector(`[data-slider="${id.slider}"]`);
      if (!holder || !positions.has(id.slider) || positions.get(id.slider) === value) continue;
      positions.set(id.slider, value);
      const text = String(valueAt(holder, value));
      otoc.setProps(`box-${id.slider}`, { value: text });
      link.change({ [id.slider]: text }, id.slider);
    }
  };

  function showSliders() {
    let missing = false;
    for (const holder of all("[data-slider]")) {
      const name = holder.dataset.slider;
      const thumb = holder.querySelector("[role=slider]");
      missing ||= !thumb;
      if (!thumb || !(name in used)) continue;
      thumb.ariaLabel = holder.dataset.label;
      thumb.ariaValueText = used[name];
      if (positions.has(name) && valueAt(holder, positions.get(name)) === Number(used[name])) continue;
      const position = positionOf(holder, thumb, Number(used[name]));
      if (positions.get(name) === position) continue;
      positions.set(name, position);
      otoc.setProps({ slider: name }, { value: position });
    }
    if (missing) setTimeout(showSliders, 50); // Dash loads the slider's code on demand
  }

  const matches = (query) => [...new URLSearchParams(query)].every(([name, value]) => used[name] === value);

  // A named probe or state is shown by its menu or button, and leaves the box for typed ones empty.
  const isShownElsewhere = (name, text = "") =>
    (name === "probe" && !text.includes(",")) || (name === "state" && all("[data-pressed]").some((b) => b.dataset.pressed === `state=${text}`));

  otoc.on("rebuilding", (reply) => {
    if (reply.structure.parameters) positions = new Map();
  });

  otoc.on("reply", (reply) => {
    document.body.dataset.stale = reply.stale;
    document.body.dataset.final = reply.final;
    if (!reply.current && positions.size) return; // the user has moved on
    used = reply.used;
    for (const name of ["view", "focus", "system", "touring"]) document.body.dataset[name] = used[name] ?? "";
    showSliders();
    for (const box of all(".box input")) {
      const text = isShownElsewhere(box.name, reply.texts[box.name]) ? "" : (reply.texts[box.name] ?? "");
      if (box !== editing && box.value !== text) otoc.setProps(box.id, { value: text });
      box.ariaInvalid = reply.invalid.includes(box.name);
    }
    for (const menu of all("select[name]")) {
      menu.value = used[menu.name];
      if (menu.selectedIndex < 0) menu.value = "";
    }
    for (const button of all("[data-pressed]")) button.ariaPressed = matches(button.dataset.pressed);
  });

  function commit(control) {
    editing = null;
    const value = control.value.trim();
    const optional = control.placeholder || control.tagName === "SELECT";
    const clears = link.parse(control.closest("[data-clears]")?.dataset.clears ?? "");
    link.change({ ...clears, [control.name]: value || (optional ? null : "") });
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
    link.change(changes);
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
