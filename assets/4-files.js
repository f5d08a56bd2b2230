// Files in and out.
(() => {
  const { link } = otoc;
  const MAX_BYTES = 20 * 2 ** 20;
  const OF_THE_OLD_CHAIN = "site&zoom&point&window&time&time-axis&fit_start&fit_end&rows";

  async function request(path, options) {
    const response = await fetch(otoc.api(path), options).catch(() => null);
    if (response?.ok) return response;
    const reply = await response?.json().catch(() => null);
    throw new Error(reply?.error ?? (response ? `The server answered with status ${response.status}.` : "The server is not answering."));
  }

  otoc.fromView = (file) => request(`download/${file}?${link.query()}`);

  /** Run `work`, and say what goes wrong. */
  otoc.attempt = async (doing, work) => {
    otoc.notice("");
    otoc.toast(doing, Infinity);
    try {
      otoc.toast((await work()) ?? "");
    } catch (error) {
      otoc.toast("");
      otoc.notice(error.message);
    }
  };

  function use(file, observable = link.get("observable")?.trim()[0] ?? null) {
    const view = link.get("view") === "paper" ? null : link.get("view");
    link.change({ ...link.parse(OF_THE_OLD_CHAIN), observable, view, tour: null, file, gate_tolerance: null });
  }

  const upload = (file) => otoc.attempt(`Reading ${file.name}…`, async () => {
    if (file.size > MAX_BYTES) throw new Error(`A file may have 20 MB; ${file.name} has ${(file.size / 2 ** 20).toFixed(1)} MB. Split it, or use the Python API.`);
    const options = { method: "POST", headers: { "Content-Type": "application/octet-stream" }, body: file };
    const response = await request(`upload?name=${encodeURIComponent(file.name)}`, options).catch((error) => {
      throw new Error(`${file.name}: ${error.message}`);
    });
    const { file: key } = await response.json();
    if (key === link.get("file")) otoc.tell("changed"); // the link was waiting for this very file
    else use(key);
  });

  const chooser = Object.assign(document.createElement("input"), { type: "file", hidden: true, accept: ".qasm,.qasm3,.csv,.tsv,.txt,.npz" });
  document.body.append(chooser);
  chooser.addEventListener("change", async () => {
    if (chooser.files[0]) await upload(chooser.files[0]);
    chooser.value = "";
  });
  otoc.actions["choose-file"] = () => chooser.click();
  otoc.actions["use-file"] = (button) => use(button.dataset.file ?? null, button.dataset.observable);

  for (const name of ["dragover", "dragleave", "drop"]) {
    addEventListener(name, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.dataset.dropping = name === "dragover";
      if (name === "drop" && event.dataTransfer.files[0]) upload(event.dataTransfer.files[0]);
    });
  }
})();
