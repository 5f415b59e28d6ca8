// A frame as a tree beside its bytes. Text from a capture reaches the page only through textContent.
"use strict";

const BYTES_ACROSS = 16;
const read = (id) => JSON.parse(document.getElementById(id).textContent);
const frameWords = read("frame-words");
const grouped = (value) => value.toLocaleString("en");
const filled = (text, ...values) => text.replace(/\{(\d)\}/g, (_, place) => values[place]);

function add(parent, tag, className = "", text = "") {
  const element = parent.appendChild(document.createElement(tag));
  if (className) element.className = className;
  element.textContent = text;
  return element;
}

function addButton(parent, text, action, className = "") {
  const button = add(parent, "button", className, text);
  button.type = "button";
  button.addEventListener("click", action);
  return button;
}

async function copy(text) {
  const done = await navigator.clipboard?.writeText(text).then(() => true, () => false);
  document.querySelector(".toast")?.remove();
  const toast = add(document.body, "p", "toast", filled(done ? frameWords.copied : frameWords.notCopied, text));
  toast.setAttribute("role", "status");
  setTimeout(() => toast.remove(), 1600);
}

function drawFrame(parent, frame, prefix, isOpen) {
  const box = add(parent, "details", "frame");
  box.open = isOpen;
  const summary = add(box, "summary");
  add(summary, "b", "", `${prefix} ${frame.title}`.trim());
  add(summary, "span", "faint", frame.origin);
  const problems = frame.problems.map(([text, start, stop]) => ({ element: add(box, "p", "problem", text), start, stop }));
  const panes = add(box, "div", "panes");
  const fields = drawTree(add(panes, "div", "tree"), frame.rows);
  const bytes = drawBytes(add(panes, "div", "hex"), frame);
  for (const { element, offset } of bytes) {
    element.classList.toggle("wrong", problems.some((problem) => holds(problem, offset)));
  }
  linkUp(panes, fields, bytes);
  box.addEventListener("toggle", () => scrollToItems(panes.firstChild));
  for (const row of frame.rows) {
    for (const carried of row.slice(6)) drawFrame(box, carried, frameWords.carries, true);
  }
  return box;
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
    const shown = add(element, "span", "", value);
    if (value && style !== "masked") {
      shown.classList.add("copies");
      shown.addEventListener("click", () => copy(value));
      element.addEventListener("keydown", ({ key }) => key === "Enter" && copy(value));
    }
    return { element, start, stop };
  });
}

function drawBytes(pane, { wire, plain = "" }) {
  const size = wire.length / 2;
  const blocks = [
    [frameWords.wire, wire, 0],
    [frameWords.plain, plain.slice(0, wire.length), 0],
    [frameWords.joined, plain.slice(wire.length), size],
  ];
  const bytes = [];
  for (const [title, digits, first] of blocks.filter(([, digits]) => digits)) {
    const texts = digits.match(/../g);
    addButton(add(pane, "p", "faint", title), frameWords.copy, () => copy(texts.join(" ")), "quiet");
    const grid = add(pane, "div", "grid");
    grid.addEventListener("click", () => {
      const lit = [...grid.querySelectorAll(".lit")].map((byte) => byte.textContent);
      if (lit.length) copy(lit.join(" "));
    });
    texts.forEach((text, at) => {
      if (at % BYTES_ACROSS === 0) add(grid, "i", "", at.toString(16).toUpperCase().padStart(4, "0"));
      bytes.push({ element: add(grid, "span", text === "**" ? "masked" : "", text), offset: first + at });
    });
  }
  return bytes;
}

function holds(field, offset) {
  return field.start <= offset && offset < field.stop;
}

// A field lights up its bytes. A byte lights up the narrowest fields that have it: several, where they share a word.
function linkUp(panes, fields, bytes) {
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
