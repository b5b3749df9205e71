// The live dashboard. A run is a stock and a list of dated changes, which the tab keeps and the server simulates.

const KEY = "fishabm dashboard";
const BESIDE = { unfished: "the same stock, unfished", no_evolution: "the same stock, without evolution", last: "my last run" };
const player = new Player(byId("player"), { hidesFuture: true });
const newState = (stock) => ({ stock, changes: [], years: FIRST_YEARS, population: null, beside: "unfished", last: null, view: { frame: 0 } });

let state = kept("sessionStorage", KEY);
if (![...byId("stock").options].some(({ value }) => value === state?.stock)) state = newState(byId("stock").value);
let shown = null; // the state that is on the screen, to go back to if a change is refused
let controls = null; // of the stock on the screen
let run = null;
let sliders = {};
let isWatched = false; // whether any year of this run has been played
let nRequests = 0;
let resumes = false; // whether to go on playing once the new run has come

async function ask(what, body) {
  let response;
  try {
    response = await fetch(what, { method: "POST", body: JSON.stringify(body) });
  } catch {
    throw new Error("The dashboard's server does not answer. Start `fishabm app` again, and reload this page.");
  }
  if (!response.ok) throw new Error(await response.text());
  return response;
}

const runs = new Map(); // the latest few, so that the control is not sent again at each change
async function simulated(asked) {
  const key = JSON.stringify(asked);
  const found = runs.get(key) ?? (await unpack(await (await ask("reel", asked)).text()));
  runs.delete(key);
  runs.set(key, found);
  if (runs.size > 4) runs.delete(runs.keys().next().value);
  return found;
}

async function refresh() {
  const request = ++nRequests;
  const wanted = structuredClone(state);
  const { stock, changes, years, population, beside, last } = wanted;
  resumes ||= player.isPlaying;
  player.setPlaying(false);
  setBusy(true);
  try {
    const isNewStock = stock !== shown?.stock;
    const ofStock = isNewStock ? await (await ask("controls", { stock })).json() : controls;
    const main = await simulated({ stock, changes, years, population });
    if (request !== nRequests) return;
    const other = await simulated(beside === "last" ? { stock, changes: last, years, population } : { stock, changes, years, population, arm: beside });
    if (request !== nRequests) return;
    [controls, run, shown] = [ofStock, main, wanted];
    if (isNewStock) buildControls();
    player.load([main.reel, beside === "last" ? { ...other.reel, name: "My last run" } : other.reel], state.view);
    byId("fault").hidden = true;
  } catch (error) {
    if (request !== nRequests) return;
    // What a tab kept from another start of the server may fit no longer.
    if (!shown && state.changes.length + (state.last?.length ?? 0) > 0) {
      state = newState(stock);
      return refresh();
    }
    state = structuredClone(shown ?? newState(byId("stock").options[0].value));
    showFault(error);
  }
  setBusy(false);
  save();
  if (!shown) return;
  showControls();
  player.setPlaying(resumes && player.frame < player.lastFrame);
  resumes = false;
}

function setBusy(isBusy) {
  byId("status").textContent = isBusy ? "Simulating…" : "";
  byId("player").setAttribute("aria-busy", isBusy);
}

const showFault = (error) => Object.assign(byId("fault"), { hidden: false, textContent: error.message });

function save() {
  if (shown?.stock === state.stock) state.view = player.view;
  keep("sessionStorage", KEY, state);
}

// At the first year a change holds from the start. Later it holds from the year after the one on the screen.
const comingFrame = () => (player.frame ? player.frame + 1 : 0);

function setChanges(changes) {
  if (JSON.stringify(changes) === JSON.stringify(state.changes)) return;
  if (isWatched || state.last === null) state.last = state.changes;
  isWatched = false;
  state.changes = changes;
  refresh();
}

function change(control, value, rule = null) {
  const year = controls.firstYear + (control === "heritability" ? 0 : comingFrame());
  const others = state.changes.filter((made) => made[0] !== control || made[1] < year);
  setChanges([...others, [control, year, value, rule]]);
}

function inWords(value, { unit }) {
  if (unit === "%") return `${Math.round(100 * value)}%`;
  return `${value.toLocaleString("en-US", { maximumFractionDigits: value < 100 ? (unit ? 3 : 2) : 0 })} ${unit}`.trim();
}

