// The cones of a drag. Two requests are always out, so that asking, computing and drawing overlap.
import { cover, uncover } from "./overlay.mjs";
import { otoc } from "./page.mjs";

const LANES = [0, 1];
const busy = new Set();
/** @type {string | null} The newest link that has not been asked for. */
let wanted = null;
/** @type {AbortController | null} Set while a drag goes on. */
let running = null;
let asked = 0;
let drawn = 0;

/**
 * A frame is the length of a JSON header, the header, and one byte for each cell of each picture.
 * @param {ArrayBuffer} buffer
 */
function unpack(buffer) {
  const length = new DataView(buffer).getUint32(0);
  const header = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, length)));
  return { header, cells: new Uint8Array(buffer, 4 + length) };
}

/** @param {number} lane */
async function work(lane) {
  busy.add(lane);
  while (wanted !== null && running) {
    const [query, mine, { signal }] = [wanted, ++asked, running];
    wanted = null;
    const body = JSON.stringify({ tab: otoc.tab, lane, sequence: mine, query, thin: true, thinner: true });
    const options = { method: "POST", headers: { "Content-Type": "application/json" }, body, signal };
    // Whatever goes wrong here, the update that follows the drag will say so.
    const buffer = await fetch(otoc.api("frame"), options)
      .then((response) => (response.status === 200 ? response.arrayBuffer() : null))
      .catch(() => null);
    if (!buffer || signal.aborted || mine < drawn) continue;
    drawn = mine;
    const { header, cells } = unpack(buffer);
    cover(header, cells);
    otoc.tell("frame", header);
  }
  busy.delete(lane);
}

export const drag = {
  /**
   * Ask for the cone at this value. Returns false if there is no cone on the screen to draw over.
   * @param {string} name
   * @param {string} text
   */
  show(name, text) {
    if (!otoc.plot("light-cone")?._fullLayout?.coloraxis) return false;
    if (!running) otoc.tell("dragging");
    running ??= new AbortController();
    const query = new URLSearchParams(otoc.link.query());
    query.set(name, text);
    wanted = query.toString();
    const lane = LANES.find((each) => !busy.has(each));
    if (lane !== undefined) work(lane);
    return true;
  },

  /** Returns whether a drag was going on. */
  stop() {
    if (!running) return false;
    running.abort();
    running = wanted = null;
    uncover();
    return true;
  },
};
