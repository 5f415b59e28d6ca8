// The report's lists. What the reader has chosen and typed is kept in the history, so that Back restores it.

const data = read("data");
const FIRST_NUMBER_COLUMN = 3;
const viewer = window.parent !== window && location.protocol === "http:" && window.parent.showFrames;
const parts = [];
let state = {};

function apply(next) {
  state = next ?? {};
  for (const part of parts) part();
}

function change(changes, isStep = false) {
  history[isStep ? "pushState" : "replaceState"]({ ...state, ...changes }, "");
  apply(history.state);
}

// `owners` are a device's name, its link and its meter, so that a terminal brings the meters behind it.
const isChosen = (owners) => !state.device || owners.includes(state.device);
const ownersOf = (element) => JSON.parse(element.dataset.of);

// Shows the first of the items that `find` gives for the section's search words.
function pager(section, first, find, draw) {
  const [status, more] = section.querySelector(".pager").children;
  const search = section.querySelector("input");
  let found, limit;
  function show() {
    const shown = found.slice(0, limit);
    draw(shown);
    status.textContent = filled(status.dataset.words, grouped(shown.length), grouped(found.length));
    more.hidden = shown.length === found.length;
  }
  function restart() {
    const typed = state[section.id] ?? "";
    if (search.value !== typed) search.value = typed;
    const wanted = typed.toLowerCase().split(/\s+/);
    found = find(({ text, owners }) => isChosen(owners) && wanted.every((word) => text.includes(word)));
    limit = first;
    show();
  }
  search.addEventListener("input", () => change({ [section.id]: search.value }));
  more.addEventListener("click", () => {
    limit += Math.min(3 * limit, 1000);
    show();
  });
  parts.push(restart);
  return restart;
}

function setUpDevices(section) {
  const body = section.querySelector("tbody");
  const heads = [...section.querySelectorAll("th")];
  const devices = data.devices.map((cells) => ({
    cells,
    owners: [cells[0], cells[2]],
    text: cells.slice(0, FIRST_NUMBER_COLUMN).join(" ").toLowerCase(),
  }));
  function draw(shown) {
    body.textContent = "";
    for (const { cells } of shown) {
      const row = add(body, "tr", cells[FIRST_NUMBER_COLUMN] ? "faulty" : "");
      add(add(row, "td"), "button", "device", cells[0]).value = cells[0];
      for (const cell of cells.slice(1)) add(row, "td", "", grouped(cell));
    }
  }
  const restart = pager(section, 25, (matches) => devices.filter(matches), draw);
  heads.forEach((head, column) =>
    head.addEventListener("click", () => {
      const order = head.getAttribute("aria-sort");
      const descending = order ? order === "ascending" : column >= FIRST_NUMBER_COLUMN;
      for (const other of heads) other.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", descending ? "descending" : "ascending");
      sortDevices(devices, column, descending ? -1 : 1);
      restart();
    }),
  );
}

// A device with no value in the column comes last either way.
function sortDevices(devices, column, sign) {
  const isNumber = column >= FIRST_NUMBER_COLUMN;
  for (const device of devices) {
    const text = String(device.cells[column]);
    device.key = isNumber ? parseFloat(text.replace(/[~,]/g, "")) : text.replace(/\d+/g, (n) => n.padStart(12, "0"));
    device.isEmpty = isNumber ? Number.isNaN(device.key) : !text;
  }
  devices.sort((a, b) => a.isEmpty - b.isEmpty || sign * ((a.key > b.key) - (a.key < b.key)));
}

// Findings, missing meters, events or broken rules.
function setUpEntries(section) {
  const entries = [...section.querySelectorAll("li")].map((row) => ({
    row,
    code: row.dataset.code,
    owners: ownersOf(row),
    text: `${row.dataset.code} ${row.textContent}`.toLowerCase(),
  }));
  const chips = [...section.querySelectorAll(".chips button")];
  const key = `${section.id}-code`;
  function find(matches) {
    const found = entries.filter(matches);
    for (const chip of chips) {
      const count = found.filter(({ code }) => code === chip.dataset.code).length;
      const isWhole = !state.device && !state[section.id];
      chip.lastElementChild.textContent = isWhole ? chip.dataset.count : grouped(count);
      chip.setAttribute("aria-pressed", chip.dataset.code === state[key]);
      chip.hidden = !count && chip.dataset.code !== state[key];
    }
    return found.filter(({ code }) => !state[key] || code === state[key]);
  }
  pager(section, section.id === "findings" ? 20 : 10, find, (shown) => {
    for (const { row } of entries) row.hidden = true;
    for (const { row } of shown) row.hidden = false;
  });
  for (const chip of chips) {
    chip.addEventListener("click", () => change({ [key]: state[key] === chip.dataset.code ? null : chip.dataset.code }));
  }
}

