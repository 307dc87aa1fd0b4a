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

// With these tools, a drag across the signal corrects a span and does not zoom.
const SPAN_TOOLS = ["reject", "restore"];

let unsaved = false;
document.addEventListener("click", (event) => (unsaved &&= event.target.id !== "save"));
window.addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

window.dash_clientside = {
  ...window.dash_clientside,
  viewer: {
    // The range that a drag chose, or null for a double-click. Plotly reports much else besides.
    zoom(...inputs) {
      const [{ prop_id: source, value }] = window.dash_clientside.callback_context.triggered;
      const change = value ?? {};
      const dragged = "xaxis.range[0]" in change && "xaxis.range[1]" in change;
      const range = dragged ? [0, 1].map((end) => change[`xaxis.range[${end}]`]) : change["xaxis.range"];
      if (!range && !change["xaxis.autorange"]) return window.dash_clientside.no_update;
      // Dash reports only changes, so the same gesture twice would otherwise be lost.
      setProps(source.split(".")[0], { relayoutData: null });
      const gesture = { range: range ?? null, at: performance.now() };
      if (!(range && source.startsWith("signal.") && SPAN_TOOLS.includes(inputs.at(-1)))) return gesture;
      setProps("dragged", { data: gesture });
      return window.dash_clientside.no_update;
    },

    // The corrections of the open recording, and those of every recording that has been open.
    correct(choice, click, dragged, _undo, tool, all) {
      const { no_update: same, callback_context: context } = window.dash_clientside;
      if (!choice) return [same, same];
      const { given, ...kept } = all; // those of --edits belong to the first recording
      const key = JSON.stringify(choice);
      const edits = [...(kept[key] ?? given ?? [])];
      const causes = context.triggered.map(({ prop_id: source }) => source.split(".")[0]);
      const rounded = (time) => Math.max(0, Math.round(time * 1000) / 1000);
      if (causes.includes("undo")) edits.pop();
      else if (causes.includes("dragged")) edits.push([tool, ...dragged.range.map(rounded).sort((a, b) => a - b)]);
      else if (causes.includes("signal") && click) {
        setProps("signal", { clickData: null });
        if (tool === "zoom") return [same, same];
        edits.push([tool, rounded(click.points[0].x), null]);
      } else if (causes.includes("signal")) return [same, same];
      unsaved ||= !causes.includes("choice") && edits.length + (kept[key]?.length ?? 0) > 0;
      return [edits, { ...kept, [key]: edits }];
    },
  },
};
