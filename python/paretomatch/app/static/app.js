"use strict";

// The cookie has taken over, so the token need not stay in the address or the history.
// A message is shown once, and not again on reloading.
const home = document.documentElement.dataset.home;
const address = new URL(location.href);
if (!address.pathname.startsWith(home)) address.pathname = home + address.pathname;
for (const name of ["token", "said"]) address.searchParams.delete(name);
history.replaceState(null, "", address);

async function upload(zone, files) {
  const status = zone.querySelector(".status");
  let next = null;
  try {
    for (const file of files) {
      status.textContent = `Taking in ${file.name}…`;
      // The size goes ahead of the file, so that one over the limit is refused before it is sent.
      const about = new URLSearchParams({ name: file.name, size: file.size });
      const body = file.size > Number(zone.dataset.limit) ? "" : file;
      const response = await fetch(`${zone.dataset.upload}?${about}`, { method: "POST", body });
      ({ next } = await response.json());
      if (!response.ok) break;
    }
    if (next) location.assign(home + next);
  } catch {
    status.textContent = "That could not be taken in. Is it a file, and is paretomatch still running?";
  }
}

for (const zone of document.querySelectorAll("[data-upload]")) {
  const input = zone.querySelector("input");
  input.addEventListener("change", () => upload(zone, [...input.files]));
  // A file that misses the zone would make the browser leave the page to show it.
  addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  addEventListener("dragleave", () => zone.classList.remove("over"));
  addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    upload(zone, [...event.dataTransfer.files]);
  });
}

for (const bar of document.querySelectorAll("[data-progress]")) {
  const stage = document.getElementById("stage");
  const poll = async () => {
    try {
      const { running, label, share } = await (await fetch(bar.dataset.progress)).json();
      if (!running) return location.reload();
      if (stage.textContent !== label) stage.textContent = label;
      if (share) bar.value = share;
      else bar.removeAttribute("value");
      setTimeout(poll, 200);
    } catch {
      stage.textContent = "paretomatch has stopped. Start it again: your files are all there.";
    }
  };
  poll();
}

for (const button of document.querySelectorAll("[data-draw]")) {
  button.addEventListener("click", () => {
    document.getElementById(button.dataset.draw).value = crypto.getRandomValues(new Uint32Array(1))[0];
  });
}

// Once something in such a form is changed, saving it is the obvious next step.
for (const form of document.querySelectorAll("form.corrects")) {
  form.addEventListener("input", () => form.querySelector(".apply button").classList.add("primary"));
}

// A link or another form's button would lose those changes without a word.
function askBeforeLeaving(event) {
  const unsaved = document.querySelector("form.corrects .apply button.primary");
  if (event.defaultPrevented || !unsaved || unsaved.form === event.target) return;
  if (!confirm(`You have not pressed “${unsaved.textContent}”. Go on without those changes?`)) {
    event.preventDefault();
  }
}
addEventListener("submit", askBeforeLeaving);
for (const link of document.querySelectorAll("a:not([href^='#'])")) {
  link.addEventListener("click", askBeforeLeaving);
}

// What is typed in such a form outlasts pressing a button of another, which loads the page anew.
for (const form of document.querySelectorAll("form.kept")) {
  const fields = [...form.elements].filter((field) => field.name && field.type !== "hidden");
  const isTick = (field) => ["checkbox", "radio"].includes(field.type);
  const keyOf = (field) => (isTick(field) ? `${field.name}=${field.value}` : field.name);
  const typed = JSON.parse(sessionStorage.getItem(form.action) ?? "{}");
  sessionStorage.removeItem(form.action);
  for (const field of fields.filter((own) => keyOf(own) in typed)) {
    field[isTick(field) ? "checked" : "value"] = typed[keyOf(field)];
  }
  addEventListener("submit", (event) => {
    if (event.target === form) return;
    const now = fields.map((field) => [keyOf(field), isTick(field) ? field.checked : field.value]);
    sessionStorage.setItem(form.action, JSON.stringify(Object.fromEntries(now)));
  });
}
