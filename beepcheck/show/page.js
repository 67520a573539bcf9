"use strict";
// Text from the trace reaches the page as text nodes only, never as markup.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { first, labels, loopStart, points, words: goal } = data;
const last = first + data.rounds.length - 1;
const CRASHED = -2, MIS = 2, CELL_WIDTH = 28, LABEL_WIDTH = 112, PLAY_MILLISECONDS = 450, TONES = 6;
const HAS_STATUS = data.statuses.length > 0;
const POINT = {
  violation: `${data.subject} fails here.`,
  witness: `The premise of ${data.subject} is met here.`,
  slowest: goal.first_round,
  trap: `From here ${goal.never_settles}.`,
  loop: `The loop ends here, and goes back to round ${loopStart}.`,
  run: data.subject && !data.rounds.at(-1).allStable && `The time for ${data.subject} is up here.`,
}[data.kind];
const MARK = data.kind === "witness" ? "meets the premise" : "fails the property";

let current = last, windowStart = first, player = null;

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(Boolean));
  return element;
}
const html = (tag, attributes, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS(byId("graph").namespaceURI, tag), attributes, children);
const classes = (...names) => names.filter(Boolean).join(" ");
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);
const inLoop = (t) => loopStart !== null && t >= loopStart;
const roundAt = (t) => data.rounds[t - first];
// A status decides a node's shape and colour. Without one, the output decides the colour.
const styleOf = (state) => (HAS_STATUS ? `status${state.status ?? "Unset"}` : "output");
const toneOf = (state) => (state && !HAS_STATUS ? { style: `--tone:var(--output${state.output % TONES})` } : {});
const statusOf = (state) => data.statuses[state?.status];
const outputOf = (state) => data.outputs[state?.output];
const ending = (state) => [statusOf(state)?.words, state.outputText].filter(Boolean).join(", ") || "no status yet";

// All that the page says about one node in one round.
function look(t, u) {
  const round = roundAt(t);
  const before = data.states[round.before[u]], after = data.states[round.after[u]];
  const absence = round.before[u] === CRASHED ? "crashed" : "asleep";
  return {
    before, after, absence,
    style: after ? styleOf(after) : absence,
    action: data.actions[round.seen[u]],
    changed: before !== after,
    isSource: u === data.source,
    wakes: round.wake.includes(u),
    crashes: round.crash.includes(u),
    stable: round.stable[u] === "1",
    marked: t === last && data.marked.includes(u),
  };
}

function glyph(node) {
  const shapes = {
    status1: ["path", { d: "M0 -17L17 0L0 17L-17 0z" }],
    status2: ["rect", { x: -13, y: -13, width: 26, height: 26 }],
  };
  const [tag, shape] = shapes[node.style] ?? ["circle", { r: 13 }];
  const letter = (statusOf(node.after) ?? outputOf(node.after))?.sign ?? (node.style === "crashed" && "x");
  const badge = (x, y, text, name) =>
    svg("g", { class: classes("badge", name), transform: `translate(${x} ${y})` },
      svg("circle", { r: 8 }), svg("text", {}, text));
  return svg("g", { class: classes("node", node.style), ...toneOf(node.after) },
    ...(node.action?.beeps ? [21, 26] : []).map((r) => svg("circle", { class: "ring", r })),
    node.marked && svg("rect", { class: "frame", x: -29, y: -29, width: 58, height: 58, rx: 6 }),
    svg(tag, { class: "body", ...shape }),
    svg("text", { class: "letter" }, letter),
    (node.action?.hears || node.action?.noisy) && badge(16, -16, node.action.sign, node.action.noisy && "noisy"),
    HAS_STATUS && outputOf(node.after) && badge(18, 13, outputOf(node.after).sign),
    node.isSource && badge(-18, 13, "S", "source"),
    node.marked && badge(-27, -27, "!"));
}

function line(u, v, name, trim = 0) {
  const [x1, y1] = points[u], [x2, y2] = points[v];
  const share = trim / Math.hypot(x2 - x1, y2 - y1);
  return svg("line", { class: name, x1, y1, x2: x2 - share * (x2 - x1), y2: y2 - share * (y2 - y1) });
}

const inConflict = (nodes, [u, v]) => nodes[u].after?.status === MIS && nodes[v].after?.status === MIS;

