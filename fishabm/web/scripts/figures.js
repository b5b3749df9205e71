// A lesson's figures, each with the cases that have been tried. lessons/figures.py makes their points.

const CASE_COLOURS = ["#332288", "#CC6677", "#117733", "#999933", "#882255", "#44AA99", "#AA4499", "#6B4226", "#000000"];
const CASE_SHAPES = ["circle", "rect", "triangle", "rectRot", "rectRounded"];
const figureCharts = [];

function newFigure(box, { x, y }) {
  const canvas = element("canvas", "", { role: "img" });
  const frame = element("div", "", { className: "chart tall" });
  const whole = element("div");
  frame.append(canvas);
  whole.append(element("h3"), frame);
  box.append(whole);
  const isWhole = /^(Year|Age)/.test(x);
  const pair = ({ raw, dataset }) => `${dataset.label}: ${raw.y.toLocaleString("en-US")} at ${isWhole ? raw.x : raw.x.toLocaleString("en-US")}`;
  return new Chart(canvas, {
    type: "scatter",
    data: { datasets: [] },
    options: {
      interaction: { mode: "nearest", intersect: false },
      plugins: { legend: smallLegend(() => true), tooltip: { callbacks: { title: () => "", label: pair } } },
      scales: {
        x: { grid: { display: false }, ticks: isWhole ? yearTicks : shortTicks, title: axisTitle(x) },
        y: { grid: { color: "#eeeeee" }, ticks: shortTicks, title: axisTitle(y) },
      },
    },
  });
}

function lineOf({ points, look, label, isGrey }, place) {
  const colour = isGrey || place === lesson.control ? "#808080" : CASE_COLOURS[place];
  return {
    label: label ?? lesson.cases[place],
    data: points.map(([x, y]) => ({ x, y })),
    showLine: look !== "dots",
    borderColor: label && !isGrey ? INK : colour,
    backgroundColor: look === "dots" ? `${colour}99` : "transparent",
    borderWidth: look === "dots" ? 1 : 2,
    borderDash: look === "dashed" ? [6, 4] : [],
    pointStyle: CASE_SHAPES[place % CASE_SHAPES.length],
    pointRadius: look === "dots" || points.length < 12 ? 3 : 0,
  };
}

// `byCase` has each case's figures, `tried` the places of those to draw, and `latest` the one just run.
function drawFigures(box, byCase, tried, latest) {
  byCase[latest].forEach((figure, i) => {
    const chart = (figureCharts[i] ??= newFigure(box, figure));
    const places = figure.isOfOneCase ? [latest] : tried;
    const datasets = places.flatMap((place) => byCase[place][i].lines.map((line) => lineOf(line, place)));
    if (figure.hasReplacement) {
      const most = Math.max(0, ...datasets.flatMap(({ data }) => data.map(({ x }) => x)));
      datasets.push(lineOf({ points: [[0, 0], [most, most]], look: "dashed", label: "Replacement" }, 0));
    }
    const title = figure.isOfOneCase && figure.lines.length > 1 ? `${figure.title}: ${lesson.cases[latest]}` : figure.title;
    box.children[i].firstChild.textContent = title;
    chart.canvas.setAttribute("aria-label", title);
    chart.data.datasets = datasets;
    chart.update();
  });
}
