"use strict";

// Each button that opens a file, and the prefix of the fields that say how to read that file.
const OPENERS = { open: "", "open-reference": "reference-" };

const setProps = (id, props) => window.dash_clientside.set_props(id, props);

// The browser streams the file, so its size does not matter.
async function upload(files, prefix) {
  const message = prefix ? "reference-message" : "open-message";
  const form = new FormData();
  for (const file of files) form.append("file", file);
  document.body.classList.add("uploading");
  try {
    const answer = await (await fetch("upload", { method: "POST", body: form })).json();
    if (answer.error) return setProps(message, { children: answer.error });
    // What was typed for the last file says nothing about this one.
    for (const field of ["fs", "channel"]) setProps(prefix + field, { value: "" });
    setProps(`${prefix}file`, { data: answer.token });
  } catch {
    setProps(message, { children: "The file could not be sent. Is ppgfast view still running?" });
  } finally {
    document.body.classList.remove("uploading");
  }
}

for (const [button, prefix] of Object.entries(OPENERS)) {
  const picker = document.createElement("input");
  Object.assign(picker, { type: "file", multiple: true, hidden: true, id: `${button}-picker` });
  picker.addEventListener("change", () => {
    if (picker.files.length) upload([...picker.files], prefix);
    picker.value = "";
  });
  document.body.append(picker);
  document.addEventListener("click", (event) => event.target.id === button && picker.click());
}

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  const files = [...event.dataTransfer.files];
  if (!files.length) return;
  event.preventDefault();
  upload(files, OPENERS[event.target.id] ?? "");
});

// Plotly saves a 3-D camera in the layout that the scene was drawn with. A resize to the same
// size replaces that layout without drawing, and the next redraw would then undo the user's turn.
function giveSceneCurrentLayout(event) {
  const layout = event.target.closest?.(".js-plotly-plot")?._fullLayout;
  if (layout?.scene?._scene) layout.scene._scene.fullLayout = layout;
}

for (const gesture of ["mouseup", "wheel"]) {
  document.addEventListener(gesture, giveSceneCurrentLayout, { capture: true, passive: true });
}

window.dash_clientside = {
  ...window.dash_clientside,
  viewer: {
    // The range that a drag chose, or null for a double-click. Plotly reports much else besides.
    zoom() {
      const [{ prop_id: source, value }] = window.dash_clientside.callback_context.triggered;
      const change = value ?? {};
      const dragged = "xaxis.range[0]" in change && "xaxis.range[1]" in change;
      const range = dragged ? [0, 1].map((end) => change[`xaxis.range[${end}]`]) : change["xaxis.range"];
      if (!range && !change["xaxis.autorange"]) return window.dash_clientside.no_update;
      // Dash reports only changes, so the same gesture twice would otherwise be lost.
      setProps(source.split(".")[0], { relayoutData: null });
      return { range: range ?? null, at: performance.now() };
    },
  },
};