function drawGraph(nodes) {
  const drawing = svg("g", { id: "drawing" });
  for (const [u, v] of data.edges) {
    const absent = !(nodes[u].after && nodes[v].after);
    drawing.append(line(u, v, classes("edge", absent && "absent", inConflict(nodes, [u, v]) && "conflict")));
    for (const [from, to] of [[u, v], [v, u]]) {
      if (nodes[from].action?.beeps && nodes[to].action?.hears) drawing.append(line(from, to, "signal", 20));
    }
  }
  nodes.forEach((node, u) => {
    const letters = [...labels[u]];
    const short = letters.length > 10 ? `${letters.slice(0, 9).join("")}…` : labels[u];
    drawing.append(svg("g", { transform: `translate(${points[u].join(" ")})` },
      svg("title", {}, `node ${labels[u]}${data.inputs[u] && `: ${data.inputs[u]}`}`),
      glyph(node),
      svg("text", { class: "label", y: node.marked || node.action?.beeps ? 39 : 28 },
        short + (data.open.includes(u) ? "+" : ""),
        data.inputs[u] && data.inputs[u].length <= 14 && svg("tspan", { class: "inputs" }, ` (${data.inputs[u]})`))));
  });
  byId("drawing").replaceWith(drawing);
}

function cell(tag, node, isCurrent) {
  const isNew = (part) => node.after && (node.wakes || node.before?.[part] !== node.after[part]);
  const style = classes("cell", node.style, node.action?.beeps && "beeps", node.changed && "changed",
    node.action?.noisy && "noisy", node.marked && "marked", isCurrent && "current");
  return html(tag, { class: style, ...toneOf(node.after) },
    node.action?.sign ?? (node.style === "crashed" && "x"),
    isNew("status") && statusOf(node.after)?.sign,
    (isNew("outputText") || node.opensWindow) && outputOf(node.after)?.sign);
}

// Only the rounds that fit are drawn, so that a long run steps as quickly as a short one.
function drawTimeline() {
  const width = Math.max(CELL_WIDTH, 7 * String(last).length + 4);
  const fitting = Math.floor((byId("timeline-box").clientWidth - LABEL_WIDTH) / width);
  const columns = Math.min(Math.max(fitting, 5), data.rounds.length);
  windowStart = Math.min(Math.max(windowStart, current + 3 - columns), current - 2);
  windowStart = Math.max(first, Math.min(windowStart, last + 1 - columns));
  const shown = range(windowStart, windowStart + columns - 1);
  const at = (t, element) => fill(element, { "data-round": t }, []);
  const head = (text) => html("th", { scope: "row" }, html("div", { title: text }, text));
  const flag = (t) => (inLoop(t) ? "↻" : POINT && t === last && "!");
  const number = (t) => html("th",
    { scope: "col", class: classes(t === current && "current"), style: `min-width:${width}px` }, String(t));
  byId("timeline").replaceChildren(
    html("thead", {},
      POINT && html("tr", {}, head("\u00a0"), ...shown.map((t) => at(t, html("th", { class: "alarm" }, flag(t))))),
      html("tr", {}, head("round"), ...shown.map((t) => at(t, number(t))))),
    html("tbody", {}, ...labels.map((label, u) => html("tr", {}, head(u === data.source ? `source ${label}` : label), ...shown.map((t) => {
      const node = { ...look(t, u), opensWindow: t === windowStart };
      const words = node.after ? `${node.action.words}, then ${ending(node.after)}` : node.absence;
      return at(t, fill(cell("td", node, t === current), { title: words, "aria-label": words }, []));
    })))));
  byId("window").textContent =
    columns < data.rounds.length ? `(rounds ${shown[0]} to ${shown.at(-1)}; it follows the slider)` : "";
}

const lineWords = (number) => (number === "end" ? "halted" : `line ${number}`);

// The program, with the nodes that are at each line. Halted nodes are at a row below it.
function drawProgram(nodes) {
  const end = data.program.length, manyFiles = new Set(data.program.map(([file]) => file)).size > 1;
  const place = (state) => state && (state.lines.at(-1) ?? end);
  const rows = [...data.program, ["", "", "(halted)"]].map(([file, number, text], at) => {
    const group = (sign, name, test) => {
      const found = labels.filter((_, u) => nodes[u].before && test(nodes[u]));
      return found.length > 0 && html("span", { class: name }, `${sign} ${found.join(", ")}`);
    };
    const here = group("▶", "here", (node) => place(node.before) === at);
    const opens = at > 0 && (data.program[at - 1][0] !== file || /^\S/.test(text));
    return html("tr", { class: classes(here && "active", opens && "opens") },
      html("th", { scope: "row" }, manyFiles && file ? `${file}:${number}` : String(number)),
      html("td", { class: "code" }, text),
      html("td", { class: "who" }, here,
        group("↳", "calls quiet", (node) => node.before.lines.slice(0, -1).includes(at)),
        group("▷", "next quiet", (node) => place(node.after) === at && place(node.before) !== at)));
  });
  byId("listing").replaceChildren(html("tbody", {}, ...rows));
  const box = byId("listing-box"), active = box.querySelector(".active");
  const isHidden = active && (active.offsetTop < box.scrollTop || active.offsetTop > box.scrollTop + box.clientHeight - 20);
  if (isHidden) box.scrollTop = active.offsetTop - 60;
}

