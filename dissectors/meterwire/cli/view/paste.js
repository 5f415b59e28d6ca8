// Asking the server, and the two parts of the page that take pasted text.

const words = read("words");

async function fetched(path, options) {
  const response = await fetch(path, options).catch(() => Promise.reject(new Error(words.gone)));
  const answer = await response.json().catch(() => ({ error: words.gone }));
  if (answer.error) throw new Error(answer.error);
  return answer;
}

function ask(action, question = {}) {
  const headers = { "Content-Type": "application/json" };
  return fetched(`do/${action}`, { method: "POST", headers, body: JSON.stringify(question) });
}

function showMessages(parent, messages) {
  for (const text of messages) add(parent, "p", "warning", text);
}

// Returns what starts `work` anew. One runs at a time, and of those that wait only the last. Its result is shown in
// `place` only if no later one waits; its error is shown there too.
function oneAtATime(place, work, draw, delay = 0) {
  let waiting = null;
  let running = false;
  return async (...values) => {
    waiting = values;
    if (running) return;
    running = true;
    while (waiting) {
      if (delay) await new Promise((resolve) => setTimeout(resolve, delay));
      const own = waiting;
      waiting = null;
      const result = await work(...own).catch((error) => error);
      if (waiting) continue;
      place.textContent = "";
      if (result instanceof Error) showMessages(place, [result.message]);
      else if (result) draw(result);
    }
    running = false;
  };
}

// A text box that keeps its content when the page is loaded again with other settings.
function keepText(box, key, changed) {
  box.value = sessionStorage.getItem(key) ?? box.value;
  box.addEventListener("input", () => {
    if (box.value.length < 1e6) sessionStorage.setItem(key, box.value);
    changed();
  });
}

function setText(box, text) {
  box.value = text;
  box.dispatchEvent(new Event("input"));
}

function setUpPaste(main) {
  const [box, result, empty] = ["textarea", ".result", ".empty"].map((each) => main.querySelector(each));
  function offerRepair(parent, repair, isAlone) {
    const offer = add(parent, "p", "repair");
    addButton(offer, words.repair, () => setText(box, isAlone ? repair.hex : `${box.value}\n${repair.hex}`), "main");
    add(offer, "span", "", repair.changes.join("; "));
    return offer;
  }
  function draw({ frames, repair, messages }) {
    showMessages(result, messages);
    if (repair) offerRepair(result, repair, true);
    for (const frame of frames) {
      const drawn = drawFrame(result, frame, frames.length > 1 ? `#${frame.n}` : "", frame.n <= 10);
      if (frame.repair) drawn.querySelector(".panes").before(offerRepair(drawn, frame.repair, frames.length === 1));
    }
  }
  const decode = oneAtATime(result, async () => box.value.trim() && ask("paste", { text: box.value }), draw, 60);
  function changed() {
    empty.hidden = Boolean(box.value.trim());
    decode();
  }
  keepText(box, "paste", changed);
  empty.querySelector("button").addEventListener("click", ({ target }) => setText(box, target.dataset.example));
  changed();
}

// Returns what puts a text into side 0 or 1.
function setUpCompare(main) {
  const [a, b] = main.querySelectorAll("textarea");
  const result = main.querySelector(".result");
  function drawTable(title, rows) {
    if (!rows.length) return;
    const table = add(result, "table", "differences");
    const heads = table.createTHead().insertRow();
    for (const head of [title, "A", "B"]) add(heads, "th", "", head);
    for (const { path, name, sides } of rows) {
      const row = add(table, "tr");
      for (const [text, below] of [[name, path], ...sides]) add(add(row, "td", "", text), "span", "faint mono", below);
    }
  }
  function draw({ rows, frames }) {
    if (!rows.length) add(result, "p", "good", words.same);
    drawTable(words.field, rows.filter((row) => !row.routine));
    drawTable(words.routine, rows.filter((row) => row.routine));
    frames.forEach((frame, side) => drawFrame(result, frame, "AB"[side], false));
  }
  const work = async () => a.value.trim() && b.value.trim() && ask("compare", { a: a.value, b: b.value });
  const compare = oneAtATime(result, work, draw, 60);
  keepText(a, "a", compare);
  keepText(b, "b", compare);
  compare();
  return (side, text) => setText([a, b][side], text);
}
