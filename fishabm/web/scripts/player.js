// The player: one or two reels side by side, a year a frame. It only draws what the engine recorded.
"use strict";

// The reverse of `packed` in pages.py.
function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

function setOptions(select, options, wanted = select.value) {
  select.replaceChildren(...options.map(([value, text]) => element("option", text, { value })));
  if (options.some(([value]) => String(value) === String(wanted))) select.value = wanted;
}

const FASTEST_WITH_GROWTH = 2; // years a second, up to which the fish are seen to move
const GROWTH_MS = 300;

// It sends "drawn" after each year that it draws, and "change" comes from its lists.
class Player {
  constructor(root, { hidesFuture = false } = {}) {
    this.root = root;
    this.veil = hidesFuture ? 1 : 0.65;
    this.part = Object.fromEntries([...root.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]));
    this.sides = [...root.querySelectorAll(".side")].map((side, i) => ({
      side,
      title: side.querySelector(".name"),
      news: side.querySelector(".news"),
      canvas: side.querySelector("canvas"),
      plane: new Plane(side.querySelector("canvas"), (fish) => this.pick(i, fish)),
    }));
    this.panels = new Panels(this.part.ages, this.part.harvest, this.part.trend);
    this.reels = [];
    this.frame = 0;
    this.isPlaying = false;
    this.growsFrom = null; // the time at which the fish began to move
    this.picked = null;
    this.listen();
  }

  listen() {
    const { play, step, reset, year, sex, brood, series, follow, close } = this.part;
    const paused = (action) => () => {
      if (!this.reels.length) return;
      this.setPlaying(false);
      action();
    };
    play.addEventListener("click", () => {
      if (!this.reels.length) return;
      if (!this.isPlaying && this.frame === this.lastFrame) this.goTo(0);
      this.setPlaying(!this.isPlaying);
    });
    step.addEventListener("click", paused(() => this.advance(true)));
    reset.addEventListener("click", paused(() => this.goTo(0)));
    year.addEventListener("input", paused(() => this.goTo(year.valueAsNumber)));
    sex.addEventListener("change", () => {
      // The trend goes over to the same sex, where it has one.
      const twin = series.value.replace(/_(fe)?male/, `_${sex.value}`);
      if (this.reels[0].series[twin]) series.value = twin;
      this.redraw();
    });
    series.addEventListener("change", () => this.redraw());
    brood.addEventListener("change", () => this.startBrood());
    follow.addEventListener("click", () => {
      brood.value = this.picked.fish.brood - this.reels[this.picked.side].firstYear;
      brood.dispatchEvent(new Event("change", { bubbles: true }));
    });
    close.addEventListener("click", () => {
      this.sides[this.picked.side].side.querySelector("button").focus();
      this.pick(null);
    });
    this.sides.forEach(({ side, plane }, i) =>
      side.querySelector("button").addEventListener("click", paused(() => {
        const marks = plane.marks(this.frame, sex.value);
        const ofBrood = marks.filter(({ fish }) => fish.brood === this.broods?.[i]);
        const among = ofBrood.length ? ofBrood : marks;
        if (among.length) this.pick(i, among[Math.floor(Math.random() * among.length)].fish);
      })),
    );
  }

  get hasGear() {
    return this.reels.some((reel) => reel.gear.length > 0);
  }

  // `view` is as `this.view` gives it, or any part of that.
  load(reels, view = {}) {
    const { year, sex, brood, series, speed } = this.part;
    const [first] = reels;
    this.reels = reels;
    this.lastFrame = Math.max(...reels.map((reel) => reel.news.length)) - 1;
    year.max = this.lastFrame;
    const frames = reels.map(marksByFrame);
    const extent = extentOf(reels, frames);
    this.sides.forEach(({ side, title, plane }, i) => {
      side.hidden = i >= reels.length || !reels.some((reel) => reel.fish);
      if (i >= reels.length) return;
      title.textContent = reels[i].name;
      plane.load(reels[i], frames[i], extent, this.hasGear);
    });
    this.part.harvestTitle.textContent = `${capitalised(first.words.escapement)} and harvest${reels[1] ? `: ${first.name}` : ""}`;
    this.part.agesTitle.textContent = `Fish by age${reels[1] ? `: ${first.name} (black), ${reels[1].name} (grey)` : ""}`;
    setOptions(sex, first.sexes.map((name) => [name, `${capitalised(name)}s`]), view.sex ?? (sex.value || sexThatEvolves(first)));
    const trends = Object.entries(first.series).map(([column, { title }]) => [column, title]);
    setOptions(series, trends, view.series ?? (series.value || `midpoint_${sex.value}_mm`));
    // A brood is kept as years from the start, so that it serves two runs that start in different years.
    const entryAge = first.cohorts.ages[0];
    const broods = first.news.map((_, frame) => [frame - entryAge, `${first.firstYear + frame - entryAge}`]);
    setOptions(brood, [["", "None"], ...broods], view.brood);
    this.part.broodLabel.textContent = `Follow a ${first.words.brood}`;
    this.part.broodTerm.textContent = capitalised(first.words.brood);
    this.part.escapementTerm.textContent = capitalised(first.words.escapement);
    if (view.speed) speed.value = view.speed;
    this.showKey();
    this.picked = null;
    this.part.life.hidden = true;
    this.frame = Math.min(view.frame ?? this.frame, this.lastFrame);
    this.redraw();
  }

  get view() {
    const { sex, brood, series, speed } = this.part;
    return { frame: this.frame, sex: sex.value, brood: brood.value, series: series.value, speed: speed.value };
  }

  get broods() {
    const { value } = this.part.brood;
    return value === "" ? null : this.reels.map((reel) => reel.firstYear + Number(value));
  }

  showKey() {
    const { key, noFish, colours, trait, lowest, highest, norm, gear } = this.part;
    const all = this.reels.map((reel) => reel.fish).filter(Boolean);
    // Two runs may differ in the trait that is heritable, and then one scale of colour cannot serve both.
    const isOneTrait = all.every((fish) => fish.trait === all[0].trait);
    this.reach = isOneTrait ? Math.max(0, ...all.map((fish) => Number(fish.reach.toPrecision(2)))) : 0;
    key.hidden = !all.length;
    noFish.hidden = all.length === this.reels.length;
    colours.hidden = !this.reach;
    norm.hidden = !this.reels.some((reel) => reel.norms);
    gear.hidden = !this.hasGear;
    if (!this.reach) return;
    trait.textContent = `Colour: breeding value for ${all[0].trait}`;
    lowest.textContent = signed(-this.reach);
    highest.textContent = `${signed(this.reach)} ${all[0].unit}`;
  }

  startBrood() {
    const [reel] = this.reels;
    if (this.broods) this.frame = Math.max(0, this.broods[0] + reel.cohorts.ages[0] - reel.firstYear);
    this.redraw();
  }

  pick(side, fish) {
    this.picked = fish ? { side, fish } : null;
    this.part.life.hidden = !fish;
    if (fish) {
      const reel = this.reels[side];
      this.setPlaying(false);
      this.part.lifeTitle.textContent = `${fishName(fish, reel)} (${reel.name})`;
      this.part.story.replaceChildren(...lifeInWords(fish, reel).map((line) => element("li", line)));
      this.part.follow.textContent = `Follow this ${reel.words.brood}`;
      this.part.follow.hidden = fish.brood + reel.cohorts.ages[0] < reel.firstYear;
    }
    this.drawFish(1);
  }

  setPlaying(isPlaying) {
    this.isPlaying = isPlaying;
    this.part.play.textContent = isPlaying ? "Pause" : "Play";
    // A screen reader could not keep up with every year.
    for (const { news } of this.sides) news.setAttribute("aria-live", isPlaying ? "off" : "polite");
    this.due = performance.now();
    this.keepTicking();
  }

  keepTicking() {
    if (this.request === undefined && (this.isPlaying || this.growsFrom !== null))
      this.request = requestAnimationFrame(() => this.tick(performance.now()));
  }

  // At most one year for each picture on the screen, so a slow computer plays slowly and skips nothing.
  tick(now) {
    this.request = undefined;
    const speed = Number(this.part.speed.value);
    if (this.growsFrom !== null) {
      const grown = Math.min((now - this.growsFrom) / GROWTH_MS, 1);
      if (grown === 1) this.growsFrom = null;
      this.drawFish(grown);
    } else if (this.isPlaying && now >= this.due) {
      this.due = Math.max(this.due + 1000 / speed, now);
      this.advance(speed <= FASTEST_WITH_GROWTH);
      if (this.frame === this.lastFrame) this.setPlaying(false);
    }
    this.keepTicking();
  }

  advance(showsGrowth) {
    if (this.frame === this.lastFrame) return;
    this.goTo(this.frame + 1, showsGrowth && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  }

  redraw() {
    this.panels.load(this.reels, this.part.series.value, this.broods);
    this.goTo(this.frame);
  }

  goTo(frame, showsGrowth = false) {
    this.frame = frame;
    this.growsFrom = showsGrowth ? performance.now() : null;
    const year = this.reels[0].firstYear + frame;
    this.part.year.value = frame;
    this.part.year.setAttribute("aria-valuetext", `year ${year}`);
    this.part.yearShown.textContent = year;
    this.reels.forEach((reel, i) => {
      const news = reel.news[frame];
      this.sides[i].news.textContent = news ? `Year ${reel.firstYear + frame}: ${news}` : "This simulation has ended.";
    });
    this.part.broodNews.textContent = this.broods ? broodInWords(this.reels[0], this.broods[0], frame) : "";
    this.drawFish(showsGrowth ? 0 : 1);
    this.panels.draw(frame, this.veil);
    this.keepTicking();
    this.root.dispatchEvent(new CustomEvent("drawn", { detail: year, bubbles: true }));
  }

  drawFish(grown) {
    const sex = this.part.sex.value;
    this.reels.forEach((_, i) => {
      const { plane, canvas } = this.sides[i];
      const picked = this.picked?.side === i && this.picked.fish.sex === sex ? this.picked.fish : null;
      const marks = plane.draw({ frame: this.frame, grown, sex, brood: this.broods?.[i] ?? null, reach: this.reach, picked });
      const count = (look) => marks.filter(({ now }) => LOOK_OF_FATE[now.fate] === look).length;
      canvas.setAttribute(
        "aria-label",
        `${marks.length} ${sex}s by age and length, of which ${count("caught")} are caught and ${count("spawned")} spawn`,
      );
    });
  }
}

