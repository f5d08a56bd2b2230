// The Export menu's files. The server sends a figure as JSON, and the browser makes the image.
import { otoc } from "./lib/page.mjs";

const PRINT_SCALE = 600 / 96;
const PNG_HEADER_BYTES = 33;
/** The pHYs chunk, with its checksum, that tells a PNG's reader of 600 dots an inch. */
const PNG_DENSITY = Uint8Array.of(0, 0, 0, 9, 112, 72, 89, 115, 0, 0, 92, 70, 0, 0, 92, 70, 1, 20, 148, 67, 65);

/**
 * @param {{layout: {width: number, height: number, meta?: {millimetres?: number}}}} figure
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
  if (format === "png")
    return new Blob([blob.slice(0, PNG_HEADER_BYTES), PNG_DENSITY, blob.slice(PNG_HEADER_BYTES)], { type });
  const size = `width="${millimetres}mm" height="${((millimetres * height) / width).toFixed(2)}mm"`;
  return new Blob([(await blob.text()).replace(/width="[\d.]+" height="[\d.]+"/, size)], { type });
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