function stateCell(state, other) {
  if (!state) return html("td", {});
  const valuesOf = (one) => new Map([
    ...(statusOf(one) ? [["status", statusOf(one).words]] : []),
    ...one.values,
    ...(data.hasOutput ? [["⇒\u00a0output", one.outputText]] : [])]);
  const others = valuesOf(other);
  return html("td", {}, ...[...valuesOf(state)].flatMap(([name, value]) => [
    html(others.get(name) === value ? "span" : "mark", { class: "value" },
      name === "status" || name === "state" ? value : name === "line" && state.lines ? lineWords(value) : `${name}=${value}`), " "]));
}

function drawNodes(nodes) {
  const clashing = new Set(data.edges.filter((edge) => inConflict(nodes, edge)).flat());
  const rows = nodes.map((node, u) => {
    const notes = [node.isSource && "the source", node.wakes && "wakes", node.crashes && "crashes",
      node.after && (node.stable ? goal.meets : goal.fails), clashing.has(u) && "in a conflict"];
    return html("tr", { class: classes(node.marked && "marked") },
      html("th", { scope: "row" }, labels[u], data.inputs[u] && html("span", { class: "inputs quiet" }, data.inputs[u])),
      html("td", { class: classes(node.action?.noisy && "alarm") }, node.action?.words ?? `is ${node.absence}`),
      stateCell(node.before, node.after), stateCell(node.after, node.before),
      html("td", {}, node.marked && html("span", { class: "alarm" }, `! ${MARK}; `),
        notes.filter(Boolean).join(", ")));
  });
  byId("nodes").tBodies[0].replaceChildren(...rows);
}

function narrate() {
  const round = roundAt(current);
  const listed = (verb, nodes) => nodes.length > 0 &&
    `${verb}: ${nodes.slice(0, 6).map((u) => labels[u]).join(", ")}${nodes.length > 6 ? ` and ${nodes.length - 6} more` : ""}. `;
  const point = current === last ? POINT : inLoop(current) && "This round is in the loop.";
  byId("now").className = classes(point && "point");
  byId("now").replaceChildren();
  fill(byId("now"), {}, [
    html("b", {}, `Round ${current}. `),
    point && html("span", { class: "alarm" }, `${inLoop(current) ? "↻" : "!"} ${point} `),
    listed("Waking", round.wake), listed("Crashing", round.crash),
    listed("Misled by noise", labels.map((_, u) => u).filter((u) => data.actions[round.seen[u]]?.noisy)),
    round.allStable ? goal.all_meet : goal.some_fail]);
}

function show(t) {
  current = Math.max(first, Math.min(last, t));
  const nodes = labels.map((_, u) => look(current, u));
  byId("slider").value = current;
  byId("slider").setAttribute("aria-valuetext", `round ${current}`);
  const spent = { first: current === first, back: current === first, next: following() > last, last: current === last };
  for (const [id, isSpent] of Object.entries(spent)) byId(id).setAttribute("aria-disabled", isSpent);
  narrate();
  drawGraph(nodes);
  drawTimeline();
  drawNodes(nodes);
  if (data.program.length > 0) drawProgram(nodes);
}

const following = () => (current === last && inLoop(last) && loopStart >= first ? loopStart : current + 1);

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

function jump(t) {
  pause();
  show(t);
}

function togglePlay() {
  if (player !== null) return pause();
  if (following() > last) show(first);
  byId("play").textContent = "Pause";
  player = setInterval(() => (following() > last ? pause() : show(following())), PLAY_MILLISECONDS);
}

