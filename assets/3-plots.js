// Clicks, zooms and keys in the plots.
(() => {
  const { link } = otoc;
  const short = (number) => Number(number.toPrecision(7));
  // Plotly's range of a log axis holds powers of ten, and the link holds times.
  const timeAt = (axis, place) => (axis.type === "log" ? 10 ** place : place);
  const placeOf = (axis, time) => (axis.type === "log" ? Math.log10(Math.max(time, 1e-30)) : time);
  const zoomText = (yaxis, ends) => ends.map((end, i) => short(i < 2 ? end : timeAt(yaxis, end))).join(",");
  let clicking = null;
  otoc.plot = (id) => document.querySelector(`#${id} .js-plotly-plot`);

  // Beside an enlarged panel the cone has no room for its slices, and so takes its place back.
  const slicesAt = (point) => ({ point, ...(getComputedStyle(document.getElementById("slices-holder")).display === "none" && { focus: null }) });

  dash_clientside.otoc.coneClicked = (click) => {
    const point = click?.points[0];
    if (!point) return;
    // The first click of a double click, which resets the zoom, should not open the slices.
    const time = short(point.y);
    const change = document.body.dataset.view === "simulate" ? { time } : slicesAt(`${Math.ceil(point.x - 0.5)},${time}`); // cut 50.5 is that after site 50
    clearTimeout(clicking);
    clicking = setTimeout(() => link.change(change), link.get("zoom") ? 320 : 0);
    otoc.setProps("light-cone", { clickData: null });
  };

  dash_clientside.otoc.coneZoomed = (change) => {
    const keys = Object.keys(change ?? {});
    if (keys.some((key) => key.endsWith("autorange"))) {
      clearTimeout(clicking);
      link.change({ zoom: null });
    } else if (keys.some((key) => key.includes(".range"))) {
      const { xaxis, yaxis } = otoc.plot("light-cone").layout;
      link.change({ zoom: zoomText(yaxis, [...xaxis.range, ...yaxis.range]) });
    }
  };

  const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
  const tile = (axes, place) => Object.fromEntries(axes.map(([name, values], i) => [name, values[clamp(Math.round(place[i]), 0, values.length - 1)]]));

  dash_clientside.otoc.tileClicked = (click) => {
    const point = click?.points[0];
    if (!point) return;
    link.change(tile(otoc.plot("phase-diagram").layout.meta.axes, [point.x, point.y]));
    otoc.setProps("phase-diagram", { clickData: null }); // or Dash would ignore a second click on this tile
  };

  dash_clientside.otoc.paperClicked = (click) => {
    const point = click?.points[0];
    const door = point && otoc.plot(dash_clientside.callback_context.triggered_id).data[point.curveNumber].meta;
    if (door) link.jump(`${door.query}&${new URLSearchParams(door.axes ? tile(door.axes, [point.x, point.y]) : {})}`);
  };

  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
  const ZOOMS = { "+": 0.5, "=": 0.5, "-": 2 };

  function keyInCone({ layout }, key) {
    const ranges = [layout.xaxis.range, layout.yaxis.range];
    const point = link.get("point")?.split(",").map((text, i) => (i ? placeOf(layout.yaxis, Number(text)) : Number(text))) ?? ranges.map(([low, high]) => (low + high) / 2);
    if (key in ZOOMS) {
      const whole = layout.meta.whole.map((end, i) => (i < 2 ? end : placeOf(layout.yaxis, end)));
      const scaled = (end, i) => clamp(point[i] + ZOOMS[key] * (end - point[i]), whole[2 * i], whole[2 * i + 1]);
      const zoom = ranges.flatMap((range, i) => range.map((end) => scaled(end, i)));
      const [, lastSite, start, horizon] = whole;
      const isWhole = zoom.every((end, i) => Math.abs(end - whole[i]) < 1e-5 * (i < 2 ? lastSite : horizon - start));
      return link.change({ zoom: isWhole ? null : zoomText(layout.yaxis, zoom) });
    }
    const strides = [Math.ceil((ranges[0][1] - ranges[0][0]) / 100), (ranges[1][1] - ranges[1][0]) / 50];
    const [site, time] = point.map((value, i) => clamp(value + ARROWS[key][i] * strides[i], ...ranges[i]));
    const next = `${Math.round(site)},${short(timeAt(layout.yaxis, time))}`;
    link.change(document.getElementById("slices-holder") ? slicesAt(next) : { point: next }, "point");
  }

  function keyInDiagram({ layout, data }, key) {
    const { x, y } = data.find((trace) => trace.name === "sliders");
    // The marker trails the link by one reply, and a held key does not wait for that.
    const known = layout.meta.axes.map(([name, values]) => values.indexOf(Number(link.get(name) ?? NaN)));
    const place = [x[0], y[0]].map((marker, i) => (known[i] < 0 ? marker : known[i]) + ARROWS[key][i]);
    link.change(tile(layout.meta.axes, place), "tile");
  }

  document.addEventListener("keydown", (event) => {
    const plot = event.target.matches(".plot[data-keys]") && event.target.querySelector(".js-plotly-plot");
    const isCone = plot === otoc.plot("light-cone");
    if (!plot?.data?.length || event.ctrlKey || event.metaKey || event.altKey) return;
    if (!(event.key in ARROWS || (isCone && event.key in ZOOMS))) return;
    event.preventDefault();
    (isCone ? keyInCone : keyInDiagram)(plot, event.key);
  });
})();
