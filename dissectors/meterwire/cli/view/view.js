// Puts the parts together: the tabs, the settings, and files that are opened or saved.

const status = document.getElementById("status");
const settings = document.getElementById("settings");
const isOpen = Boolean(document.body.dataset.open);

function tell(messages, style = "warning") {
  status.textContent = "";
  for (const text of messages) add(status, "p", style, text);
  if (messages.length) addButton(status, words.close, () => tell([]), "quiet");
}

async function telling(work) {
  tell([words.working]);
  await work().catch((error) => tell([error.message]));
}

function openFiles(chosen) {
  const files = [...chosen].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  telling(async () => {
    const ids = [];
    for (const file of files) {
      if (file.size > words.mostUpload) throw new Error(words.tooLarge);
      ids.push((await fetched(`files?name=${encodeURIComponent(file.name)}`, { method: "PUT", body: file })).id);
    }
    await ask("open", { ids });
    if (files.some((file) => !/\.toml$/i.test(file.name))) {
      sessionStorage.setItem("filters", "{}");
      history.replaceState(null, "", "#overview");
    }
    location.reload();
  });
}

function save({ target }) {
  target.closest("details").open = false;
  telling(async () => {
    const { id, messages } = await ask("save", { kind: target.dataset.save, filters: frameList.filters });
    if (id) Object.assign(document.createElement("a"), { href: `files/${id}`, download: "" }).click();
    tell(id ? [words.saved, ...messages] : messages, id ? "good" : "warning");
  });
}

async function applySettings(lang) {
  const [fields, warning] = [Object.fromEntries(new FormData(settings)), settings.querySelector(".warning")];
  try {
    await ask("choose", { fields, lang, secrets: Boolean(fields.secrets) });
    location.reload();
  } catch (error) {
    [warning.textContent, warning.hidden, settings.parentElement.open] = [error.message, false, true];
  }
}

async function loadOverview(main) {
  const { ready, messages } = await ask("overview").catch((error) => ({ messages: [error.message] }));
  main.textContent = "";
  if (ready) Object.assign(add(main, "iframe"), { src: "overview", title: words.overview });
  else showMessages(add(main, "div", "notes"), messages);
}

// The overview calls this for the frames of a finding.
window.showFrames = (numbers, n) => {
  location.hash = "#frames";
  showTab();
  frameList.show({ frame: numbers.join(",") }, n);
};

function showTab() {
  const tabs = [...document.querySelectorAll("nav a")];
  const first = isOpen ? "#overview" : "#paste";
  const hash = tabs.some((tab) => tab.hash === location.hash) ? location.hash : first;
  for (const tab of tabs) {
    tab.setAttribute("aria-current", tab.hash === hash);
    document.querySelector(tab.hash).hidden = tab.hash !== hash;
  }
  if (hash === "#build") showItems();
  document.querySelector(`${hash} :is(textarea, .list, [type=search])`)?.focus();
}

setUpPaste(document.getElementById("paste"));
const showItems = setUpBuild(document.getElementById("build"));
const setSide = setUpCompare(document.getElementById("compare"));
function compareAs(side, text) {
  setSide(side, text);
  if (side) location.hash = "#compare";
  else tell([`A = ${text}`], "good");
}
const frameList = isOpen && new FrameList(document.getElementById("frames"), compareAs);
if (isOpen) loadOverview(document.getElementById("overview"));

const picker = document.getElementById("files");
const language = document.getElementById("language");
picker.addEventListener("change", () => picker.files.length && openFiles(picker.files));
for (const button of document.querySelectorAll(".opens")) button.addEventListener("click", () => picker.click());
for (const button of document.querySelectorAll("[data-save]")) button.addEventListener("click", save);
language.addEventListener("click", () => applySettings(language.value));
settings.addEventListener("submit", (event) => {
  event.preventDefault();
  applySettings(document.documentElement.lang.slice(0, 2));
});
window.takeDrops = (target) => {
  target.addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
  target.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    openFiles(event.dataTransfer.files);
  });
};
takeDrops(window);
addEventListener("hashchange", showTab);
showTab();
