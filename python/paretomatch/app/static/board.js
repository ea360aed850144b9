"use strict";

// Draws the board. The server judges and saves every change, and answers with the whole state.
// A seat is { student, meeting }, both by index; the meeting is null for a student who has none.

const byId = (id) => document.getElementById(id);
const { address: boardAddress, noun } = byId("board").dataset;
const panel = byId("panel");
const periodButtons = [...document.querySelectorAll("#periods button")];
const cards = new Map();
const columns = new Map();

let state = null;
let period = 0;
let selected = null;
let friends = new Set();
let lackingFirst = null;
let dragged = null;
let waiting = Promise.resolve();

const keyOf = (seat) => `${seat.student}:${seat.meeting}`;
const studentAt = (at) => state.students.find((student) => student.at === at);
const isNow = (column) => !periodButtons.length || column.periods.includes(period);
const plainly = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

function list(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", "", text)));
}

function say(text, isRefusal = false) {
  byId("said").textContent = text;
  byId("said").classList.toggle("refused", isRefusal);
  if (isRefusal) byId("said").scrollIntoView({ block: "nearest" });
}

// Puts exactly these children in a parent, and leaves alone those that are in place.
function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

const FILTERS = {
  all: () => true,
  lacks: (student) => student.lacks,
  unlisted: (student) => student.unlisted,
  alone: (student) => student.friends === 0,
  broken: (student) => student.broken.length > 0,
  moved: (student) => student.moved,
};

function cardFor(student, [meeting, choice, isPinned]) {
  const seat = { student: student.at, meeting };
  if (!cards.has(keyOf(seat))) {
    const face = element("div", "");
    Object.assign(face, { role: "button", tabIndex: -1, draggable: true, seat });
    cards.set(keyOf(seat), element("li", "", face));
  }
  const card = cards.get(keyOf(seat));
  const isSelected = selected !== null && keyOf(selected) === keyOf(seat);
  const isUnlisted = choice === "not on their list";
  const marks = [
    ["", student.note],
    [isUnlisted ? "warns" : "", choice],
    student.friends === 0 ? ["warns", "no friend"] : [],
    ["", student.friends ? `${student.friends} friend${student.friends > 1 ? "s" : ""}` : ""],
    ["marked", student.moved ? "moved" : ""],
    ["marked", isPinned ? "pinned" : ""],
    ...student.broken.map((text) => ["wrong", text]),
  ].filter(([, text]) => text);
  const classes = Object.entries({
    student: true,
    lower: /^\d/.test(choice) && !choice.startsWith("1st"),
    unhappy: isUnlisted || student.friends === 0 || (meeting === null && student.lacks),
    "is-broken": student.broken.length,
    friend: friends.has(student.at),
  }).flatMap(([name, applies]) => (applies ? [name] : []));
  const look = JSON.stringify([marks, classes, isSelected]);
  if (card.look !== look) {
    const face = card.firstChild;
    card.look = look;
    face.className = classes.join(" ");
    face.ariaPressed = String(isSelected);
    const parts = marks.flatMap(([className, text]) => [" ", element("span", className, text)]);
    face.replaceChildren(element("b", "", student.name), ...parts);
  }
  return card;
}

function columnFor(column, members) {
  if (!columns.has(column.at)) {
    const parts = [element("h2", "", column.title), element("div", "about"), element("ul", "")];
    const made = element("div", column.at === null ? "column nowhere" : "column", ...parts);
    columns.set(column.at, Object.assign(made, { meeting: column.at }));
  }
  const made = columns.get(column.at);
  const [, about, cardList] = made.children;
  const text = [column.notes, ...column.balance].join("\n");
  if (about.textContent !== text) about.textContent = text;
  made.classList.toggle("is-broken", column.isBroken);
  arrange(cardList, members);
  // Each column is one stop for the Tab key.
  if (members.length && !cardList.querySelector("[tabindex='0']")) members[0].firstChild.tabIndex = 0;
  return made;
}

