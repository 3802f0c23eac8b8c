"use strict";

// Draws every [data-figure] with one Plotly template, made from the stylesheet's tokens.
(() => {
  const axis = {
    automargin: true,
    fixedrange: true,
    separatethousands: true,
    gridcolor: "var(--rule)",
    linecolor: "var(--rule-strong)",
    zeroline: false,
    title: { standoff: 10 },
  };
  const template = {
    layout: {
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      colorway: ["var(--accent)", "var(--series-2)", "var(--series-3)", "var(--series-4)", "var(--muted)"],
      font: { color: "var(--muted)", size: 12 },
      margin: { l: 8, r: 12, t: 8, b: 8 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal", font: { size: 11 } },
      hoverlabel: { bgcolor: "var(--surface)", bordercolor: "var(--rule-strong)", font: { color: "var(--ink)" } },
      dragmode: false,
      xaxis: { ...axis, showgrid: false, showline: true },
      yaxis: axis,
    },
  };
  const config = { displayModeBar: false, responsive: true, showSendToCloud: false };

  function withTokens(json, plot) {
    const style = getComputedStyle(plot);
    return JSON.parse(json, (key, value) => {
      const token = typeof value === "string" && /^var\((--[\w-]+)\)$/.exec(value);
      return (token && style.getPropertyValue(token[1]).trim()) || value;
    });
  }

  function follow({ points }) {
    const path = points[0].customdata;
    if (typeof path === "string" && /^\/(?!\/)/.test(path)) window.location.assign(path);
  }

  function draw(plot) {
    const { data, layout } = withTokens(plot.dataset.figure, plot);
    layout.template = withTokens(JSON.stringify(template), plot);
    layout.template.layout.font.family = getComputedStyle(plot).fontFamily;
    const isNew = !plot.data;
    Plotly.react(plot, data, layout, config);
    if (isNew) plot.on("plotly_click", follow);
  }

  const plots = () => [...document.querySelectorAll("[data-figure]")];
  const drawAll = () => plots().forEach(draw);
  drawAll();
  document.addEventListener("htmx:afterSettle", () => plots().filter((plot) => !plot.data).forEach(draw));
  document.addEventListener("htmx:beforeCleanupElement", ({ target }) => {
    if (target.dataset?.figure) Plotly.purge(target);
  });
  for (const medium of ["(prefers-color-scheme: dark)", "print"]) matchMedia(medium).addEventListener("change", drawAll);
})();