// All the frames of the entry, each with its request or replies. The one that was clicked is open.
function toggleFrames(button) {
  const row = button.closest("li");
  const buttons = [...row.querySelectorAll("[data-frame]")];
  const numbers = buttons.flatMap(({ dataset }) => data.exchanges[dataset.frame] ?? (viewer ? [Number(dataset.frame)] : []));
  const shown = [...new Set(numbers)].sort((a, b) => a - b);
  if (viewer) return viewer(shown, Number(button.dataset.frame));
  const opens = button.getAttribute("aria-expanded") === "false";
  for (const each of buttons) each.setAttribute("aria-expanded", opens && each === button);
  row.querySelector(".exchange")?.remove();
  if (!opens) return;
  const exchange = add(row, "div", "exchange");
  for (const n of shown) drawFrame(exchange, data.frames[n], `#${n}`, String(n) === button.dataset.frame);
}

// The tiles are of the whole capture, or else of the chosen device.
function setUpTiles() {
  const count = (selector) => [...document.querySelectorAll(selector)].filter((row) => isChosen(ownersOf(row))).length;
  const sum = (rows, column) => rows.reduce((total, row) => total + row[column], 0);
  const tiles = [...document.querySelectorAll("[data-tile]")].map((tile) => ({
    tile,
    whole: [...tile.querySelectorAll("dd")].map((part) => part.textContent),
  }));
  function figures() {
    const devices = data.devices.filter((cells) => isChosen([cells[0], cells[2]]));
    const own = devices.find((cells) => cells[0] === state.device);
    const counted = own ? [own] : devices; // a terminal's frames include those that it forwards
    return {
      findings: [count("#findings li"), count("#findings li:has(.fault)")],
      collection: Object.hasOwn(data.rates, state.device) ? data.rates[state.device] : [],
      rules: [count("#rules li"), count("#rules li:has(.fault)")],
      devices: [devices.length, devices.filter((cells) => cells[FIRST_NUMBER_COLUMN]).length],
      frames: [sum(counted, 4)],
      requests: [5, 6, 7].map((column) => sum(counted, column)),
      latency: own && own[8] !== "-" ? [`${own[8]} ms`, own[9]] : [],
    };
  }
  parts.push(() => {
    const narrowed = state.device && figures();
    for (const { tile, whole } of tiles) {
      const [value = "–", ...notes] = narrowed ? narrowed[tile.dataset.tile].map(grouped) : [];
      const texts = narrowed ? [value, notes.length ? filled(tile.dataset.note, ...notes) : ""] : whole;
      tile.querySelectorAll("dd").forEach((part, at) => (part.textContent = texts[at]));
    }
  });
}

function setUpChoice(clear) {
  clear.addEventListener("click", () => change({ device: null }, true));
  parts.push(() => {
    clear.hidden = !state.device;
    clear.textContent = filled(clear.dataset.words, state.device);
    for (const part of document.querySelectorAll(".of-all")) part.hidden = Boolean(state.device);
    for (const chart of document.querySelectorAll("figure[data-of]")) chart.hidden = !isChosen(ownersOf(chart));
    document.getElementById("no-curves").hidden = Boolean(document.querySelector("#curves figure:not([hidden])"));
  });
}

document.addEventListener("click", (event) => {
  const target = event.target.closest("button, nav a");
  if (target?.dataset.frame) toggleFrames(target);
  else if (target?.matches(".device")) change({ device: target.value }, true);
  else if (target?.hash) {
    event.preventDefault(); // a step in the history would lose the state
    document.querySelector(target.hash).scrollIntoView();
  }
});

if (viewer) {
  document.body.classList.add("framed");
  for (const button of document.querySelectorAll("[data-frame]")) button.disabled = false;
  window.parent.takeDrops(window);
}
setUpDevices(document.getElementById("devices"));
for (const list of document.querySelectorAll(".entries")) setUpEntries(list.closest("section"));
for (const figure of document.querySelectorAll("figure")) setUpChart(figure);
setUpTiles();
setUpChoice(document.getElementById("chosen"));
for (const event of ["pageshow", "popstate"]) addEventListener(event, () => apply(history.state));
apply(history.state);
