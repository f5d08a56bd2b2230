// A canvas over the cone's plot area, which shows a drag's frames exactly where Plotly will draw the last of them.
import { otoc } from "./page.mjs";

/**
 * @typedef {{subplot: string, columns: number, rows: number, edges: number[]}} Picture
 * @typedef {{pictures: Picture[], frame: number[]}} Header
 * `edges` and `frame` are (first site, last site, first time, last time), of the cells and of the axes.
 */

const LONGEST_WAIT_MS = 500;
const canvas = Object.assign(document.createElement("canvas"), { className: "frames", ariaHidden: "true" });
const tile = document.createElement("canvas");
/** @type {Uint32Array | null} */
let palette = null;
/** @type {{answered: boolean, plotted: boolean} | null} What the canvas still waits for before it goes. */
let leaving = null;
let watched = null;

/** @param {[number, string][]} scale */
function paletteOf(scale) {
  const pen = Object.assign(document.createElement("canvas"), { width: 256, height: 1 }).getContext("2d");
  const gradient = pen.createLinearGradient(0.5, 0, 255.5, 0);
  for (const [place, colour] of scale) gradient.addColorStop(place, colour);
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, 256, 1);
  return new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer);
}

/**
 * The number of qubits changes the site axis, so Plotly's labels are painted over.
 * @param {CanvasRenderingContext2D} pen
 * @param {{x: number, y: number, width: number}} strip
 * @param {number[]} range
 * @param {{size: number, family: string, color: string}} font
 */
function relabel(pen, { x, y, width }, [low, high], font) {
  pen.fillStyle = getComputedStyle(canvas).getPropertyValue("--card");
  pen.fillRect(x - font.size / 2, y, width + 2 * font.size, 1.7 * font.size);
  const rough = (high - low) / Math.max(2, width / (9 * font.size));
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = Math.max(1, power * [1, 2, 5, 10].find((digit) => digit * power >= rough));
  Object.assign(pen, { font: `${font.size}px ${font.family}`, textAlign: "center", fillStyle: font.color });
  for (let site = Math.ceil(low / gap) * gap; site <= high; site += gap) {
    const at = x + (width * (site - low)) / (high - low);
    pen.fillRect(at - 0.5, y, 1, 3);
    pen.fillText(String(site), at, y + 1.35 * font.size);
  }
}

/**
 * @param {Header} header
 * @param {Uint8Array} cells
 */
export function cover({ pictures, frame }, cells) {
  const plot = otoc.plot("light-cone");
  const layout = plot?._fullLayout;
  if (!layout?.coloraxis) return;
  leaving = null;
  palette ??= paletteOf(layout.coloraxis.colorscale);
  if (watched !== plot) plot.on("plotly_afterplot", () => leave("plotted"));
  watched = plot;
  if (!canvas.isConnected) plot.closest(".plot").append(canvas);
  document.body.dataset.dragging = "true";
  const [width, height] = [layout.width, layout.height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.imageSmoothingEnabled = false;
  let start = 0;
  for (const { subplot, columns, rows, edges } of pictures) {
    const image = new ImageData(columns, rows);
    const pixels = new Uint32Array(image.data.buffer);
    for (let i = 0; i < pixels.length; i++) pixels[i] = palette[cells[start + i]];
    start += pixels.length;
    const [across, up] = [layout[`xaxis${subplot}`], layout[`yaxis${subplot}`]];
    if (!across) continue;
    Object.assign(tile, { width: columns, height: rows }).getContext("2d").putImageData(image, 0, 0);
    const x = (site) => across._offset + (across._length * (site - frame[0])) / (frame[1] - frame[0]);
    const y = (time) => up._offset + (up._length * (frame[3] - time)) / (frame[3] - frame[2]);
    pen.save();
    pen.beginPath();
    pen.rect(across._offset, up._offset, across._length, up._length);
    pen.clip();
    pen.fillStyle = layout.plot_bgcolor;
    pen.fill();
    pen.drawImage(tile, x(edges[0]), y(edges[3]), x(edges[1]) - x(edges[0]), y(edges[2]) - y(edges[3]));
    pen.restore();
    if (across.range.some((end, i) => end !== frame[i])) {
      relabel(pen, { x: across._offset, y: up._offset + up._length, width: across._length }, frame, layout.font);
    }
  }
}

/** @param {"answered" | "plotted"} event */
function leave(event) {
  if (!leaving) return;
  leaving[event] = true;
  if (!leaving.answered || !leaving.plotted) return;
  leaving = null;
  canvas.remove();
  delete document.body.dataset.dragging;
}

/** Take the canvas away once Plotly has drawn the value that the drag ended on. */
export function uncover() {
  leaving = { answered: false, plotted: false };
}

otoc.on("reply", ({ current, stale, busy }) => {
  const mine = leaving;
  if (!mine || !current || (stale && !busy)) return;
  leave("answered");
  // Back at the value that it started from, a drag leaves Plotly nothing to draw.
  setTimeout(() => leaving === mine && leave("plotted"), LONGEST_WAIT_MS);
});