function drawKeys() {
  const item = (sample, words) => html("li", {}, sample, words);
  const icon = (...parts) => svg("svg", { viewBox: "-30 -30 60 60", "aria-hidden": true }, ...parts);
  const stroke = (name) => icon(svg("line", { class: name, x1: -28, x2: 28 }));
  const statuses = data.statuses.map(({ words }, status) => [{ style: `status${status}`, after: { status } }, words]);
  const outputs = data.outputs.map(({ words }, output) =>
    [{ style: HAS_STATUS ? "status0" : "output", after: { output } }, `${data.hasOutput ? "output" : "state"} ${words}`]);
  const source = data.source === null ? [] : [[{ style: "status0", isSource: true }, "the source"]];
  const unset = HAS_STATUS && data.states.some((state) => state.status === null) ? [[{ style: "statusUnset" }, "no status yet"]] : [];
  const absences = [...unset, [{ style: "asleep" }, "asleep"], [{ style: "crashed" }, "crashed"]];
  const marks = data.marked.length ? [[{ style: "status0", marked: true }, MARK]] : [];
  const used = data.actions.filter((_, seen) => data.rounds.some((round) => round.seen.includes(seen)));
  const noisy = used.filter((action) => action.noisy).map((action) => [{ style: "status0", action }, action.words]);
  const beeping = [{ style: "status0", action: { beeps: true } }, "beeps"];
  fill(byId("graph-key"), {}, [
    ...[...statuses, ...outputs, ...source, ...absences, beeping, ...noisy, ...marks]
      .map(([node, words]) => item(icon(glyph(node)), words)),
    item(stroke("signal"), "a beep is heard"), HAS_STATUS && item(stroke("edge conflict"), "conflict")]);
  fill(byId("timeline-key"), {}, [
    ...used.map((action) => [{ action }, action.words]),
    ...statuses.map(([node, words]) => [node, `ends ${words}`]),
    ...outputs.map(([node, words]) => [{ ...node, wakes: true }, words]),
    ...absences, [{ changed: true }, "state changes"], ...marks,
  ].map(([node, words]) => item(cell("span", node), words)));
  fill(byId("timeline-key"), {}, [
    item(null, "Under the slider: ▲ wake-up, ✕ crash"), inLoop(last) && item(null, "↻ the loop")]);
}

function drawLandmarks() {
  const share = (t) => (100 * (Math.max(t, first) - first)) / Math.max(1, last - first);
  const mark = (t, text, name = "quiet") => html("span", { class: name, style: `left:${share(t)}%` }, text);
  fill(byId("landmarks"), {}, [
    ...range(first, last).flatMap((t) =>
      [roundAt(t).wake.length > 0 && mark(t, "▲"), roundAt(t).crash.length > 0 && mark(t, "✕")]),
    inLoop(last)
      ? html("span", { class: "span", style: `left:${share(loopStart)}%;right:0` })
      : POINT && mark(last, "!", "alarm")]);
}

function listen() {
  const moves = {
    ArrowLeft: () => jump(current - 1), ArrowRight: () => jump(following()),
    PageUp: () => jump(current - 10), PageDown: () => jump(current + 10),
    Home: () => jump(first), End: () => jump(last), " ": togglePlay,
  };
  const buttons = { first: "Home", back: "ArrowLeft", play: " ", next: "ArrowRight", last: "End" };
  for (const [id, key] of Object.entries(buttons)) byId(id).addEventListener("click", moves[key]);
  document.addEventListener("keydown", (event) => {
    const pressesButton = event.key === " " && event.target.tagName === "BUTTON";
    if (!moves[event.key] || pressesButton || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    moves[event.key]();
  });
  byId("slider").addEventListener("input", (event) => jump(Number(event.target.value)));
  byId("timeline").addEventListener("click", (event) => {
    const clicked = event.target.closest("[data-round]");
    if (clicked) jump(Number(clicked.dataset.round));
  });
  window.addEventListener("resize", drawTimeline);
  // In a notebook the page sits in a frame, which should be as tall as the page.
  new ResizeObserver(() => {
    if (window.frameElement) window.frameElement.style.height = `${document.body.offsetHeight + 2}px`;
  }).observe(document.body);
}

function start() {
  const [width, height] = [0, 1].map((axis) => Math.max(...points.map((point) => point[axis])) + 104);
  fill(byId("graph"), { viewBox: `-52 -46 ${width} ${height}`, style: `max-width:${1.3 * width}px` }, []);
  fill(byId("slider"), { min: first, max: last }, []);
  document.querySelector("main").classList.toggle("crowded", labels.length > 20);
  byId("program").hidden = data.program.length === 0;
  document.querySelector("main").classList.toggle("programmed", data.program.length > 0);
  drawKeys();
  drawLandmarks();
  listen();
  show(POINT ? last : first);
  for (const box of document.querySelectorAll(".scrolls")) {
    const marked = box.querySelector(".marked");
    if (marked) box.scrollTop = marked.getBoundingClientRect().top - box.getBoundingClientRect().top - 200;
  }
}

start();
