// The link is the page's only state. Dash loads these scripts in the order of their names.
window.otoc = { actions: {} };
window.dash_clientside = Object.assign(window.dash_clientside || {}, { otoc: {} });

otoc.on = (name, listener) => document.addEventListener(`otoc:${name}`, (event) => listener(event.detail));
otoc.tell = (name, detail) => document.dispatchEvent(new CustomEvent(`otoc:${name}`, { detail }));
otoc.setProps = (id, props) => window.dash_clientside.set_props(id, props);

/** A value in localStorage or sessionStorage. Where storage is switched off, it lasts as long as the page. */
otoc.stored = (storage, key) => {
  let value = null;
  try {
    value = window[storage].getItem(key);
  } catch {}
  function set(next) {
    value = next;
    try {
      window[storage].setItem(key, next);
    } catch {}
  }
  return { get: () => value, set };
};

otoc.link = (() => {
  const GESTURE_MS = 700; // changes to one field that come this close together are one step for Back
  const DISPLAY = ["theme", "present"]; // these outlast a jump to other settings
  let fields = new URLSearchParams(location.search);
  let gesture = { name: null, time: 0 };
  let pending = null;

  const query = () => fields.toString().replaceAll("%2C", ",");
  const address = () => location.pathname + (query() ? `?${query()}` : "");

  function flush() {
    if (pending === null) return;
    clearTimeout(pending);
    pending = null;
    history.replaceState(null, "", address());
  }

  function withChanges(changes) {
    const next = new URLSearchParams(fields);
    for (const [name, value] of Object.entries(changes)) {
      if (value === null) next.delete(name);
      else next.set(name, value);
    }
    return next;
  }

  /** Apply {field: text}; null removes a field. */
  function change(changes, gestureName = null) {
    const next = withChanges(changes);
    if (next.toString() === fields.toString()) return;
    const continues = gestureName && gesture.name === gestureName && performance.now() - gesture.time < GESTURE_MS;
    if (!continues) flush();
    fields = next;
    gesture = { name: gestureName, time: performance.now() };
    // Browsers throttle pages that rewrite their address on every pixel of a drag.
    if (continues) pending ??= setTimeout(flush, 120);
    else history.pushState(null, "", address());
    otoc.tell("changed");
  }

  /** A query as changes, in which an empty value removes the field. */
  const parse = (text) => Object.fromEntries([...new URLSearchParams(text)].map(([name, value]) => [name, value || null]));
  const settings = () => [...fields].filter(([name]) => !DISPLAY.includes(name));
  const cleared = () => Object.fromEntries(settings().map(([name]) => [name, null]));
  const jump = (text) => change({ ...cleared(), ...parse(text) });

  // While a typed value is being checked, later changes wait, so that they land in the order in which they were made.
  let queue = null;
  function enqueue(task) {
    document.body.dataset.checking = true;
    const last = Promise.resolve(queue).then(task).catch(reportError).then(() => {
      if (queue !== last) return;
      queue = null;
      delete document.body.dataset.checking;
    });
    queue = last;
  }
  const inTurn = (act) => (...values) => (queue ? enqueue(() => act(...values)) : act(...values));

  /** `vet` is given the query that `changes` would make, and resolves to the changes to apply. */
  const propose = (changes, vet) => enqueue(async () => change(await vet(String(withChanges(changes)))));

  addEventListener("popstate", () => {
    clearTimeout(pending);
    pending = gesture.name = null;
    fields = new URLSearchParams(location.search);
    otoc.tell("changed");
  });

  return { query, settings, change: inTurn(change), propose, parse, jump: inTurn(jump), get: (name) => fields.get(name), href: () => location.origin + address() };
})();
