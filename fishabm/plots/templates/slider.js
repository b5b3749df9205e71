"use strict";
(() => {
  const [source, slider, button, status, stage] = ["history", "year", "play", "status", "stage"].map(
    (id) => document.getElementById(id),
  );
  const data = JSON.parse(source.textContent);
  const colours = data.colours;
  const number = (value) => Math.round(value).toLocaleString("en-US");
  const short = (value) =>
    value < 1e6 ? number(value) : value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  const largest = (values) => values.flat(2).reduce((a, b) => Math.max(a, b), 1);
  // The same scales in every year, so that change shows as movement.
  const mostAtSea = largest(data.atSea);
  const mostAtLength = Math.max(largest(data.runAtLength), largest(data.caughtAtLength));
  const mostInYear = largest(data.escapement.map((fish, i) => fish + data.harvest[i]));

  function add(tag, attributes, words) {
    const element = document.createElementNS(stage.namespaceURI, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    if (words !== undefined) element.textContent = words;
    stage.append(element);
  }
  const box = (x, y, width, height, fill, opacity = 1) => add("rect", { x, y, width, height, fill, opacity });
  const text = (x, y, words, anchor = "middle", size = 13, fill = colours.ink) =>
    add("text", { x, y, fill, "text-anchor": anchor, "font-size": size }, words);

  // About five round values from low to high.
  function ticks(low, high) {
    const rough = Math.max((high - low) / 5, 1);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const found = [];
    for (let value = Math.ceil(low / step) * step; value <= high; value += step) found.push(value);
    return found;
  }

  function pyramid(i) {
    const [middle, reach, bottom, row] = [240, 180, 250, 215 / data.ages.length];
    text(0, 16, data.words.pyramid, "start", 15);
    const reachOf = (fish) => reach * (data.bySquareRoot ? Math.sqrt(fish / mostAtSea) : fish / mostAtSea);
    const last = data.ages.length - 1;
    const labelEvery = Math.ceil(15 / row);
    const gap = Math.min(2, row / 6);
    data.ages.forEach((age, a) => {
      const y = bottom - (a + 1) * row;
      const plus = a === last && data.hasPlusGroup ? "+" : "";
      if ((last - a) % labelEvery === 0) text(0, y + row / 2 + 4, `age ${age}${plus}`, "start");
      [data.atSea, data.returned].forEach((table, dark) =>
        table[i].forEach((fish, sex) => {
          const width = reachOf(fish[a]);
          box(sex ? middle : middle - width, y + gap / 2, width, row - gap, colours.sexes[sex], dark ? 1 : 0.35);
        }),
      );
    });
    let marks = ticks(0, 2 * mostAtSea).filter((value) => value <= mostAtSea);
    if (data.bySquareRoot) {
      marks = [0, marks.at(-1) / 5, marks.at(-1)];
      text(middle, 288, "square-root scale", "middle", 11);
    }
    for (const fish of marks)
      for (const side of fish ? [-1, 1] : [1]) text(middle + side * reachOf(fish), 268, short(fish));
    text(middle - 90, 288, "females", "middle", 13, colours.sexes[0]);
    text(middle + 90, 288, "males", "middle", 13, colours.sexes[1]);
  }

  function lengths(i) {
    const [left, width, height] = [560, 430 / data.lengths.length, 98];
    text(500, 16, data.words.lengths, "start", 15);
    ["females", "males"].forEach((name, sex) => {
      const bottom = 138 + 112 * sex;
      [data.runAtLength, data.caughtAtLength].forEach((table, dark) =>
        table[i][sex].forEach((fish, bin) => {
          const tall = (height * fish) / mostAtLength;
          // A catch with immature fish in it is no part of the pale bar, and must not hide it.
          const wide = (dark && !data.catchIsOfRun ? 0.45 : 0.92) * width;
          box(left + bin * width, bottom - tall, wide, tall, colours.sexes[sex], dark ? 1 : 0.35);
        }),
      );
      box(left, bottom, 430, 1, colours.ink, 0.4);
      text(left - 6, bottom - height + 10, `${short(mostAtLength)} fish`, "end");
      text(left - 6, bottom, name, "end", 13, colours.sexes[sex]);
    });
    for (const mm of ticks(data.lengths[0], data.lengths.at(-1)))
      text(left + ((mm - data.lengths[0]) / data.binMm) * width, 268, number(mm));
    text(left + 215, 288, "Length (mm)");
  }

  function timeline(i) {
    const [left, bottom, height, width] = [80, 452, 112, 905 / data.years.length];
    text(0, 324, data.words.timeline, "start", 15);
    data.years.forEach((_, j) => {
      const [low, high] = [data.escapement[j], data.harvest[j]].map((fish) => (height * fish) / mostInYear);
      box(left + j * width, bottom - low, width, low, colours.spawned, j <= i ? 1 : 0.3);
      box(left + j * width, bottom - low - high, width, high, colours.caught, j <= i ? 1 : 0.3);
    });
    box(left + (i + 0.5) * width - 1, bottom - height, 2, height, colours.ink);
    text(left - 6, bottom - height + 10, short(mostInYear), "end");
    text(left - 6, bottom, "0 fish", "end");
    const [first, span] = [data.years[0], data.years.at(-1) - data.years[0] || 1];
    for (const year of ticks(first, data.years.at(-1)))
      text(left + width / 2 + ((year - first) / span) * (905 - width), 470, year);
  }

  function draw() {
    const i = slider.valueAsNumber;
    stage.replaceChildren();
    [pyramid, lengths, timeline].forEach((panel) => panel(i));
    slider.setAttribute("aria-valuetext", `year ${data.years[i]}`);
    status.textContent =
      `Year ${data.years[i]}: ${number(data.run[i])} fish ${data.words.arrive}. ` +
      `The harvest is ${number(data.harvest[i])}, and the ${data.words.escapement} ${number(data.escapement[i])}.`;
  }

  let timer = null;
  function pause() {
    clearInterval(timer);
    [timer, button.textContent] = [null, "Play"];
  }
  button.addEventListener("click", () => {
    if (timer !== null) return pause();
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      draw();
      if (slider.value === slider.max) pause();
    }, 200);
  });
  slider.addEventListener("input", draw);
  draw();
})();
