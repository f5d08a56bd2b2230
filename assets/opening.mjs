// Plotly is most of a visit's download, and takes a second or more to start. So the first cone goes before it, on a canvas.
import { otoc } from "./lib/page.mjs";
import { cleared, paint } from "./lib/picture.mjs";

/** @typedef {{dtype: string, bdata: string}} Encoded */

const LONGEST_WAIT_MS = 1500;
const LOG_ROWS = 840;
const SOURCE = otoc.api("../_dash-component-suites/plotly/package_data/plotly.min.js");
const canvas = Object.assign(document.createElement("canvas"), { className: "opening", ariaHidden: "true" });
const script = document.createElement("script");

// Dash's graphs wait for whatever stands under this name, and Plotly then takes its place.
globalThis.Plotly = new Promise((resolve) => script.addEventListener("load", () => resolve(globalThis.Plotly)));
script.addEventListener("error", () => otoc.notice("The plots' library did not arrive. Reload the page."));

function startPlotly() {
  if (!script.isConnected) document.body.append(Object.assign(script, { src: SOURCE }));
}

/** @param {Encoded} array */
function decoded({ dtype, bdata }) {
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new (dtype === "f4" ? Float32Array : Float64Array)(bytes.buffer);
}

/**
 * The outer edges of cells of one size, and null for any others.
 * @param {ArrayLike<number>} centres
 */
function edgesOf(centres) {
  const [first, last] = [centres[0], centres[centres.length - 1]];
  const size = (last - first) / (centres.length - 1);
  const even = Array.from(centres).every((centre, i) => Math.abs(centre - first - i * size) <= size / 2);
  return even ? [first - size / 2, last + size / 2] : null;
}

/**
 * The rows of one height that a canvas needs, on a log axis where early times are rounded to whole steps.
 * @param {Float64Array} times
 * @param {number[]} range In powers of ten.
 */
function logRows(times, [low, high]) {
  let row = 0;
  return Array.from({ length: LOG_ROWS }, (_, i) => {
    const time = 10 ** (low + ((i + 0.5) * (high - low)) / LOG_ROWS);
    while (time * time > times[row] * times[row + 1]) row++;
    return row;
  });
}

/** @param {{data: {type: string, xaxis: string, x: Encoded, y: Encoded, z: Encoded}[], layout: any}} figure */
function show({ data, layout }) {
  const holder = document.getElementById("light-cone").closest(".plot");
  const size = { width: holder.clientWidth, height: holder.clientHeight }; // in whole pixels, as Plotly has it
  const { l, r, t, b } = layout.margin;
  Object.assign(canvas.style, { width: `${size.width}px`, height: `${size.height}px` });
  const pen = cleared(canvas, size);
  for (const heatmap of data.filter(({ type }) => type === "heatmap")) {
    const [x, y, z] = [heatmap.x, heatmap.y, heatmap.z].map(decoded);
    const [across, up] = ["xaxis", "yaxis"].map((axis) => layout[axis + heatmap.xaxis.slice(1)]);
    const log = up.type === "log";
    const edges = [edgesOf(x), log ? up.range : edgesOf(y)].flat();
    if (edges.includes(null) || z.some(Number.isNaN)) continue;
    const rows = (log ? logRows(y, up.range) : [...y.keys()]).reverse();
    const [{ cmin, cmax }, levels] = [layout.coloraxis, new Uint8ClampedArray(x.length * rows.length)];
    const shades = z.map((value) => (255 * (value - cmin)) / (cmax - cmin));
    for (const [i, row] of rows.entries())
      levels.set(shades.subarray(row * x.length, (row + 1) * x.length), i * x.length);
    const [left, right] = across.domain.map((share) => l + share * (size.width - l - r));
    const area = { x: left, y: t, width: right - left, height: size.height - t - b };
    paint(pen, layout, area, [...across.range, ...up.range], { columns: x.length, rows: rows.length, edges }, levels);
  }
  holder.append(canvas);
  resizing.observe(holder);
}

let newest = null; // the cone's figure
let over = false;
const watcher = new MutationObserver(review);
const resizing = new ResizeObserver(() => canvas.isConnected && newest?.data.length && show(newest));

function end() {
  over = true;
  watcher.disconnect();
  resizing.disconnect();
  canvas.remove();
}

function review() {
  if (document.querySelector("#light-cone .hm image")) return end();
  if (!newest?.data.length || canvas.isConnected || !document.getElementById("light-cone")) return;
  show(newest);
  requestAnimationFrame(() => setTimeout(startPlotly));
}

/** @param {{structure: object, panels: Record<string, any>, stale: boolean}} reply */
function take({ structure, panels, stale }) {
  if (over) return;
  newest = panels["light-cone"]?.figure ?? ("view" in structure ? null : newest);
  canvas.remove();
  review();
  if (!newest?.data.length && !stale) startPlotly();
}

script.addEventListener("load", () => canvas.isConnected || end());
watcher.observe(document.body, { childList: true, subtree: true });
otoc.on("ready", () => setTimeout(startPlotly, LONGEST_WAIT_MS));
otoc.on("rebuilding", take);
otoc.on("reply", take);
