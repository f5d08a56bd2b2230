// Keeps the screen in step with the link. One request carries a change; while it is out, later changes
// overwrite each other, so a drag leaves no backlog.
(() => {
  const PATIENCE_MS = 30000;
  const tab = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
  let sequence = 0;
  let have = {};
  let mark = "";
  let changed = true;
  let occupied = false; // a change is on its way to the screen
  let retry = null;
  let offline = false;

  otoc.api = (path) => `${JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix}api/${path}`;
  otoc.notice = (text) => otoc.setProps("notice", { children: text });
  otoc.look = () => ({});

  // A hidden tab gets no frames, and must not hold up a sweep.
  const frame = () => new Promise((resolve) => {
    if (document.hidden) return resolve();
    requestAnimationFrame(resolve);
    setTimeout(resolve, 100);
  });

  const question = () => JSON.stringify({ tab, sequence: ++sequence, query: otoc.link.query(), have, mark, ...otoc.look() });

  async function place(id, props) {
    for (let waited = 0; !document.getElementById(id) && waited < 100; waited++) {
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    otoc.setProps(id, props);
  }

  async function draw(reply) {
    if (Object.keys(reply.structure).length) {
      otoc.tell("rebuilding", reply);
      for (const [id, props] of Object.entries(reply.structure)) await place(id, props);
      await frame();
      await frame();
    }
    for (const [id, props] of Object.entries(reply.panels)) {
      if (document.getElementById(id) || !reply.structure.view) otoc.setProps(id, props);
      else await place(id, props);
    }
    ({ have, mark } = reply);
    otoc.tell("reply", { ...reply, current: !changed });
    await frame();
  }

  function fail(error) {
    offline = true;
    const expired = error.message === "401";
    otoc.notice(expired ? "The access token has changed. Reload the page to enter the new one." : "The server is not answering. Trying again…");
  }

  async function ask() {
    clearTimeout(retry);
    occupied = changed;
    changed = false;
    const body = question();
    const mine = sequence;
    let reply = null;
    try {
      const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
      const response = await fetch(otoc.api("update"), { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
      if (!response.ok) throw new Error(response.status);
      reply = await response.json();
      if (mine !== sequence) return;
      if (offline) otoc.notice("");
      offline = false;
      occupied = true;
      if (!reply.superseded) await draw(reply);
    } catch (error) {
      if (mine !== sequence) return;
      reply = null;
      fail(error);
    }
    occupied = false;
    document.body.dataset.settled = Boolean(!changed && reply?.done);
    if (!reply || (reply.busy && !changed)) retry = setTimeout(ask, 1500);
    else if (changed || !reply.done) ask();
  }

  otoc.on("changed", () => {
    changed = true;
    document.body.dataset.settled = false;
    if (!occupied && sequence) ask();
  });

  addEventListener("pagehide", () => navigator.sendBeacon(otoc.api("leave"), new Blob([question()], { type: "application/json" })));
  addEventListener("pageshow", (event) => event.persisted && otoc.tell("changed"));

  new MutationObserver((_, observer) => {
    if (!document.getElementById("view")) return;
    observer.disconnect();
    otoc.tell("ready");
    ask();
  }).observe(document.body, { childList: true, subtree: true });
})();
