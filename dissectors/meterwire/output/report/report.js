// Text from the capture reaches the page only through textContent.
"use strict";

const read = (id) => JSON.parse(document.getElementById(id).textContent);
const data = read("data");
const words = read("words");
const FIRST_NUMBER_COLUMN = 3;
const BYTES_ACROSS = 16;

function add(parent, tag, className = "", text = "") {
  const element = parent.appendChild(document.createElement(tag));
  if (className) element.className = className;
  element.textContent = text;
  return element;
}

const grouped = (value) => value.toLocaleString("en");

// Shows the first of the items that `find` gives for the section's search words. Returns what starts that anew.
function pager(section, first, find, draw) {
  const [status, more] = section.querySelector(".pager").children;
  const search = section.querySelector("input");
  let found, limit;
  function show() {
    const shown = found.slice(0, limit);
    draw(shown);
    status.textContent = status.dataset.words
      .replace("{0}", grouped(shown.length))
      .replace("{1}", grouped(found.length));
    more.hidden = shown.length === found.length;
  }
  function restart() {
    const wanted = search.value.toLowerCase().split(/\s+/);
    found = find((text) => wanted.every((word) => text.includes(word)));
    limit = first;
    show();
  }
  search.addEventListener("input", restart);
  more.addEventListener("click", () => {
    limit += Math.min(3 * limit, 1000);
    show();
  });
  restart();
  return restart;
}

function setUpDevices(section) {
  const body = section.querySelector("tbody");
  const heads = [...section.querySelectorAll("th")];
  const devices = data.devices.map((cells) => ({
    cells,
    text: cells.slice(0, FIRST_NUMBER_COLUMN).join(" ").toLowerCase(),
  }));
  function draw(shown) {
    body.textContent = "";
    for (const { cells } of shown) {
      const row = add(body, "tr", cells[FIRST_NUMBER_COLUMN] ? "faulty" : "");
      for (const cell of cells) add(row, "td", "", grouped(cell));
    }
  }
  const restart = pager(section, 25, (matches) => devices.filter((device) => matches(device.text)), draw);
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

function setUpFindings(section) {
  const findings = [...section.querySelectorAll("li")].map((row) => ({
    row,
    text: `${row.dataset.code} ${row.textContent}`.toLowerCase(),
  }));
  const chips = [...section.querySelectorAll(".chips button")];
  let code = null;
  const restart = pager(
    section,
    20,
    (matches) => findings.filter(({ row, text }) => (!code || row.dataset.code === code) && matches(text)),
    (shown) => {
      for (const { row } of findings) row.hidden = true;
      for (const { row } of shown) row.hidden = false;
    },
  );
  for (const chip of chips) {
    chip.addEventListener("click", () => {
      code = code === chip.dataset.code ? null : chip.dataset.code;
      for (const each of chips) each.setAttribute("aria-pressed", each.dataset.code === code);
      restart();
    });
  }
  for (const button of section.querySelectorAll("[data-frame]")) {
    button.addEventListener("click", () => toggleExchange(button));
  }
}

function toggleExchange(button) {
  const row = button.closest("li");
  const opens = button.getAttribute("aria-expanded") === "false";
  for (const each of row.querySelectorAll("[data-frame]")) each.setAttribute("aria-expanded", opens && each === button);
  for (const exchange of row.querySelectorAll(".exchange")) exchange.remove();
  if (!opens) return;
  const exchange = add(row, "div", "exchange");
  for (const n of data.exchanges[button.dataset.frame]) {
    drawFrame(exchange, data.frames[n], `#${n}`, String(n) === button.dataset.frame);
  }
}

function drawFrame(parent, frame, prefix, isOpen) {
  const box = add(parent, "details", "frame");
  box.open = isOpen;
  const summary = add(box, "summary");
  add(summary, "b", "", `${prefix} ${frame.title}`);
  add(summary, "span", "faint", frame.origin);
  for (const problem of frame.problems) add(box, "p", "problem", problem);
  const panes = add(box, "div", "panes");
  const fields = drawTree(add(panes, "div", "tree"), frame.rows);
  const bytes = drawBytes(add(panes, "div", "hex"), frame);
  linkUp(panes, fields, bytes);
  box.addEventListener("toggle", () => scrollToItems(panes.firstChild));
  for (const row of frame.rows) {
    for (const carried of row.slice(6)) drawFrame(box, carried, words.carries, true);
  }
}

function scrollToItems(tree) {
  const item = tree.querySelector(".item");
  if (item) tree.scrollTop = item.offsetTop - 3 * item.offsetHeight;
}

function drawTree(tree, rows) {
  return rows.map(([depth, start, stop, label, value, style]) => {
    const element = add(tree, "div", `row ${style}`);
    element.tabIndex = 0;
    element.style.setProperty("--depth", depth);
    add(element, "span", "", label);
    add(element, "span", "", value);
    return { element, start, stop };
  });
}

function drawBytes(pane, { wire, plain = "" }) {
  const size = wire.length / 2;
  const blocks = [
    [words.wire, wire, 0],
    [words.plain, plain.slice(0, wire.length), 0],
    [words.joined, plain.slice(wire.length), size],
  ];
  const bytes = [];
  for (const [title, digits, first] of blocks.filter(([, digits]) => digits)) {
    add(pane, "p", "faint", title);
    const grid = add(pane, "div", "grid");
    digits.match(/../g).forEach((text, at) => {
      if (at % BYTES_ACROSS === 0) add(grid, "i", "", at.toString(16).toUpperCase().padStart(4, "0"));
      bytes.push({ element: add(grid, "span", text === "**" ? "masked" : "", text), offset: first + at });
    });
  }
  return bytes;
}

// A field lights up its bytes. A byte lights up the narrowest fields that have it: several, where they share a word.
function linkUp(panes, fields, bytes) {
  const holds = (field, offset) => field.start <= offset && offset < field.stop;
  const size = (field) => field.stop - field.start;
  function light(chosen, byte) {
    for (const field of fields) field.element.classList.toggle("lit", chosen.includes(field));
    for (const { element, offset } of bytes) {
      element.classList.toggle("lit", offset === byte?.offset || chosen.some((field) => holds(field, offset)));
    }
  }
  function follow({ target }) {
    const byte = bytes.find(({ element }) => element === target);
    const field = fields.find(({ element }) => element.contains(target));
    if (byte) {
      const around = fields.filter((each) => holds(each, byte.offset));
      const narrowest = Math.min(...around.map(size));
      light(around.filter((each) => size(each) === narrowest), byte);
      reveal(panes.firstChild);
    } else if (field) {
      light([field]);
      reveal(panes.lastChild);
    }
  }
  panes.addEventListener("mouseover", follow);
  panes.addEventListener("focusin", follow);
}

// Scrolls the pane alone, so that the page stays still under the pointer.
function reveal(pane) {
  const lit = pane.querySelector(".lit");
  if (!lit) return;
  const top = lit.offsetTop - pane.scrollTop;
  if (top < 0 || top + lit.offsetHeight > pane.clientHeight) pane.scrollTop = lit.offsetTop - pane.clientHeight / 3;
}

setUpDevices(document.getElementById("devices"));
if (document.querySelector(".findings")) setUpFindings(document.getElementById("findings"));