// It reports when let go, so that a drag does not simulate at each pixel.
function addSlider(box, settings, onChange) {
  const [min, max, step] = settings.limits;
  const input = element("input", "", { type: "range", min, max, step, ariaLabel: settings.label });
  const output = element("b");
  const label = element("label", settings.label);
  label.append(output, input, element("small", settings.meaning));
  box.append(label);
  const showValue = (value) => input.setAttribute("aria-valuetext", (output.textContent = inWords(value, settings)));
  let isHeld = false; // while it is, the years that play must not move it
  input.addEventListener("input", () => {
    isHeld = true;
    showValue(input.valueAsNumber);
  });
  input.addEventListener("change", () => {
    isHeld = false;
    onChange(input.valueAsNumber);
  });
  input.addEventListener("blur", () => (isHeld = false));
  return (value) => {
    label.hidden = value === undefined;
    if (isHeld || label.hidden) return;
    input.value = value;
    showValue(value);
  };
}

function buildControls() {
  sliders = {};
  for (const box of ["gear", "biology", "level"]) byId(box).replaceChildren();
  for (const box of ["gear", "biology"])
    for (const [control, settings] of Object.entries(controls[box]))
      sliders[control] = addSlider(byId(box), settings, (value) => change(control, value));
  for (const [rule, { slider }] of Object.entries(controls.rules))
    sliders[rule] = addSlider(byId("level"), slider, (value) => change("rule", value, rule));
  byId("description").textContent = controls.description ? `${controls.description}.` : "";
  byId("populations").hidden = controls.populations.length < 2;
  setOptions(byId("population"), controls.populations.map((name) => [name, name]));
}

function showControls() {
  const standing = run.standing[Math.min(comingFrame(), run.standing.length - 1)];
  for (const [name, show] of Object.entries(sliders)) show(name === standing.rule ? standing.level : standing[name]);
  const rules = Object.entries(controls.rules).filter(([rule, { is_offered }]) => is_offered || rule === standing.rule);
  const own = standing.rule in controls.rules ? [] : [[standing.rule, "The scenario's own"]];
  keepOptions(byId("rule"), [...rules.map(([rule, { name }]) => [rule, name]), ...own], standing.rule);
  const beside = [...controls.arms, ...(state.last ? ["last"] : [])];
  keepOptions(byId("beside"), beside.map((name) => [name, BESIDE[name]]), state.beside);
  byId("stock").value = state.stock;
  byId("population").value = state.population ?? controls.populations[0];
  const isAtEnd = player.frame >= run.reel.news.length - 1;
  byId("longer").hidden = !isAtEnd || state.years === MOST_YEARS || Boolean(run.ending);
  byId("status").textContent = isAtEnd ? run.ending : "";
  const made = state.changes.map(([control, year, value, rule]) => {
    const settings = rule ? controls.rules[rule].slider : { ...controls.gear, ...controls.biology }[control];
    return `${settings.label} ${inWords(value, settings)} from year ${year}.`;
  });
  byId("changes").textContent = made.length ? `Your changes: ${made.join(" ")}` : "A change holds from next year on.";
}

// A list that is open must not be rebuilt under the pointer at every year.
function keepOptions(select, options, value) {
  const key = JSON.stringify([options, value]);
  if (select.dataset.key !== key || select.value !== value) setOptions(select, options, value);
  select.dataset.key = key;
}

byId("player").addEventListener("drawn", () => {
  isWatched ||= player.frame > (state.view.frame ?? 0);
  save();
  if (byId("player").getAttribute("aria-busy") !== "true") showControls();
});
byId("player").addEventListener("change", save);
// Reset starts again with the controls as they stand. This listener captures, so it sees the year before the reset.
byId("player").addEventListener(
  "click",
  ({ target }) => {
    if (!controls || !["play", "step", "reset"].includes(target.dataset.part)) return;
    resumes = false;
    if (target !== player.part.reset) return;
    const inForce = state.changes.filter(([, year]) => year <= controls.firstYear + comingFrame());
    const latest = new Map(inForce.map(([control, , value, rule]) => [control, [control, controls.firstYear, value, rule]]));
    player.setPlaying(false);
    setChanges([...latest.values()]);
  },
  true,
);
byId("rule").addEventListener("change", ({ target }) => change("rule", controls.rules[target.value].usual, target.value));
byId("undo").addEventListener("click", () => setChanges([]));
byId("stock").addEventListener("change", ({ target }) => {
  player.setPlaying(false);
  state = newState(target.value);
  state.view.brood = "";
  refresh();
});
for (const name of ["population", "beside"])
  byId(name).addEventListener("change", ({ target }) => {
    state[name] = target.value;
    refresh();
  });
byId("longer").addEventListener("click", () => {
  state.years = MOST_YEARS;
  resumes = true;
  refresh();
});
for (const button of document.querySelectorAll("[data-file]"))
  button.addEventListener("click", async () => {
    // The years so far, or all of them if none has been played.
    const years = player.frame ? player.frame + 1 : state.years;
    try {
      const response = await ask(button.dataset.file, { stock: state.stock, changes: state.changes, years });
      download(await response.blob(), button.dataset.file);
    } catch (error) {
      showFault(error);
    }
  });
refresh();