// The ages and lengths to show. The very oldest ages, which hardly any fish reach, would crowd the rest.
function extentOf(reels, frames) {
  const years = frames.flat(2).map(({ now }) => now);
  if (!years.length) return { oldest: Infinity, shortestMm: 0, longestMm: 1000 };
  const ofFirst = frames[0].flat().map(({ now }) => now.planeAge).sort((a, b) => a - b);
  const oldest = reels[0].planeAges.length > 10 && ofFirst.length ? ofFirst[Math.floor(0.998 * ofFirst.length)] : Infinity;
  const lengthsMm = Float32Array.from(years.filter(({ planeAge }) => planeAge <= oldest), ({ lengthMm }) => lengthMm).sort();
  const margin = 0.04 * (lengthsMm.at(-1) - lengthsMm[0]) + 1;
  return { oldest, shortestMm: Math.max(lengthsMm[0] - margin, 0), longestMm: lengthsMm.at(-1) + margin };
}

function sexThatEvolves(reel) {
  const change = (sex) => {
    const midpointsMm = (reel.series[`midpoint_${sex}_mm`]?.values ?? []).filter((mm) => mm !== null);
    return Math.abs(midpointsMm.at(-1) - midpointsMm[0]);
  };
  return change("male") > 2 * change("female") ? "male" : "female";
}

function broodInWords(reel, brood, frame) {
  const soFar = (count) => whole(ofBrood(reel, brood, count).slice(0, frame + 1).reduce((a, b) => a + b, 0));
  const age = reel.firstYear + frame - brood;
  const name = `${reel.name}: ${reel.words.brood} ${brood}`;
  if (age < reel.cohorts.ages[0]) return `${name} is not yet old enough to be shown.`;
  const alive = ofBrood(reel, brood, "start")[frame];
  const now = alive ? `began this year with ${whole(alive)} fish, aged ${age}` : "has no fish left";
  return `${name} ${now}. So far it has given ${soFar("caught")} to the harvest and ${soFar("escaped")} spawnings.`;
}