function drawCards() {
  const nowhere = { at: null, title: `No ${noun}`, notes: "", balance: [], isBroken: false };
  const shown = state.columns.filter(isNow);
  const members = new Map([...shown, nowhere].map((column) => [column.at, []]));
  const sought = plainly(byId("find").value).split(/[\s,]+/);
  for (const student of state.students.filter(FILTERS[byId("filter").value])) {
    const name = sought[0] ? plainly(`${student.name} ${student.note}`) : "";
    if (!sought.every((word) => name.includes(word))) continue;
    const seats = student.seats.filter(([meeting]) => members.has(meeting));
    if (!seats.length || (student.lacks && !periodButtons.length)) seats.push([null, "", false]);
    for (const seat of seats) members.get(seat[0]).push(cardFor(student, seat));
  }
  // Those who lack a place must not be overlooked. No column changes its place later.
  lackingFirst ??= state.students.some((student) => student.lacks);
  const ordered = lackingFirst ? [nowhere, ...shown] : [...shown, nowhere];
  arrange(byId("columns"), ordered.map((column) => columnFor(column, members.get(column.at))));
  periodButtons.forEach((button, at) => (button.ariaPressed = String(at === period)));
}

function draw(newState) {
  state = newState;
  const tiles = state.figures.map(([count, label]) => element("div", "", element("b", "", count), ` ${label}`));
  byId("figures").replaceChildren(...tiles);
  list("findings", state.findings);
  byId("later").hidden = state.isLatest;
  for (const name of ["revision", "version"]) {
    for (const input of document.getElementsByName(name)) input.value = state[name];
  }
  for (const link of document.querySelectorAll("[data-file]")) link.search = `revision=${state.revision}`;
  list("broken", state.broken);
  byId("broken").hidden = !state.broken.length;
  if (!panel) return;
  byId("undo").disabled = !state.undo;
  byId("undo").title = state.undo && `You ${state.undo}`;
  // A move may have taken the selected card elsewhere.
  const seats = selected ? studentAt(selected.student).seats : [];
  if (selected && !seats.some(([meeting]) => meeting === selected.meeting)) {
    const now = seats.find(([meeting]) => state.columns.some((c) => c.at === meeting && isNow(c)));
    selected = { student: selected.student, meeting: now ? now[0] : null };
  }
  drawCards();
}

async function drawPanel() {
  const seat = selected;
  const student = studentAt(seat.student);
  const isPinned = student.seats.some(([meeting, , pinned]) => meeting === seat.meeting && pinned);
  byId("selected").textContent = student.name;
  byId("pin").textContent = isPinned ? "Unpin" : "Pin here";
  byId("why-pin").hidden = isPinned;
  byId("pin").value = isPinned ? "unpin" : "pin";
  byId("pin").parentNode.hidden = seat.meeting === null;
  byId("offers").replaceChildren();
  panel.hidden = false;

  const revision = state.revision;
  const details = await (await fetch(`${boardAddress}/card?${new URLSearchParams(seat)}`)).json();
  if (seat !== selected || revision !== state.revision) return;
  friends = new Set(details.friends);
  drawCards();
  list("facts", details.facts);
  const targets = state.columns.filter((column) => isNow(column) && column.at !== seat.meeting);
  byId("move").elements.to.replaceChildren(
    ...targets.map(({ at, title }) => new Option([title, details.choices[at]].filter(Boolean).join(", "), at)),
    ...(seat.meeting === null ? [] : [new Option(`No ${noun}`, null)]),
  );
  byId("offered").hidden = seat.meeting === null;
  byId("offered").textContent = details.makesRoom ? "Swaps that make room here" : "Swaps that harm nobody";
  const offers = details.offers.map(({ label, effect, moves }) => {
    const button = element("button", "", label);
    button.addEventListener("click", () => send(() => ({ do: "move", moves: JSON.stringify(moves) })));
    return element("li", "", button, element("small", "", effect));
  });
  const none = seat.meeting === null ? [] : [element("li", "soft", "There are none.")];
  byId("offers").replaceChildren(...(offers.length ? offers : none));
}

function faceOf(seat) {
  return cards.get(keyOf(seat))?.firstChild;
}

function focusOn(face) {
  if (!face?.isConnected) return;
  for (const other of face.closest("ul").querySelectorAll("[tabindex='0']")) other.tabIndex = -1;
  face.tabIndex = 0;
  face.focus();
}

function select(seat) {
  const before = selected;
  selected = seat;
  friends = new Set();
  panel.hidden = seat === null;
  list("facts", []);
  drawCards();
  if (seat === null) focusOn(before && faceOf(before));
  else return drawPanel();
}

// Changes go one at a time. Each is worked out when its turn comes, from the board as it is then.
function send(change, afterwards = () => {}) {
  waiting = waiting.then(async () => {
    const fields = change();
    if (!fields) return;
    try {
      const body = new URLSearchParams({ ...fields, revision: state.revision });
      const answer = await (await fetch(`${boardAddress}/edit`, { method: "POST", body })).json();
      const hadFocus = panel.contains(document.activeElement);
      draw(answer.state);
      say(answer.said, answer.refused);
      if (!answer.refused) afterwards();
      if (selected) drawPanel();
      if (hadFocus && !panel.contains(document.activeElement)) byId("selected").focus();
    } catch {
      say("That was not saved. Is paretomatch still running? Your earlier changes are all kept.", true);
    }
  });
}

