// The Export menu's files. The server sends a figure as JSON, and the browser makes the image.
import { otoc } from "./lib/page.mjs";

const PRINT_SCALE = 600 / 96;
const PNG_HEADER_BYTES = 33;
/** The pHYs chunk that tells a PNG's reader of 600 dots an inch. */
const PNG_DENSITY = Uint8Array.of(112, 72, 89, 115, 0, 0, 92, 70, 0, 0, 92, 70, 1);

/**
 * A PNG chunk between its length and its CRC-32.
 * @param {Uint8Array} chunk
 */
function framed(chunk) {
  let sum = -1;
  for (const byte of chunk) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
  }
  const word = (/** @type {number} */ value) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value);
  return new Blob([word(chunk.length - 4), chunk, word(~sum)]);
}

/**
 * @param {{layout: {width: number, height: number, meta?: {millimetres?: number, description?: string}}}} figure
 * @param {string} format
 * @returns {Promise<Blob>}
 */
async function image(figure, format) {
  const { width, height, meta } = figure.layout;
  const millimetres = meta?.millimetres;
  const scale = format === "svg" ? 1 : millimetres ? PRINT_SCALE : 3;
  const plotly = await globalThis.Plotly; // a promise until it has loaded
  const blob = await (await fetch(await plotly.toImage(figure, { format, width, height, scale }))).blob();
  if (!millimetres) return blob;
  const { type } = blob;
  if (format === "png") {
    const words = meta.description ? [new TextEncoder().encode(`iTXtDescription\0\0\0\0\0${meta.description}`)] : [];
    const chunks = [PNG_DENSITY, ...words].map(framed);
    return new Blob([blob.slice(0, PNG_HEADER_BYTES), ...chunks, blob.slice(PNG_HEADER_BYTES)], { type });
  }
  const desc = document.createElementNS("http://www.w3.org/2000/svg", "desc");
  desc.textContent = meta.description;
  const added = meta.description ? new XMLSerializer().serializeToString(desc) : "";
  const svg = (await blob.text()).replace(/<\/svg>\s*$/, (end) => added + end);
  const size = `width="${millimetres}mm" height="${((millimetres * height) / width).toFixed(2)}mm"`;
  return new Blob([svg.replace(/width="[\d.]+" height="[\d.]+"/, size)], { type });
}

/** @param {HTMLElement} button */
async function download({ dataset: { file, as } }) {
  const response = await otoc.fromView(file);
  const name = response.headers.get("Content-Disposition")?.match(/filename="?([^";]+)/)?.[1] ?? file;
  const blob = file.endsWith(".json") ? await image(await response.json(), as) : await response.blob();
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: name.replace(/\w+$/, as) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

otoc.actions.download = (button) => otoc.attempt("Preparing the file…", () => download(button));
