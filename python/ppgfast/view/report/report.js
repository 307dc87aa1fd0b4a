"use strict";

// Draws each chart in a task of its own, so that the top of the page shows at once.
(async () => {
  const { charts, config } = JSON.parse(document.getElementById("data").textContent);
  const linked = [];

  // Charts of the whole recording zoom together.
  function follow(leader) {
    const range = leader.layout.xaxis.range.slice();
    for (const chart of linked) {
      if (String(chart.layout.xaxis.range) !== String(range)) {
        Plotly.update(chart, {}, { "xaxis.range": range.slice() });
      }
    }
  }

  for (const [id, { data, layout }] of Object.entries(charts)) {
    const element = document.getElementById(id);
    await Plotly.newPlot(element, data, layout, { ...config, doubleClick: "reset" });
    if (element.classList.contains("linked")) {
      linked.push(element);
      element.on("plotly_relayout", () => follow(element));
    }
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.classList.add("drawn");
})();
