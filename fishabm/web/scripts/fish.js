// The single fish of a reel: where each is in a year, its colour, and its life in words.
"use strict";

const whole = (value) => Math.round(value).toLocaleString("en-US");
const signed = (value) => (value < 0 ? "−" : "+") + Math.abs(value).toLocaleString("en-US");
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

// Text always goes in as text, never as markup.
function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text ?? "" }, properties);
}

// By frame, the fish that are drawn: each with the year of its life and the one before.
function marksByFrame(reel) {
  const frames = reel.news.map(() => []);
  const all = reel.fish;
  if (!all) return frames;
  let row = 0;
  all.brood.forEach((brood, i) => {
    const parent = (of) => ({ age: of.age[i], lengthMm: of.lengthMm[i], value: of.value[i] });
    const fish = {
      brood,
      number: all.number[i],
      sex: all.isMale[i] ? "male" : "female",
      isFromHatchery: all.isFromHatchery[i],
      value: all.value[i],
      mother: parent(all.mother),
      father: parent(all.father),
      years: [],
    };
    for (let k = 0; k < all.nYears[i]; k++, row++) {
      const now = {
        year: brood + all.firstAge[i] + k,
        age: all.firstAge[i] + k,
        planeAge: all.firstPlaneAge[i] + k,
        lengthMm: all.years.lengthMm[row],
        midpointMm: all.years.midpointMm[row],
        fate: all.fates[all.years.fate[row]],
      };
      if (all.years.isShown[row]) frames[now.year - reel.firstYear].push({ fish, now, before: fish.years.at(-1) });
      fish.years.push(now);
    }
  });
  return frames;
}

// Purple below the founders' mean and green above. Orange and blue are kept for fates.
const VALUE_COLOURS = [
  [118, 42, 131],
  [200, 200, 200],
  [20, 110, 50],
];

function valueColour(value, reach, opacity) {
  const share = reach ? Math.max(-1, Math.min(1, value / reach)) : 0;
  const [middle, end] = [VALUE_COLOURS[1], VALUE_COLOURS[share < 0 ? 0 : 2]];
  const mixed = middle.map((level, i) => Math.round(level + Math.abs(share) ** 0.8 * (end[i] - level)));
  return `rgba(${mixed}, ${opacity})`;
}

// Spread within its age, the same way all its life, so that fish of one length do not hide each other.
const sideways = (fish) => 0.64 * (((fish.number * 0.6180339887 + fish.brood * 0.37) % 1 + 1) % 1 - 0.5);

const fishName = (fish, reel) => `${capitalised(fish.sex)} ${fish.number} of ${reel.words.brood} ${fish.brood}`;

function lifeInWords(fish, reel) {
  const [she, her] = fish.sex === "female" ? ["She", "Her"] : ["He", "His"];
  const { trait, unit, reach } = reel.fish;
  const inUnits = (value) => (unit === "%" ? `${signed(value)}%` : `${signed(value)} ${unit}`);
  const lines = [`${she} was spawned in year ${fish.brood}${fish.isFromHatchery ? ", in the hatchery" : ""}.`];
  for (const role of ["mother", "father"]) {
    const parent = fish[role];
    if (parent.age === null) continue;
    const genes = reach ? `, with a breeding value of ${inUnits(parent.value)}` : "";
    lines.push(`${her} ${role} was ${parent.age} ${parent.age === 1 ? "year" : "years"} old and ${whole(parent.lengthMm)} mm long${genes}.`);
  }
  if (fish.mother.age === null) lines.push(`${her} parents lived before the record begins.`);
  if (reach) {
    const of = trait.replace("it matures", `${she.toLowerCase()} matures`).replace("its", her.toLowerCase());
    let genes = `${her} own breeding value for ${of} is ${inUnits(fish.value)}, against the founders' mean.`;
    if (!reel.inherits) genes += " In this control it is drawn afresh, and is not inherited.";
    lines.push(genes);
  }
  for (const { year, age, lengthMm, midpointMm, fate } of fish.years) {
    let size = "";
    if (lengthMm !== null) {
      const midpoint = midpointMm === null ? "" : `, against ${her.toLowerCase()} midpoint of ${whole(midpointMm)} mm`;
      size = `${whole(lengthMm)} mm${midpoint}. `;
    }
    lines.push(`Year ${year}, age ${age}: ${size}${size ? she : she.toLowerCase()} ${reel.words.fates[fate]}.`);
  }
  return lines;
}
