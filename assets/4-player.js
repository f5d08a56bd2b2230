// Play: stacked weights under each cone and a line across it, drawn here from data that was sent once.
(() => {
  const SECONDS_A_STEP = 0.05;
  const [SHORTEST, LONGEST] = [4, 12]; // seconds for the whole horizon
  const still = matchMedia("(prefers-reduced-motion: reduce)");
  const line = Object.assign(document.createElement("div"), { className: "playhead" });
  const scrubber = Object.assign(document.createElement("input"), { type: "range", min: 0, max: 1, step: 0.005, ariaLabel: "Time" });
  let film = null;
  let share = 0; // of the way through the film
  let lastTick = null; // null while stopped
  let request = null;
  let watched = null;
  let waiting = null;

  const canvas = () => document.getElementById("weights");
  const longest = () => film.reels.reduce((a, b) => (b.times.at(-1) > a.times.at(-1) ? b : a)).times;
  const isLog = () => otoc.plot("light-cone")._fullLayout.yaxis.type === "log";
  const placesOf = (times) => (isLog() ? times.map(Math.log10) : times);
  const nearest = (places, place) => places.reduce((best, p, i) => (Math.abs(p - place) < Math.abs(places[best] - place) ? i : best), 0);
  const written = (time) => (isLog() && time >= 1e4 ? time.toExponential(1).replace("+", "") : Number(time.toPrecision(isLog() ? 3 : 6)));

  function drawBars(pen, reel, time, axis, [top, bottom]) {
    const bars = reel.roots.length / reel.times.length / film.colours.length;
    const row = film.colours.length * bars * nearest(placesOf(reel.times), ...placesOf([time]));
    const edge = (bar) => Math.round(devicePixelRatio * (axis._offset + axis.d2p(reel.first - 0.5 + bar * reel.width))) / devicePixelRatio;
    for (let bar = 0; bar < bars && time <= reel.times.at(-1); bar++) {
      const width = edge(bar + 1) - edge(bar);
      let base = bottom;
      film.colours.forEach((colour, letter) => {
        const height = (reel.roots[row + film.colours.length * bar + letter] / 255) ** 2 * (bottom - top);
        pen.fillStyle = colour;
        pen.fillRect(edge(bar), (base -= height), width - (width > 3), height);
      });
    }
  }

  function drawProfiles(layout, time) {
    const { clientWidth: width, clientHeight: height } = canvas();
    Object.assign(canvas(), { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas().getContext("2d");
    const range = [layout.font.size / 2, height - layout.font.size / 2];
    pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(pen, { font: `${layout.font.size}px ${layout.font.family}`, textAlign: "right", textBaseline: "middle", fillStyle: layout.font.color });
    [film.top, 0].forEach((label, end) => pen.fillText(label, layout.xaxis._offset - 5, range[end]));
    film.reels.forEach((reel, index) => {
      const axis = layout[index ? "xaxis2" : "xaxis"];
      if (!axis) return;
      pen.save();
      pen.beginPath();
      pen.rect(axis._offset, range[0], axis._length, range[1] - range[0]);
      pen.clip();
      pen.fillStyle = getComputedStyle(canvas()).getPropertyValue("--well");
      pen.fill();
      drawBars(pen, reel, time, axis, range);
      pen.restore();
    });
  }

  function draw() {
    const plot = otoc.plot("light-cone");
    const layout = plot?._fullLayout;
    clearTimeout(waiting);
    if (!canvas() || !film || !layout?.yaxis?._length) {
      if (film) waiting = setTimeout(draw, 100); // Plotly may start after the last reply
      return line.remove();
    }
    if (watched !== plot) (watched = plot).on("plotly_afterplot", draw);
    const times = longest();
    const places = placesOf(times);
    const time = times[nearest(places, places[0] + share * (places.at(-1) - places[0]))];
    drawProfiles(layout, time);
    const { l: left, t: top, w: width, h: height } = layout._size;
    const y = Math.min(height, Math.max(0, layout.yaxis.d2p(time)));
    Object.assign(line.style, { left: `${left}px`, width: `${width}px`, top: `${top + y}px` });
    if (!line.isConnected) plot.closest(".plot").append(line);
    if (!scrubber.isConnected) document.querySelector(".scrubber").append(scrubber);
    scrubber.value = share;
    scrubber.step = 1 / Math.max(1, times.length - 1);
    document.querySelector(".clock").textContent = scrubber.ariaValueText = `t = ${written(time)}`;
    document.querySelector(".run").dataset.running = lastTick !== null;
  }

  function tick(now) {
    const seconds = Math.min(LONGEST, Math.max(SHORTEST, SECONDS_A_STEP * longest().length));
    if (line.isConnected) share = Math.min(1, share + Math.max(0, now - lastTick) / 1000 / seconds);
    run(share < 1 && canvas(), now);
  }

  function run(going, now = performance.now()) {
    cancelAnimationFrame(request);
    lastTick = going ? now : null;
    if (going) request = requestAnimationFrame(tick);
    draw();
  }

  otoc.actions.run = () => {
    if (share === 1) share = 0;
    run(film && lastTick === null);
  };

  scrubber.addEventListener("input", () => {
    share = scrubber.valueAsNumber;
    run(false);
  });

  otoc.on("rebuilding", (reply) => {
    if (!reply.structure["player-holder"] && !reply.structure.view) return;
    film = null;
    run(false);
  });

  otoc.on("weights", ({ reels, colours, top }) => {
    const opening = !film;
    film = { colours, top, reels: reels.map((reel) => ({ ...reel, roots: Uint8Array.from(atob(reel.roots.bdata), (c) => c.charCodeAt(0)) })) };
    if (opening) share = still.matches ? 0.5 : 0;
    if (opening) run(!still.matches);
  });

  otoc.on("reply", draw);
})();
