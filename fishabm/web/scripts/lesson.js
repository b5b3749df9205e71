// A lesson's steps: predict, try, explain, hand in. Every result in `lesson` was worked out at export.

const KEY = `fishabm lesson ${lesson.key}`;
const GROUP_KEY = "fishabm group"; // so that a student stays in one group through the course
const nGroups = lesson.answers.length;
const texts = [...document.querySelectorAll("textarea, #student")];
const player = new Player(byId("player"));

const firstGroup = (kept("localStorage", GROUP_KEY) ?? Math.floor(Math.random() * nGroups)) % nGroups;
const work = kept("localStorage", KEY) ?? { choice: null, group: firstGroup, tried: [], latest: null, isExplained: false, texts: {} };

function save() {
  byId("not-kept").hidden = keep("localStorage", KEY, work) && keep("localStorage", GROUP_KEY, work.group);
}

// The control comes with the first run.
const shownCases = () => [...new Set([...work.tried, lesson.control])].sort((a, b) => a - b);

function stillToDo() {
  const missing = lesson.needed.filter((place) => !shownCases().includes(place));
  if (missing.length) return `To test your prediction, also run: ${missing.map((place) => lesson.cases[place]).join("; ")}.`;
  const others = work.tried.filter((place) => place !== lesson.control);
  return others.length < Math.min(2, lesson.cases.length - 1) ? "Run one more, to have something to compare." : "";
}

function verdict() {
  const answer = lesson.answers[work.group];
  const predicted = `You predicted: “${lesson.choices[work.choice]}”.`;
  if (answer === null) return `${predicted} Your group's runs cannot decide it, since they tie or have no value.`;
  return answer === work.choice ? `${predicted} That is what your runs found.` : `${predicted} Your runs found: “${lesson.choices[answer]}”.`;
}

const isTested = () => work.latest !== null && !stillToDo();

function show() {
  const hasPredicted = work.choice !== null;
  byId("choices").disabled = byId("reason").readOnly = byId("lock").hidden = hasPredicted;
  byId("experiment").hidden = !hasPredicted;
  byId("seen").hidden = work.latest === null;
  byId("explain").hidden = !isTested();
  byId("explanation").hidden = !work.isExplained;
  if (work.latest === null) return;
  byId("rows").replaceChildren(
    ...shownCases().map((place) => {
      const row = element("tr");
      row.append(element("th", lesson.cases[place], { scope: "row" }), ...lesson.cells[work.group][place].map((text) => element("td", text)));
      return row;
    }),
  );
  byId("to-do").textContent = stillToDo() || "That tests your prediction. Watch the fish, then go on to step 3 below them.";
  byId("verdict").textContent = verdict();
  drawFigures(byId("figures"), lesson.figures[work.group], shownCases(), work.latest);
}

async function showFish(plays) {
  const { group, latest } = work;
  const reels = await Promise.all([...new Set([latest, lesson.control])].map((place) => unpack(packedReels[group][place])));
  if (group !== work.group || latest !== work.latest) return; // a later choice has taken its place
  const isFirst = !player.reels.length;
  const speed = reels[0].news.length > 20 ? 5 : 1;
  player.load(reels, isFirst ? { frame: 0, series: lesson.trend, speed } : { frame: 0 });
  player.setPlaying(plays && !matchMedia("(prefers-reduced-motion: reduce)").matches);
}

function answersInWords() {
  const written = (id) => work.texts[id]?.trim() || "(no answer)";
  const lines = [`Name: ${written("student")}`, `Group: ${work.group + 1}`, "", lesson.question];
  lines.push(`Prediction: ${lesson.choices[work.choice] ?? "(no answer)"}`, `Reason: ${written("reason")}`, "", "Results");
  for (const place of work.latest === null ? [] : shownCases()) {
    lines.push(`${lesson.varyLabel}: ${lesson.cases[place]}`);
    lines.push(...lesson.headings.map((heading, i) => `    ${heading}: ${lesson.cells[work.group][place][i]}`));
  }
  lines.push("", isTested() ? verdict() : "The prediction has not been tested yet.", "", lesson.explain, written("account"));
  lesson.asks.forEach((ask, i) => lines.push("", ask, written(`further-${i}`)));
  return `${lines.join("\n")}\n`;
}

function onSubmit(id, action) {
  byId(id).addEventListener("submit", (event) => {
    event.preventDefault();
    const next = action(new FormData(event.target));
    save();
    show();
    next?.focus();
  });
}

onSubmit("predict", (form) => {
  work.choice = Number(form.get("choice"));
  return byId("experiment").querySelector("h2");
});
onSubmit("try", (form) => {
  work.latest = Number(form.get("case"));
  work.tried = [...new Set([...work.tried, work.latest])];
  showFish(true);
});
onSubmit("reveal", () => {
  work.isExplained = true;
  return byId("explanation").querySelector("h3");
});
byId("group").addEventListener("change", ({ target }) => {
  work.group = Number(target.value);
  save();
  show();
  if (work.latest !== null) showFish(false);
});
for (const box of texts) {
  box.value = work.texts[box.id] ?? "";
  box.addEventListener("input", () => {
    work.texts[box.id] = box.value;
    save();
  });
}
byId("download").addEventListener("click", () => {
  download(new Blob([`${lesson.title}\n\n${answersInWords()}`], { type: "text/plain" }), `${lesson.name}-answers.txt`);
});
byId("print").addEventListener("click", () => print());
addEventListener("beforeprint", () => (byId("paper").textContent = answersInWords()));
byId("clear").addEventListener("click", () => {
  if (!confirm("Clear your prediction, your results and your answers?")) return;
  keep("localStorage", KEY, null);
  location.reload();
});

byId("predict").elements.choice.value = work.choice;
for (const button of document.querySelectorAll("[name=case]")) button.checked = Number(button.value) === work.latest;
byId("group").value = work.group;
save();
show();
if (work.latest !== null) showFish(false);
