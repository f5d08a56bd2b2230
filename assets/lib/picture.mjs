// Cells on a canvas, coloured and placed as Plotly draws a heatmap of them.

/**
 * @typedef {{columns: number, rows: number, edges: number[], unknown?: number}} Cells
 * @typedef {{x: number, y: number, width: number, height: number}} Area
 * `edges`, like a frame, is (first site, last site, first time, last time). `unknown` is the level of unresolved cells.
 */

const UNRESOLVED_GREY = "#5b6070";
const tile = document.createElement("canvas");
/** @type {Map<string, Uint32Array>} */
const palettes = new Map();

/** @param {[number, string][]} scale */
function paletteOf(scale) {
  const name = String(scale);
  if (!palettes.has(name)) {
    const pen = Object.assign(document.createElement("canvas"), { width: 256, height: 1 }).getContext("2d");
    const gradient = pen.createLinearGradient(0.5, 0, 255.5, 0);
    for (const [place, colour] of scale) gradient.addColorStop(place, colour);
    pen.fillStyle = gradient;
    pen.fillRect(0, 0, 256, 1);
    palettes.set(name, new Uint32Array(pen.getImageData(0, 0, 256, 1).data.buffer));
  }
  return palettes.get(name);
}

/**
 * A pen for the cleared canvas, which measures in CSS pixels.
 * @param {HTMLCanvasElement} canvas
 * @param {{width: number, height: number}} size
 */
export function cleared(canvas, size) {
  const [width, height] = [size.width, size.height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  pen.imageSmoothingEnabled = false;
  return pen;
}

/**
 * @param {CanvasRenderingContext2D} pen
 * @param {{coloraxis: {colorscale: [number, string][]}, plot_bgcolor: string}} layout
 * @param {Area} area
 * @param {number[]} frame What the area shows.
 * @param {Cells} cells
 * @param {ArrayLike<number>} levels From 0 to 255, from the top row down.
 */
export function paint(pen, layout, area, frame, { columns, rows, edges, unknown }, levels) {
  const [palette, image] = [paletteOf(layout.coloraxis.colorscale), new ImageData(columns, rows)];
  const [pixels, [grey]] = [new Uint32Array(image.data.buffer), paletteOf([[0, UNRESOLVED_GREY]])];
  for (let i = 0; i < pixels.length; i++) pixels[i] = levels[i] === unknown ? grey : palette[levels[i]];
  Object.assign(tile, { width: columns, height: rows }).getContext("2d").putImageData(image, 0, 0);
  const x = (site) => area.x + (area.width * (site - frame[0])) / (frame[1] - frame[0]);
  const y = (time) => area.y + (area.height * (frame[3] - time)) / (frame[3] - frame[2]);
  pen.save();
  pen.beginPath();
  pen.rect(area.x, area.y, area.width, area.height);
  pen.clip();
  pen.fillStyle = layout.plot_bgcolor;
  pen.fill();
  pen.drawImage(tile, x(edges[0]), y(edges[3]), x(edges[1]) - x(edges[0]), y(edges[2]) - y(edges[3]));
  pen.restore();
}
