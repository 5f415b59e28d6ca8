// The frame list. Only the lines in view exist, and their pages are fetched as they are needed.

const LINE_HEIGHT = 26;
const TALLEST_ROOM = 8e6; // browsers limit the height of an element
const MOST_PAGES = 40;

class FrameList {
  constructor(main, compareAs) {
    for (const part of ["form", ".notes", ".list", ".room", ".lines", ".detail", ".count"]) {
      this[part.replace(".", "")] = main.querySelector(part);
    }
    this.compareAs = compareAs;
    this.pages = new Map();
    this.pageSize = 1;
    this.shown = this.first = 0;
    this.chosen = null; // a place in the list
    this.frame = null;
    this.fetchPage = oneAtATime(this.notes, (page) => this.page(page), (answer) => this.drawNotes(answer));
    this.open = oneAtATime(this.detail, (n) => ask("frame", { n, filters: this.filters }), (frame) => this.drawDetail(frame));
    this.form.addEventListener("input", () => this.soon(() => this.filter()));
    this.form.addEventListener("submit", (event) => event.preventDefault());
    this.form.querySelector(".clears").addEventListener("click", () => this.show({}));
    this.list.addEventListener("scroll", () => this.scrolled());
    this.list.addEventListener("keydown", (event) => this.pressed(event));
    new ResizeObserver(() => this.draw()).observe(this.list);
    this.show(JSON.parse(sessionStorage.getItem("filters")) ?? Object.fromEntries(new FormData(this.form)));
  }

  soon(action) {
    clearTimeout(this.timer);
    this.timer = setTimeout(action, 200);
  }

  // Sets all the filters, and opens frame `n` if it is given.
  show(filters, n) {
    for (const input of this.form.querySelectorAll("input")) {
      if (input.type === "checkbox") input.checked = Boolean(filters[input.name]);
      else input.value = filters[input.name] ?? "";
    }
    this.filter();
    if (n) this.goTo(n);
  }

  filter() {
    this.filters = Object.fromEntries(new FormData(this.form));
    sessionStorage.setItem("filters", JSON.stringify(this.filters));
    this.pages = new Map();
    this.chosen = null;
    this.count.textContent = words.working;
    this.resize(0);
    this.moveTo(0);
    this.fetchPage(0);
  }

  async page(page) {
    const { pages, filters } = this;
    if (pages.has(page)) return pages.get(page);
    const answer = await ask("rows", { filters, page }).finally(() => (this.count.textContent = ""));
    if (pages.size >= MOST_PAGES) pages.delete(pages.keys().next().value);
    pages.set(page, answer);
    return pages === this.pages && answer;
  }

  drawNotes({ messages, shown, total, size }) {
    showMessages(this.notes, messages);
    this.count.textContent = filled(words.count, grouped(shown), grouped(total));
    this.pageSize = size;
    this.resize(shown);
    this.moveTo(this.first);
    if (this.opensOnArrival) this.choose(this.chosen);
  }

  resize(shown) {
    this.shown = shown;
    this.room.style.height = `${Math.min(shown * LINE_HEIGHT, TALLEST_ROOM)}px`;
  }

  get inView() {
    return Math.max(Math.floor(this.list.clientHeight / LINE_HEIGHT), 1);
  }

  // Pixels of scrolling for each line.
  get pace() {
    return (this.list.scrollHeight - this.list.clientHeight) / Math.max(this.shown - this.inView, 1) || 1;
  }

  scrolled() {
    this.first = Math.round(this.list.scrollTop / this.pace);
    this.draw();
  }

  moveTo(first) {
    this.first = this.shown ? Math.max(Math.min(first, this.shown - this.inView), 0) : first;
    this.list.scrollTop = this.first * this.pace;
    this.draw();
  }

  rowAt(place) {
    return this.pages.get(Math.floor(place / this.pageSize))?.rows[place % this.pageSize];
  }

  draw() {
    this.lines.textContent = "";
    let lacking = null;
    for (let place = this.first; place < Math.min(this.first + this.inView, this.shown); place++) {
      const page = Math.floor(place / this.pageSize);
      if (!this.pages.has(page)) lacking ??= page;
      this.drawLine(add(this.lines, "div", "line"), this.rowAt(place), place);
    }
    if (lacking !== null) this.fetchPage(lacking);
  }

  drawLine(line, row, place) {
    if (!row) return line.classList.add("waits");
    const isPaired = this.frame && (row.n === this.frame.request || row.request === this.frame.n);
    line.setAttribute("role", "option");
    line.setAttribute("aria-selected", place === this.chosen);
    line.classList.toggle("paired", Boolean(isPaired));
    line.classList.toggle("faulty", row.faulty);
    for (const cell of [row.n, row.time, row.protocol, row.device, row.content]) add(line, "span", "", cell);
    const pair = row.request ?? row.replies[0];
    if (pair) addButton(line, `${row.request ? "↰" : "↳"} ${pair}`, () => this.goTo(pair), "quiet").tabIndex = -1;
    line.addEventListener("mousedown", ({ target }) => target.tagName !== "BUTTON" && this.choose(place));
  }

  choose(place) {
    this.chosen = Math.max(Math.min(place, this.shown - 1), 0);
    const row = this.rowAt(this.chosen);
    this.opensOnArrival = !row;
    this.follows = false;
    this.moveTo(Math.max(Math.min(this.first, this.chosen), this.chosen - this.inView + 1));
    if (row) this.open(row.n);
    this.list.focus();
  }

  // Opens a frame by its number, and shows it in the list unless the filters hide it.
  goTo(n) {
    this.follows = true;
    this.opensOnArrival = false;
    this.open(n);
    this.list.focus();
  }

  pressed(event) {
    const at = this.chosen ?? this.first - 1;
    const moves = { ArrowDown: at + 1, ArrowUp: at - 1, PageDown: at + this.inView, PageUp: at - this.inView };
    const place = { ...moves, Home: 0, End: this.shown - 1 }[event.key];
    const pair = { ArrowLeft: this.frame?.request, ArrowRight: this.frame?.replies[0] }[event.key];
    if (place !== undefined) this.choose(place);
    else if (pair) this.goTo(pair);
    else return;
    event.preventDefault();
  }

  drawDetail(frame) {
    this.frame = frame;
    const links = add(this.detail, "p", "links");
    if (frame.request) addButton(links, filled(words.request, frame.request), () => this.goTo(frame.request));
    for (const n of frame.replies) addButton(links, filled(words.reply, n), () => this.goTo(n));
    for (const side of [0, 1]) {
      addButton(links, filled(words.compareAs, "AB"[side]), () => this.compareAs(side, `#${frame.n}`), "quiet");
    }
    drawFrame(this.detail, frame, `#${frame.n}`, true);
    if (this.follows) this.chosen = frame.place;
    const isInView = this.chosen === null || (this.first <= this.chosen && this.chosen < this.first + this.inView);
    this.moveTo(isInView || !this.follows ? this.first : Math.max(this.chosen - 3, 0));
  }
}
