// Keeps the screen in step with the link. One request carries a change; while it is out, later changes
// overwrite each other, so a drag leaves no backlog.
(() => {
  const PATIENCE_MS = 30000;
  const tab = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
  let sequence = 0;
  let mark = "";
  let changed = true;
  let occupied = false; // a change is on its way to the screen
  let drawing = false;
  let retry = null;
  let offline = false;

  otoc.tab = tab;
  otoc.api = (path) => `${JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix}api/${path}`;
  otoc.notice = (text) => otoc.setProps("notice", { children: text });

  const question = () => JSON.stringify({ tab, sequence: ++sequence, query: otoc.link.query(), have: otoc.screen.have(), mark, ...otoc.look() });

  const laidOut = new Promise((resolve) => {
    new MutationObserver((_, observer) => {
      if (!document.getElementById("view")) return;
      observer.disconnect();
      resolve();
    }).observe(document.body, { childList: true, subtree: true });
  });
  const modulesRun = new Promise((resolve) => addEventListener("DOMContentLoaded", resolve));
  const ready = Promise.all([laidOut, modulesRun]).then(() => otoc.tell("ready"));

  function fail(error) {
    offline = true;
    const expired = error.message === "401";
    otoc.notice(expired ? "The access token has changed. Reload the page to enter the new one." : "The server is not answering. Trying again…");
  }

  async function ask() {
    clearTimeout(retry);
    occupied = changed;
    changed = false;
    const state = JSON.stringify([otoc.link.query(), otoc.look()]);
    if (occupied) otoc.screen.recall(state);
    const body = question();
    const mine = sequence;
    const [known, earliest] = [mark, performance.now() + 350];
    let reply = null;
    try {
      const options = { method: "POST", headers: { "Content-Type": "application/json" }, body };
      const response = await fetch(otoc.api("update"), { ...options, signal: AbortSignal.timeout(PATIENCE_MS) });
      if (!response.ok) throw new Error(response.status);
      reply = await response.json();
      await ready;
      if (mine !== sequence) return;
      if (offline) otoc.notice("");
      offline = false;
      occupied = drawing = true;
      if (!reply.superseded) {
        mark = reply.mark;
        await otoc.screen.draw(reply, state, () => changed || mine !== sequence);
      }
    } catch (error) {
      await ready;
      if (mine !== sequence && !drawing) return;
      reply = null;
      fail(error);
    }
    occupied = drawing = false;
    document.body.dataset.settled = Boolean(mine === sequence && !changed && reply?.done);
    if (mine !== sequence && !changed) return;
    if (!reply || (reply.busy && !changed)) retry = setTimeout(ask, 1500);
    // A full server answers at once with no news, and must not be asked in a tight loop.
    else if (!changed && !reply.done && reply.mark === known) retry = setTimeout(ask, earliest - performance.now());
    else if (changed || !reply.done) ask();
  }

  otoc.on("changed", () => {
    changed = true;
    document.body.dataset.settled = false;
    if (!occupied) ask();
  });

  const leave = () => navigator.sendBeacon(otoc.api("leave"), new Blob([question()], { type: "application/json" }));

  // A drag has the server and the screen to itself.
  otoc.on("dragging", () => {
    clearTimeout(retry);
    changed = false;
    occupied = drawing;
    document.body.dataset.settled = false;
    leave();
  });

  addEventListener("pagehide", leave);
  addEventListener("pageshow", (event) => event.persisted && otoc.tell("changed"));

  ask();
})();
