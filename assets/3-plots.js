// Clicks and zooms in the plots.
(() => {
  const { link } = otoc;
  const short = (number) => Number(number.toPrecision(7));
  let clicking = null;
  otoc.plot = (id) => document.querySelector(`#${id} .js-plotly-plot`);

  dash_clientside.otoc.coneClicked = (click) => {
    const point = click?.points[0];
    if (!point) return;
    // The first click of a double click, which resets the zoom, should not open the slices.
    const time = short(point.y);
    const change = document.body.dataset.view === "simulate" ? { time } : { point: `${Math.round(point.x)},${time}` };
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
      link.change({ zoom: [...xaxis.range, ...yaxis.range].map(short).join(",") });
    }
  };

  dash_clientside.otoc.tileClicked = (click) => {
    const point = click?.points[0];
    if (!point) return;
    const [[x, across], [y, up]] = otoc.plot("phase-diagram").layout.meta.axes;
    link.change({ [x]: across[Math.round(point.x)], [y]: up[Math.round(point.y)] });
    otoc.setProps("phase-diagram", { clickData: null }); // or Dash would ignore a second click on this tile
  };
})();
