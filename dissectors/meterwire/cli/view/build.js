// Looks items up, and builds a frame from a form that is made of the item's layout.

// `rename` gives the rows' paths the places of the array elements that they are in.
function drawFields(parent, rows, rename) {
  for (let at = 0, end; at < rows.length; at = end) {
    for (end = at + 1; end < rows.length && rows[end].depth > rows[at].depth; ) end++;
    const [row, inside] = [rows[at], rows.slice(at + 1, end)];
    if (row.repeats) drawArray(add(parent, "div"), row, inside, rename);
    else drawField(parent, row, inside, rename);
  }
}

function drawArray(parent, row, inside, rename) {
  let count = 0;
  const more = addButton(parent, words.another, addElement, "quiet");
  function addElement() {
    const [own, place] = [rename(row.path), count++];
    const element = { ...row, text: `${row.text.split(" × ")[0]} ${place + 1}` };
    drawField(parent, element, inside, (path) => `${own}[${place}]${path.slice(row.path.length)}`);
    parent.append(more);
  }
  addElement();
}

function drawField(parent, row, inside, rename) {
  if (inside.length) {
    const group = add(parent, "fieldset");
    add(group, "legend", "", row.text);
    return drawFields(group, inside, rename);
  }
  const label = add(parent, "label");
  add(label, "span", "", row.text + (row.unit && ` (${row.unit})`));
  const input = add(label, "input");
  input.dataset.path = rename(row.path);
  input.placeholder = row.format;
  add(label, "span", "faint mono", input.dataset.path);
  if (!row.choices.length) return;
  const choices = add(label, "datalist");
  choices.id = `choices-${crypto.getRandomValues(new Uint32Array(1))[0]}`;
  input.setAttribute("list", choices.id);
  if (row.choices.length > 1) input.placeholder = row.choices.slice(0, 3).map(([, meaning]) => meaning).join(" / ");
  for (const [value, meaning] of row.choices) add(choices, "option", "", String(value)).value = meaning;
}

// Returns what shows the items, once the page has been chosen.
function setUpBuild(main) {
  const [search, count, list, form, values, result] = ["[type=search]", ".count", ".items", "form", ".values", ".result"].map(
    (each) => main.querySelector(each),
  );
  const route = form.elements;
  let protocol;

  function drawFrames({ hex, frames, messages }) {
    showMessages(result, messages);
    const line = add(result, "p", "built");
    add(line, "span", "mono copies", hex).addEventListener("click", () => copy(hex));
    addButton(line, frameWords.copy, () => copy(hex), "main");
    for (const frame of frames) drawFrame(result, frame, "", true);
  }
  function question() {
    const inputs = [...values.querySelectorAll("input")].filter((input) => input.value.trim());
    const given = Object.fromEntries(["id", "device", "pn", "via"].map((name) => [name, route[name].value.trim()]));
    const hidden = route.pn.parentElement.hidden ? "pn" : "via";
    const fields = inputs.map((input) => [input.dataset.path, input.value.trim()]);
    return { ...given, [hidden]: "", fields, protocol, up: route.up.checked };
  }
  const build = oneAtATime(result, async () => route.device.value.trim() && ask("build", question()), drawFrames, 150);

  function drawForm({ rows, has_points, description }) {
    route.pn.parentElement.hidden = !has_points;
    route.via.parentElement.hidden = has_points;
    route.device.placeholder = has_points ? "4401-12345" : "";
    form.querySelector("pre").textContent = description;
    if (rows) drawFields(values, rows, (path) => path);
    else showMessages(values, [words.noSuchSide]);
    build();
  }
  const fetchForm = oneAtATime(values, () => ask("form", { id: route.id.value, protocol, up: route.up.checked }), drawForm);

  function choose(item, button) {
    for (const each of list.children) each.setAttribute("aria-pressed", each === button);
    main.querySelector(".drop").hidden = true;
    form.hidden = false;
    form.querySelector("h2").textContent = item.name;
    [protocol, route.id.value] = [item.protocol, item.example];
    fetchForm();
  }
  function drawItems({ items, total }) {
    count.textContent = filled(words.itemCount, grouped(items.length), grouped(total));
    for (const item of items) {
      const button = addButton(list, "", () => choose(item, button));
      add(button, "b", "mono", `${item.short} ${item.id}`);
      add(button, "span", "", item.name);
      if (items.length === 1) choose(item, button);
    }
  }
  const find = oneAtATime(list, () => ask("items", { words: search.value }), drawItems, 150);

  search.addEventListener("input", () => find());
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => (target === route.id || target === route.up ? fetchForm() : build()));
  return () => list.childElementCount || find();
}
