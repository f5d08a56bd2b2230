// Light or dark, and the size of the type. The server draws the plots to match.
(() => {
  const { link } = otoc;
  const root = document.documentElement;
  const [prefersDark, narrow] = ["(prefers-color-scheme: dark)", "(max-width: 760px)"].map((query) => matchMedia(query));
  const chosen = otoc.stored("localStorage", "otocdash-theme");
  let shown = null;

  function apply() {
    const wishes = [link.get("theme"), chosen.get(), prefersDark.matches ? "dark" : "light"];
    root.dataset.theme = wishes.find((wish) => wish === "dark" || wish === "light");
    root.dataset.large = link.get("present") === "1" && !narrow.matches; // a phone has no room for it
    const size = Math.round(0.9 * parseFloat(getComputedStyle(root).fontSize));
    shown = { dark: root.dataset.theme === "dark", size: Math.min(40, Math.max(12, size)), narrow: narrow.matches };
    document.querySelector(".theme")?.setAttribute("aria-pressed", shown.dark);
  }

  function refresh() {
    const before = JSON.stringify(shown);
    apply();
    if (JSON.stringify(shown) !== before) otoc.tell("changed");
  }

  otoc.look = () => shown;
  otoc.actions["switch-theme"] = () => {
    chosen.set(shown.dark ? "light" : "dark");
    link.change({ theme: null });
    refresh();
  };

  apply();
  otoc.on("ready", apply);
  otoc.on("changed", apply);
  prefersDark.addEventListener("change", refresh);
  addEventListener("resize", refresh);
})();
