// A canvas over the cone's plot area, which shows a drag's frames exactly where Plotly will draw the last of them.
import { otoc } from "./page.mjs";
import { cleared, paint } from "./picture.mjs";

/** @typedef {{pictures: (import("./picture.mjs").Cells & {subplot: string})[], frame: number[], shades?: number[], log?: boolean}} Header */
/** @typedef {{size: number, family: string, color: string}} Font */

const LONGEST_WAIT_MS = 500;
const canvas = Object.assign(document.createElement("canvas"), { className: "frames", ariaHidden: "true" });
/** @type {{answered: boolean, plotted: boolean} | null} What the canvas still waits for before it goes. */
let leaving = null;
let watched = null;

/**
 * Round numbers in the range, at least `rough` apart.
 * @param {number[]} range
 * @param {number} rough
 */
function marks([low, high], rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  const gap = power * [1, 2, 5, 10].find((digit) => digit * power >= rough);
  const first = Math.ceil(low / gap);
  return Array.from({ length: Math.floor(high / gap) - first + 1 }, (_, i) =>
    Number(((first + i) * gap).toPrecision(9)),
  );
}

/**
 * Blank a box, and get ready to write there as Plotly does.
 * @param {CanvasRenderingContext2D} pen
 * @param {[number, number, number, number]} box
 * @param {Font} font
 * @param {CanvasTextAlign} textAlign
 */
function paintOver(pen, box, font, textAlign) {
  pen.fillStyle = getComputedStyle(canvas).getPropertyValue("--card");
  pen.fillRect(...box);
  Object.assign(pen, { font: `${font.size}px ${font.family}`, textAlign, fillStyle: font.color });
}

/**
 * The number of qubits changes the site axis, so Plotly's labels are painted over.
 * @param {CanvasRenderingContext2D} pen
 * @param {{x: number, y: number, width: number}} strip
 * @param {number[]} range
 * @param {Font} font
 */
function relabel(pen, { x, y, width }, [low, high], font) {
  paintOver(pen, [x - font.size / 2, y, width + 2 * font.size, 1.7 * font.size], font, "center");
  for (const site of marks([low, high], Math.max(1, (high - low) / Math.max(2, width / (9 * font.size))))) {
    const at = x + (width * (site - low)) / (high - low);
    pen.fillRect(at - 0.5, y, 1, 3);
    pen.fillText(String(site), at, y + 1.35 * font.size);
  }
}

/** @param {number} power */
function powerText(power) {
  const raised = [...String(power)].map((digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] ?? "⁻").join("");
  return power >= 0 && power <= 3 ? String(10 ** power) : `10${raised}`;
}

/**
 * A drag can take the time axis with it: with noise, a chain no longer reaches the late times of a log axis.
 * @param {CanvasRenderingContext2D} pen
 * @param {import("./picture.mjs").Area} area
 * @param {number[]} range
 * @param {boolean} log
 * @param {Font} font
 */
function retime(pen, { x, y, height }, [low, high], log, font) {
  paintOver(pen, [0, y - font.size, x, height + 1.5 * font.size], font, "right");
  for (const mark of marks([low, high], Math.max(log ? 1 : 0, (high - low) / 6))) {
    const at = y + (height * (high - mark)) / (high - low);
    pen.fillRect(x - 3, at - 0.5, 3, 1);
    pen.fillText(log ? powerText(mark) : String(mark), x - 5, at + 0.35 * font.size);
  }
}

/**
 * An entropy's colour scale moves with it, so the bar's labels are painted over too.
 * @param {CanvasRenderingContext2D} pen
 * @param {HTMLElement & {_fullLayout: {font: Font}}} plot
 * @param {number[]} range Below zero it holds powers of ten.
 */
function rescale(pen, plot, [low, high]) {
  const [sheet, bar] = [plot, plot.querySelector(".cbfill")].map((element) => element.getBoundingClientRect());
  const [{ font }, x, y] = [plot._fullLayout, bar.right - sheet.left, bar.top - sheet.top];
  paintOver(pen, [x + 2, y - font.size, sheet.width - x, bar.height + 2 * font.size], font, "left");
  for (const mark of marks([low, high], low < 0 ? 2 : (high * 6 * font.size) / bar.height)) {
    const text = low === 0 ? String(mark) : powerText(mark);
    pen.fillText(text, x + 0.7 * font.size, y + (bar.height * (high - mark)) / (high - low) + 0.35 * font.size);
  }
}

/**
 * @param {Header} header
 * @param {Uint8Array} cells
 */
export function cover({ pictures, frame, shades, log = false }, cells) {
  const plot = otoc.plot("light-cone");
  const layout = plot?._fullLayout;
  if (!layout?.coloraxis) return;
  leaving = null;
  if (watched !== plot) plot.on("plotly_afterplot", () => leave("plotted"));
  watched = plot;
  if (!canvas.isConnected) plot.closest(".plot").append(canvas);
  document.body.dataset.dragging = "true";
  const pen = cleared(canvas, layout);
  let start = 0;
  for (const picture of pictures) {
    const levels = cells.subarray(start, start + picture.columns * picture.rows);
    start += levels.length;
    const [across, up] = [layout[`xaxis${picture.subplot}`], layout[`yaxis${picture.subplot}`]];
    if (!across) continue;
    const area = { x: across._offset, y: up._offset, width: across._length, height: up._length };
    paint(pen, layout, area, frame, picture, levels);
    if (across.range.some((end, i) => end !== frame[i]))
      relabel(pen, { ...area, y: area.y + area.height }, frame, layout.font);
  }
  const { type, range, _offset: y, _length: height } = layout.yaxis;
  if (log !== (type === "log") || range.some((end, i) => Math.abs(end - frame[2 + i]) > 1e-6 * (range[1] - range[0])))
    retime(pen, { x: layout.xaxis._offset, y, width: 0, height }, frame.slice(2), log, layout.font);
  if (shades) rescale(pen, plot, shades);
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
