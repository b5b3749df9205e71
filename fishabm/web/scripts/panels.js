// The three panels under the fish: numbers at age, the harvest through the years, and a trend.
"use strict";

const REEL_LOOKS = [
  { colour: INK, borderDash: [] },
  { colour: "#8c8c8c", borderDash: [5, 3] },
];
const smallLegend = (filter) => ({ position: "bottom", onClick: null, labels: { boxWidth: 18, boxHeight: 8, padding: 8, filter } });

// Marks the year, and veils the years to come. Moving it needs no new layout.
const cursor = {
  id: "cursor",
  afterDatasetsDraw({ ctx, scales, chartArea, now }) {
    if (!now) return;
    const x = Math.min(scales.x.getPixelForValue(now.year), chartArea.right);
    ctx.fillStyle = `rgba(255, 255, 255, ${now.veil})`;
    ctx.fillRect(x + 1, chartArea.top - 2, chartArea.right - x + 2, chartArea.height + 1);
    ctx.fillStyle = INK;
    ctx.fillRect(x, chartArea.top, 1, chartArea.height);
  },
};

function chartOverYears(canvas) {
  const isPast = ({ chart, raw }) => chart.now.veil < 1 || raw.x <= chart.now.year;
  return new Chart(canvas, {
    type: "line",
    data: { datasets: [] },
    plugins: [cursor],
    options: {
      interaction: { mode: "nearest", axis: "x", intersect: false },
      elements: { point: { radius: 0 }, line: { borderWidth: 1.6 } },
      plugins: {
        legend: smallLegend(({ datasetIndex }, data) => !data.datasets[datasetIndex].isOfBrood),
        tooltip: { filter: isPast, callbacks: { title: (items) => (items.length ? `Year ${items[0].raw.x}` : "") } },
      },
      scales: {
        x: { type: "linear", grid: { display: false }, ticks: yearTicks, title: axisTitle("Year") },
        y: { grid: { color: "#eeeeee" }, ticks: shortTicks, title: axisTitle("") },
      },
    },
  });
}

const inTwoLines = (label) => (label.length > 20 ? label.match(/^(.{8,20}) (.+)$/)?.slice(1) : null) ?? label;
const overYears = (reel, values) => values.map((y, frame) => ({ x: reel.firstYear + frame, y }));

// One of `cohorts`' counts for one brood, by frame.
function ofBrood(reel, brood, count) {
  const { ages, [count]: byYearAndAge } = reel.cohorts;
  return byYearAndAge.map((byAge, frame) => byAge[reel.firstYear + frame - brood - ages[0]] ?? 0);
}

class Panels {
  constructor(agesCanvas, harvestCanvas, trendCanvas) {
    this.ages = new Chart(agesCanvas, {
      type: "bar",
      data: { datasets: [] },
      options: {
        interaction: { mode: "index", intersect: false },
        plugins: { legend: { display: false }, tooltip: { callbacks: { title: ([item]) => `Age ${item.label}` } } },
        scales: {
          x: { grid: { display: false }, ticks: { maxRotation: 0 }, title: axisTitle("Age (years)") },
          y: {
            type: "logarithmic",
            grid: { color: "#eeeeee" },
            ticks: shortTicks,
            afterBuildTicks: (axis) => (axis.ticks = axis.ticks.filter(({ value }) => Number.isInteger(Math.log10(value)))),
            title: axisTitle("Fish (log scale)"),
          },
        },
      },
    });
    this.harvest = chartOverYears(harvestCanvas);
    this.trend = chartOverYears(trendCanvas);
  }

  // `broods` has the followed brood's year in each reel, or is null.
  load(reels, series, broods) {
    this.reels = reels;
    this.broods = broods;
    const firstYear = Math.min(...reels.map((reel) => reel.firstYear));
    const lastYear = Math.max(...reels.map((reel) => reel.firstYear + reel.news.length - 1));
    for (const chart of [this.harvest, this.trend]) Object.assign(chart.options.scales.x, { min: firstYear, max: lastYear });
    this.loadAges();
    this.loadHarvest();
    this.loadTrend(series);
  }

  loadAges() {
    const ages = [...new Set(this.reels.flatMap((reel) => reel.cohorts.ages))].sort((a, b) => a - b);
    const most = this.reels.flatMap((reel) => reel.cohorts.start.flat()).reduce((a, b) => Math.max(a, b), 10);
    const decades = Math.floor(Math.log10(most));
    Object.assign(this.ages.options.scales.y, { min: 10 ** Math.max(decades - 4, 0) / 2, max: most });
    this.ages.data = { labels: ages, datasets: this.reels.map(({ name }) => ({ label: name, data: [] })) };
  }

  loadHarvest() {
    const [reel] = this.reels;
    const area = (label, values, colour, stack, isFirst) => ({
      label,
      data: overYears(reel, values),
      stack,
      fill: isFirst ? "origin" : "-1",
      stepped: "middle",
      borderWidth: 0,
      backgroundColor: colour,
      order: stack === "brood" ? 0 : 1,
      isOfBrood: stack === "brood",
    });
    const { escapement, brood } = reel.words;
    const datasets = [
      area(capitalised(escapement), reel.escapement, this.broods ? "#cfe6f7" : "#56B4E9", "all", true),
      area("Harvest", reel.harvest, this.broods ? "#f8e3b5" : "#E69F00", "all", false),
    ];
    if (this.broods) {
      const whose = `of ${brood} ${this.broods[0]}`;
      datasets.push(area(`${capitalised(escapement)} ${whose}`, ofBrood(reel, this.broods[0], "escaped"), SPAWNED, "brood", true));
      datasets.push(area(`Harvest ${whose}`, ofBrood(reel, this.broods[0], "caught"), CAUGHT, "brood", false));
    }
    this.harvest.data.datasets = datasets;
    Object.assign(this.harvest.options.scales.y, { stacked: true, min: 0, title: axisTitle("Fish") });
    this.harvest.update();
  }

  loadTrend(series) {
    const datasets = [];
    this.reels.forEach((reel, i) => {
      const data = overYears(reel, reel.series[series]?.values ?? []);
      const { colour, borderDash } = REEL_LOOKS[i];
      datasets.push({ label: reel.name, data, borderColor: colour, backgroundColor: "transparent", borderDash });
      if (!this.broods) return;
      const label = `The year of ${reel.words.brood} ${this.broods[i]}`;
      const born = data.filter(({ x }) => x === this.broods[i]);
      datasets.push({ label, data: born, pointRadius: 5, backgroundColor: colour, isOfBrood: true });
    });
    this.trend.data.datasets = datasets;
    this.trend.options.scales.y.title.text = inTwoLines(this.reels[0].series[series]?.label ?? "");
    this.trend.update();
  }

  draw(frame, veil) {
    const ages = this.ages.data.labels;
    this.reels.forEach((reel, i) => {
      const fish = reel.cohorts.start[frame] ?? [];
      const isPale = (age) => this.broods && reel.firstYear + frame - age !== this.broods[i];
      Object.assign(this.ages.data.datasets[i], {
        data: ages.map((age) => fish[age - reel.cohorts.ages[0]] || null),
        backgroundColor: ages.map((age) => REEL_LOOKS[i].colour + (isPale(age) ? "30" : "")),
      });
    });
    this.ages.update();
    for (const chart of [this.harvest, this.trend]) {
      chart.now = { year: this.reels[0].firstYear + frame, veil };
      chart.draw();
    }
  }
}
