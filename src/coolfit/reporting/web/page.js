// Shows one view at a time, and makes figures live. The page is complete without any of this.
"use strict";

const views = [...document.querySelectorAll(".view")];
const isDark = matchMedia("(prefers-color-scheme: dark)");

// A finding stands once in the file. A view that points to one borrows a copy while it is shown.
function borrowFindings(view) {
  document.querySelectorAll(".borrowed").forEach((copy) => copy.remove());
  for (const pointer of view.querySelectorAll(".pointer")) {
    for (const link of pointer.querySelectorAll("a")) {
      const copy = document.getElementById(link.hash.slice(1)).cloneNode(true);
      copy.removeAttribute("id");
      copy.classList.add("borrowed");
      pointer.before(copy);
    }
  }
}

function showView() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const shown = target?.closest(".view") ?? views[0];
  views.forEach((view) => view.classList.toggle("shown", view === shown));
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = decodeURIComponent(link.hash) === `#${shown.id}` ? "page" : null;
  }
  borrowFindings(shown);
  if (target && target !== shown) target.scrollIntoView();
  else scrollTo(0, 0);
}

function unpacked(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) bytes[i] = binary.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

let library;
function loadLibrary() {
  library ??= unpacked(document.getElementById("plotly").textContent).then((source) => {
    document.head.append(Object.assign(document.createElement("script"), { textContent: source }));
  });
  return library;
}

async function draw(figure) {
  const [text] = await Promise.all([unpacked(figure.dataset.chart), loadLibrary()]);
  const style = getComputedStyle(figure);
  const [ink, blue, paper] = ["--ink", "--blue", "--paper"].map((name) => style.getPropertyValue(name));
  const themed = { "#000000": ink, "#0072b2": blue };
  const { data, layout } = JSON.parse(text, (key, value) => (key === "color" && themed[value]) || value);
  const axis = { linecolor: ink, tickcolor: ink };
  Object.assign(layout, {
    template: { layout: { xaxis: axis, yaxis: axis } },
    font: { color: ink, family: style.fontFamily, size: 12 },
    paper_bgcolor: paper,
    plot_bgcolor: paper,
    hoverlabel: { bgcolor: paper, font: { color: ink }, align: "left" },
    // A finger must still scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  });
  let live = figure.querySelector(".live");
  if (!live) figure.prepend((live = Object.assign(document.createElement("div"), { className: "live" })));
  live.style.height = `${layout.height}px`;
  figure.classList.add("is-live");
  const tools = { modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]], displaylogo: false, showTips: false };
  await Plotly.react(live, data, layout, tools);
  widths.observe(live);
  live.removeAllListeners("plotly_relayout");
  live.on("plotly_relayout", followZoom(live));
}

// A logarithmic axis has ticks chosen for its whole range. Zoomed in, it needs Plotly's own.
function followZoom(live) {
  const length = (name) => live.layout[name].range[1] - live.layout[name].range[0];
  const names = Object.keys(live.layout).filter((name) => live.layout[name]?.type === "log");
  const whole = Object.fromEntries(names.map((name) => [name, length(name)]));
  return () => {
    for (const name of names) {
      const tickmode = length(name) < 0.6 * whole[name] ? "auto" : "array";
      if (tickmode !== (live.layout[name].tickmode ?? "array")) Plotly.relayout(live, `${name}.tickmode`, tickmode);
    }
  };
}

function drawOrKeepStill(figure) {
  draw(figure).catch((error) => {
    figure.classList.remove("is-live");
    throw error;
  });
}

const widths = new ResizeObserver((changes) => {
  for (const { target, contentRect } of changes) {
    if (contentRect.width && Math.abs(contentRect.width - target.querySelector("svg").clientWidth) > 1) {
      Plotly.relayout(target, { width: contentRect.width });
    }
  }
});

const nearing = new IntersectionObserver(
  (changes) => {
    for (const { target } of changes.filter((change) => change.isIntersecting)) {
      nearing.unobserve(target);
      drawOrKeepStill(target);
    }
  },
  { rootMargin: "200px" },
);

if (document.getElementById("overview")) {
  document.body.classList.add("one-view");
  addEventListener("hashchange", showView);
  showView();
}
if ("DecompressionStream" in window) {
  document.querySelectorAll("figure[data-chart]").forEach((figure) => nearing.observe(figure));
  isDark.addEventListener("change", () => document.querySelectorAll(".is-live").forEach(drawOrKeepStill));
}
