// Puts the server's panels on the screen, the light cone before all else.
otoc.screen = (() => {
  const LEAD = "light-cone";
  const REMEMBERED = 40; // cones kept here, so that going back to one needs no server
  const LAG_MS = 350; // during a drag, how far the other plots may trail the cone
  const seen = new Map();
  let have = {}; // the version of each panel
  let lead = null;
  let lastWhole = 0;

  // A hidden tab gets no frames, and must not hold up a sweep.
  const frame = () => new Promise((resolve) => {
    if (document.hidden) return resolve();
    requestAnimationFrame(() => setTimeout(resolve));
    setTimeout(resolve, 100);
  });

  async function place(id, props) {
    if ("forScript" in props) return otoc.tell(id, props.forScript);
    for (let waited = 0; !document.getElementById(id) && waited < 100; waited++) {
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    otoc.setProps(id, props);
  }

  // Plotly writes into the figure that it is given.
  const showLead = (props) => place(LEAD, structuredClone((lead = props)));

  function recall(state) {
    const known = seen.get(state);
    if (!known || !have[LEAD] || have[LEAD] === known.version) return;
    have[LEAD] = known.version;
    showLead(known.props);
  }

  function remember(state, version) {
    seen.delete(state);
    seen.set(state, { version, props: lead });
    if (seen.size > REMEMBERED) seen.delete(seen.keys().next().value);
  }

  /** Returns a function that, if a rebuild removed the focused element, focuses its successor or a neighbour. */
  function holdFocus() {
    const { id } = document.activeElement;
    const around = [];
    for (let node = document.querySelector(":focus-visible"); node; node = node.parentElement) around.push(node);
    return () => {
      if (document.activeElement !== document.body) return;
      const near = around.map((node) => node.isConnected && node.querySelector("button")).find(Boolean);
      (document.getElementById(id) ?? near)?.focus({ preventScroll: true });
    };
  }

  /** `state` names what `reply` answers, and `movedOn()` says whether the user has changed it since. */
  async function draw(reply, state, movedOn) {
    const rebuilt = Object.keys(reply.structure).length > 0;
    if (rebuilt) {
      const restoreFocus = holdFocus();
      otoc.tell("rebuilding", reply);
      for (const [id, props] of Object.entries(reply.structure)) await place(id, props);
      await frame();
      await frame();
      restoreFocus();
    }
    const { [LEAD]: cone, ...others } = reply.panels;
    if (cone) {
      await showLead(cone);
      await frame();
    }
    if (reply.final && reply.have[LEAD]) remember(state, reply.have[LEAD]);
    const hurried = !rebuilt && movedOn() && performance.now() - lastWhole < LAG_MS;
    for (const [id, props] of Object.entries(others)) {
      if (hurried) delete reply.have[id];
      else await place(id, props);
    }
    have = reply.have;
    otoc.tell("reply", { ...reply, current: !movedOn() });
    if (hurried) return;
    await frame();
    lastWhole = performance.now();
  }

  return { draw, recall, have: () => have };
})();
