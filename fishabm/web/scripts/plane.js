// The fish of one reel on the plane of age and length, with the reaction norm, and the gear's curve beside them.
"use strict";

const INK = "#222222";
const GREY = "#777777";
const CAUGHT = "#D98200";
const SPAWNED = "#1479C9";
Object.assign(Chart.defaults, { animation: false, maintainAspectRatio: false, color: "#444444", locale: "en-US" });
Chart.defaults.font.family = "system-ui, sans-serif";

const axisTitle = (text) => ({ display: true, text, padding: 1 });
const yearTicks = { precision: 0, includeBounds: false, maxRotation: 0, callback: (year) => String(year) };
const shortTicks = { callback: (value) => value.toLocaleString("en-US", { notation: Math.abs(value) >= 1e4 ? "compact" : "standard" }) };

// A fate is told by shape and outline, and the fill is left for the breeding value.
const LOOKS = {
  growing: { pointStyle: "circle", pointRadius: 3.6, outline: [70, 70, 70], pointBorderWidth: 0.4 },
  caught: { pointStyle: "triangle", pointRadius: 6.5, outline: [217, 130, 0], pointBorderWidth: 1.4 },
  spawned: { pointStyle: "rectRot", pointRadius: 6.5, outline: [20, 121, 201], pointBorderWidth: 1.4 },
};
const LOOK_OF_FATE = {
  caught: "caught",
  incidental_death: "caught",
  spawned: "spawned",
  survived_spawning: "spawned",
  broodstock: "spawned",
};

// The gear's curve again, as a tint across the plane, so that fish are seen to grow into it.
const gearTint = {
  id: "gearTint",
  beforeDatasetsDraw(chart) {
    const { ctx, scales, chartArea } = chart;
    for (const curve of chart.data.datasets.filter((dataset) => dataset.xAxisID === "chance")) {
      const tint = ctx.createLinearGradient(0, chartArea.bottom, 0, chartArea.top);
      for (const { x: percent, y: lengthMm } of curve.data) {
        const height = scales.y.getDecimalForPixel(scales.y.getPixelForValue(lengthMm));
        if (height >= 0 && height <= 1) tint.addColorStop(height, `rgba(230, 159, 0, ${percent / 450})`);
      }
      ctx.fillStyle = tint;
      ctx.fillRect(chartArea.left, chartArea.top, chartArea.width, chartArea.height);
    }
  },
};

class Plane {
  constructor(canvas, onPick) {
    const describe = ({ raw, dataset }) => {
      if (raw.mark) {
        const { fish, now } = raw.mark;
        const lines = [fishName(fish, this.reel), `${whole(now.lengthMm)} mm at age ${now.age}; ${this.reel.words.fates[now.fate]}`];
        return this.reel.fish.reach ? [...lines, `Breeding value ${signed(fish.value)} ${this.reel.fish.unit}`] : lines;
      }
      if (dataset.xAxisID === "chance") return [`${whole(raw.y)} mm: ${raw.x}% caught`, dataset.label];
      return `${dataset.label}: ${whole(raw.y)} mm`;
    };
    const nearestMark = (event) =>
      this.chart
        .getElementsAtEventForMode(event, "point", { intersect: true }, false)
        .map(({ datasetIndex, index, element }) => ({
          mark: this.chart.data.datasets[datasetIndex].data[index].mark,
          distance: Math.hypot(element.x - event.x, element.y - event.y),
        }))
        .filter(({ mark }) => mark)
        .sort((a, b) => a.distance - b.distance)[0]?.mark;
    this.chart = new Chart(canvas, {
      type: "scatter",
      data: { datasets: [] },
      plugins: [gearTint],
      options: {
        parsing: false,
        elements: { point: { hitRadius: 5 } },
        interaction: { mode: "nearest", intersect: true },
        onClick: (event) => {
          const mark = nearestMark(event);
          if (mark) onPick(mark.fish);
        },
        plugins: { legend: { display: false }, tooltip: { displayColors: false, callbacks: { title: () => "", label: describe } } },
        scales: {
          x: { stack: "plane", stackWeight: 4.4, grid: { display: false }, ticks: { ...yearTicks, stepSize: 1, autoSkipPadding: 8 }, title: axisTitle("") },
          chance: {
            type: "linear",
            position: "bottom",
            stack: "plane",
            min: -18, // to keep its 0 apart from the last age
            max: 108,
            afterBuildTicks: (axis) => (axis.ticks = [{ value: 0 }, { value: 100 }]),
            ticks: { maxRotation: 0, autoSkip: false },
            title: axisTitle("% caught"),
          },
          y: { ticks: { includeBounds: false }, grid: { color: "#eeeeee" }, title: axisTitle("Length (mm)") },
        },
      },
    });
  }