function moving(seat, to) {
  return to === seat.meeting ? null : { do: "move", moves: JSON.stringify([[seat.student, seat.meeting, to]]) };
}

function neighbour(column, step, fits) {
  const all = [...byId("columns").children];
  const ahead = step > 0 ? all.slice(all.indexOf(column) + 1) : all.slice(0, all.indexOf(column)).reverse();
  return ahead.find(fits);
}

function onKey(event) {
  const face = event.target.closest(".student");
  const sideways = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const card = { ArrowUp: "previousElementSibling", ArrowDown: "nextElementSibling" }[event.key];
  if (!face || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === "Enter" || event.key === " ") {
    select(face.seat);
    byId("selected").focus();
  } else if (card) {
    focusOn(face.parentNode[card]?.firstChild);
  } else if (sideways && event.shiftKey) {
    let seat = null;
    const change = () => {
      const own = document.activeElement.closest(".student");
      const target = own && neighbour(own.closest(".column"), sideways, () => true);
      seat = target && { student: own.seat.student, meeting: target.meeting };
      return target && moving(own.seat, target.meeting);
    };
    send(change, () => focusOn(faceOf(seat)));
  } else if (sideways) {
    const target = neighbour(face.closest(".column"), sideways, (own) => own.querySelector("li"));
    focusOn(target?.querySelector("[tabindex='0']"));
  } else {
    return;
  }
  event.preventDefault();
}

function markOver(column) {
  for (const own of columns.values()) own.classList.toggle("over", own === column);
}

function listen() {
  const area = byId("columns");
  area.addEventListener("keydown", onKey);
  area.addEventListener("click", (event) => {
    const face = event.target.closest(".student");
    if (!face) return;
    select(face.seat);
    focusOn(face);
    face.scrollIntoView({ block: "nearest" });
  });
  area.addEventListener("dragstart", (event) => {
    dragged = event.target.closest?.(".student")?.seat ?? null;
    event.dataTransfer.setData("application/x-card", "");
    event.dataTransfer.effectAllowed = "move";
  });
  area.addEventListener("dragover", (event) => {
    const column = dragged && event.target.closest(".column");
    markOver(column);
    if (column) event.preventDefault();
  });
  area.addEventListener("dragend", () => markOver((dragged = null)));
  area.addEventListener("drop", (event) => {
    const [seat, column] = [dragged, event.target.closest(".column")];
    event.preventDefault();
    markOver(null);
    if (!seat || !column) return;
    // Where the move breaks a rule, the ways to mend it are shown at once.
    const afterwards = () => {
      if (!selected && !studentAt(seat.student).broken.length) return;
      selected = { student: seat.student, meeting: column.meeting };
      drawCards();
    };
    send(() => moving(seat, column.meeting), afterwards);
  });

  const undo = () => send(() => state.undo && { do: "undo" });
  byId("undo").addEventListener("click", undo);
  addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input, textarea");
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping) undo();
    if (event.key === "Escape" && selected) select(null);
  });
  byId("close").addEventListener("click", () => select(null));
  byId("filter").addEventListener("change", drawCards);
  byId("find").addEventListener("input", drawCards);
  periodButtons.forEach((button, at) =>
    button.addEventListener("click", () => {
      [period, selected] = [at, null];
      select(null);
    }),
  );
  byId("pin").addEventListener("click", () => send(() => ({ do: byId("pin").value, ...selected })));
  byId("move").addEventListener("submit", (event) => {
    const to = event.target.elements.to.value;
    event.preventDefault();
    send(() => to && moving(selected, JSON.parse(to)));
  });
  const other = byId("pair").elements.other;
  other.append(new Option("Choose…", ""), ...state.students.map(({ at, name }) => new Option(name, at)));
  byId("pair").addEventListener("submit", (event) => {
    event.preventDefault();
    send(() => ({ do: event.submitter.value, student: selected.student, other: other.value }));
  });
}

fetch(`${boardAddress}/state`)
  .then((response) => response.json())
  .then((first) => {
    draw(first);
    if (panel) listen();
  })
  .catch(() => say("The board could not be loaded. Is paretomatch still running?", true));
