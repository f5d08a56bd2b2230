// Copying and saving.
(() => {
  let fading = null;

  otoc.toast = (text) => {
    otoc.setProps("toast", { children: text });
    clearTimeout(fading);
    fading = setTimeout(() => otoc.setProps("toast", { children: "" }), 2500);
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
    otoc.toast(`Copied the ${what}.`);
  }

  otoc.actions["copy-link"] = () => copy(otoc.link.href(), "link");
})();