  // The scales stay the same in every year and for both reels, so that change shows as movement.
  load(reel, frames, { oldest, shortestMm, longestMm }, showsGear) {
    this.reel = reel;
    this.frames = frames;
    const { x, y, chance } = this.chart.options.scales;
    // Where fishing goes by age alone there is no curve, and an empty axis would say that nothing is caught.
    chance.display = showsGear;
    chance.stack = showsGear ? "plane" : "hidden";
    const last = Math.min(oldest, reel.planeAges.at(-1));
    x.min = reel.planeAges[0] - 0.55;
    x.max = last + 0.55;
    x.title.text = reel.words.planeAge;
    y.min = shortestMm;
    y.max = longestMm;
  }

  marks(frame, sex) {
    return (this.frames[frame] ?? []).filter(({ fish }) => fish.sex === sex);
  }

  // `grown` runs from 0 to 1 as the fish move on from last year's places. Their fates show when they arrive.
  draw({ frame, grown, sex, brood, reach, picked }) {
    const marks = this.marks(frame, sex);
    const groups = { growing: [], caught: [], spawned: [] };
    for (const mark of marks) {
      const { fish, now, before } = mark;
      const fromMm = before?.lengthMm ?? 0.7 * now.lengthMm;
      groups[(grown === 1 && LOOK_OF_FATE[now.fate]) || "growing"].push({
        x: now.planeAge - (1 - grown) + sideways(fish),
        y: fromMm + grown * (now.lengthMm - fromMm),
        mark,
      });
    }
    const opacity = ({ mark }) => (brood === null || mark.fish.brood === brood ? 1 : 0.12);
    const fish = Object.entries(groups).map(([look, data]) => ({
      ...LOOKS[look],
      label: look,
      data,
      order: look === "growing" ? 3 : 2,
      pointHoverRadius: 8,
      pointBackgroundColor: data.map((point) => valueColour(point.mark.fish.value, reach, opacity(point))),
      pointBorderColor: data.map((point) => `rgba(${LOOKS[look].outline}, ${opacity(point)})`),
    }));
    const wanted = [...fish, ...this.norms(frame, sex), ...this.gear(frame), this.path(picked, frame, grown)];
    // Chart.js is several times quicker when its datasets are changed than when they are replaced.
    const datasets = this.chart.data.datasets;
    if (datasets.map(({ label }) => label).join() !== wanted.map(({ label }) => label).join()) this.chart.data.datasets = wanted;
    else wanted.forEach((dataset, i) => Object.assign(datasets[i], dataset));
    this.chart.update();
    return marks;
  }

  norms(frame, sex) {
    const norms = this.reel.norms?.[sex];
    if (!norms) return [];
    const reach = norms.founders.length === 1 ? [-0.45, 0.45] : [0]; // a norm of one age would be no line
    const line = (label, midpointsMm, look) => ({
      label,
      data: (midpointsMm ?? []).flatMap((y, i) => (y === null ? [] : reach.map((x) => ({ x: x + this.reel.planeAges[i], y })))),
      showLine: true,
      pointRadius: 0,
      order: 1,
      ...look,
    });
    return [
      line("Midpoint of this year's offspring", norms.byYear[frame], { borderColor: INK, borderWidth: 2.2 }),
      line("Midpoint of the founders", norms.founders, { borderColor: GREY, borderWidth: 1.5, borderDash: [5, 4] }),
    ];
  }

  gear(frame) {
    const { min, max } = this.chart.options.scales.y;
    return this.reel.gear.map(({ where, stepMm, percent }, zone) => ({
      label: where,
      xAxisID: "chance",
      data: (percent[frame] ?? []).map((x, i) => ({ x, y: i * stepMm })).filter(({ y }) => y >= min && y <= max),
      showLine: true,
      pointRadius: 0,
      borderColor: CAUGHT,
      borderWidth: 2.2,
      borderDash: zone ? [4, 3] : [],
    }));
  }

  path(fish, frame, grown) {
    const until = this.reel.firstYear + frame - (grown < 1 ? 1 : 0);
    const lived = (fish?.years ?? []).filter(({ year, lengthMm }) => year <= until && lengthMm !== null);
    return {
      label: "The chosen fish",
      data: lived.map(({ planeAge, lengthMm }) => ({ x: planeAge + sideways(fish), y: lengthMm })),
      showLine: true,
      order: 0,
      borderColor: INK,
      borderWidth: 1,
      pointRadius: lived.map((_, i) => (i === lived.length - 1 ? 10 : 2)),
      pointBorderWidth: 2,
      pointBackgroundColor: "transparent",
    };
  }
}
