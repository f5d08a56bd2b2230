// Copying, and the toast that confirms it.
(() => {
  let fading = null;

  otoc.toast = (text, stay = 2500) => {
    otoc.setProps("toast", { children: text });
    clearTimeout(fading);
    if (stay < Infinity) fading = setTimeout(() => otoc.setProps("toast", { children: "" }), stay);
  };

  async function copy(text, what) {
    try {
      await navigator.clipboard.writeText(text);
    } catch {
      // A lab's server on plain HTTP has no clipboard API.
      const area = Object.assign(document.createElement("textarea"), { value: text, className: "unseen" });
      document.body.append(area);
      area.select();
      const copied = document.execCommand("copy");
      area.remove();
      if (!copied) return void prompt(`Copy the ${what} from here:`, text);
    }
    return `Copied the ${what}.`;
  }

  otoc.actions["copy-link"] = () => otoc.attempt("", () => copy(otoc.link.href(), "link"));
  otoc.actions["copy-script"] = () => otoc.attempt("", async () => copy(await (await otoc.fromView("view.py")).text(), "script"));
})();
