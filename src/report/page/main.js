/* global DATA, COLOUR, Plot, byId, element, setWords, shape, label, padded, boxAround, stairs, zoomed, watchPointer */
/* global showSelection, showRoute, drawStages, drawWorkingSet, watchBudget */

const WHOLE = padded(DATA.ranges);
/** How far from a point, in pixels, a click still selects it. */
const REACH = 40;
const LOOK = {
  front: { stroke: COLOUR.front, "stroke-width": 1.6 },
  band: { fill: COLOUR.front, "fill-opacity": 0.18 },
  constant: { stroke: COLOUR.constant, "stroke-width": 1.4, "stroke-dasharray": "5 3" },
  proved: { stroke: COLOUR.grey, "stroke-width": 1.4, "stroke-dasharray": "2 3" },
  own: { stroke: COLOUR.ink, "stroke-width": 1 },
};
const OVERLAY_COLOURS = ["#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6941c6", "#8a5a2b", "#1d2433"];
/** Keeps text legible where it crosses a line. */
const HALO = { stroke: "#fff", "stroke-width": 4, "paint-order": "stroke", "pointer-events": "none" };

let selected = DATA.recommended === null ? balanced() : DATA.recommended;
let frontPlot = drawFront(WHOLE);
const forgetBudget = watchBudget(select);

/** Where the recommended point cannot be selected: the best of the others by the same rule. */
function balanced() {
  const sums = DATA.choices.map(({ at }) => at[0] / DATA.span[0] + at[1] / DATA.span[1]);
  return sums.indexOf(Math.min(...sums));
}

/** The fronts to a little past the span, after which much execution cost buys little; and the selected point. */
function knee() {
  const fronts = [DATA.front, ...DATA.overlays.map(({ front }) => front)];
  const near = fronts.flatMap((front) => front.filter(([x]) => x <= front[0][0] + 1.5 * DATA.span[0]));
  return padded(boxAround([...near, DATA.choices[selected].at]));
}

/** @param {number} index */
function overlayLook(index) {
  const dashes = index < OVERLAY_COLOURS.length ? "none" : "8 3";
  return { stroke: OVERLAY_COLOURS[index % OVERLAY_COLOURS.length], "stroke-width": 2, "stroke-dasharray": dashes };
}

function legend() {
  /** @type {Entry[]} */
  const entries = [[DATA.label, LOOK.front]];
  DATA.overlays.forEach(({ name }, index) => entries.push([name, overlayLook(index)]));
  entries.push(["room left for other weights", LOOK.band]);
  if (DATA.constants.length) entries.push(["constant schedules", LOOK.constant]);
  entries.push(["the selected schedule", LOOK.own]);
  if (DATA.gap) entries.push([`bound on every schedule (gap ${DATA.gap})`, LOOK.proved]);
  return entries;
}

/** @param {Box} view */
function drawFront(view) {
  const plot = new Plot(byId("front"), view, DATA.axes, legend());
  plot.line(DATA.band, { class: "band", ...LOOK.band });
  plot.line(DATA.proved, LOOK.proved);
  for (const { brief, front } of DATA.constants) {
    plot.line(front, { class: "constant", ...LOOK.constant });
    const visible = front.filter((point) => plot.shows(point)).map((point) => plot.pixel(point));
    const d = visible.map(([x, y]) => `M${x} ${y - 5}l5 5-5 5-5-5z`).join("");
    shape(plot.canvas, "path", { d, fill: "#fff", stroke: COLOUR.constant, "stroke-width": 1.4 });
    for (const [x, y] of visible.slice(0, 1)) {
      label(plot.canvas, [x + 9, y - 5], brief, { ...HALO, "text-anchor": "start", fill: COLOUR.constant });
    }
  }
  DATA.overlays.forEach(({ front }, index) => {
    plot.line(stairs(front), { class: "overlay", ...overlayLook(index) });
    const ends = [front[0], front[front.length - 1]].filter(Boolean).map((point) => plot.pixel(point));
    ends.forEach(([cx, cy]) => shape(plot.canvas, "circle", { cx, cy, r: 3, fill: overlayLook(index).stroke }));
  });
  const { at, schedule } = DATA.choices[selected];
  plot.line(DATA.schedules[schedule].front, LOOK.own);
  plot.line(stairs(DATA.front), LOOK.front);
  DATA.choices.forEach((choice, index) => {
    if (!plot.shows(choice.at)) return;
    const [cx, cy] = plot.pixel(choice.at);
    shape(plot.canvas, "circle", { class: "point", "data-index": index, cx, cy, r: 2.8, fill: COLOUR.front });
  });
  const [cx, cy] = plot.pixel(at);
  shape(plot.canvas, "circle", { id: "ring", cx, cy, r: 7, fill: "none", stroke: COLOUR.ink, "stroke-width": 2.2 });
  return plot;
}

/**
 * Refuses a view so small that rounding would show, or so large that the front would vanish.
 * @param {Box} view
 */
function setView(view) {
  const isUsable = view.every(([low, high], axis) => {
    const share = (high - low) / (WHOLE[axis][1] - WHOLE[axis][0]);
    return share > 1e-5 && share < 20 && high - low > 1e-12 * Math.abs(high);
  });
  frontPlot = drawFront(isUsable ? view : frontPlot.view);
  if (DATA.stages.length) drawStages(frontPlot.view, null);
}

/** @param {number} index */
function select(index) {
  selected = Math.max(0, Math.min(DATA.choices.length - 1, index));
  const { at } = DATA.choices[selected];
  showSelected(frontPlot.shows(at) ? frontPlot.view : centredOn(at));
}

/**
 * Selects a point by hand, and not through the budget.
 * @param {number} index
 */
function pick(index) {
  forgetBudget();
  select(index);
}

/** @param {Box} view */
function showSelected(view) {
  setView(view);
  showSelection(DATA.choices[selected], selected === DATA.recommended);
  showRoute(DATA.choices[selected]);
  byId("previous").toggleAttribute("disabled", selected === 0);
  byId("recommended").toggleAttribute("disabled", DATA.recommended === null || selected === DATA.recommended);
  byId("next").toggleAttribute("disabled", selected === DATA.choices.length - 1);
}

/** @param {Pair} at */
function centredOn([x, y]) {
  const [width, height] = frontPlot.view.map(([low, high]) => high - low);
  return boxAround([[x - width / 2, y - height / 2], [x + width / 2, y + height / 2]]);
}

/**
 * The index of the visible point nearest to a pixel, if one is within reach.
 * @param {Pair} pixel
 */
function nearest(pixel) {
  const distances = DATA.choices.map(({ at }) => {
    const [x, y] = frontPlot.pixel(at);
    return frontPlot.shows(at) ? Math.hypot(x - pixel[0], y - pixel[1]) : Infinity;
  });
  const best = distances.reduce((best, distance, index) => (distance < distances[best] ? index : best), 0);
  return distances[best] <= REACH ? best : null;
}

/** @param {Pair | null} pixel */
function hover(pixel) {
  document.querySelectorAll("#front .hover").forEach((old) => old.remove());
  const index = pixel && nearest(pixel);
  if (index === null) return;
  const { at, schedule } = DATA.choices[index];
  const [x, y] = frontPlot.pixel(at);
  const group = shape(frontPlot.svg, "g", { class: "hover", "pointer-events": "none" });
  shape(group, "circle", { cx: x, cy: y, r: 5, fill: COLOUR.front });
  const isLeft = 2 * x < frontPlot.frame[0][0] + frontPlot.frame[0][1];
  const look = { ...HALO, "font-weight": 600, "text-anchor": isLeft ? "start" : "end" };
  label(group, [x + (isLeft ? 11 : -11), y - 9], DATA.schedules[schedule].brief, look);
}

/** @param {number} factor */
function zoomOnSelected(factor) {
  const { at } = DATA.choices[selected];
  setView(zoomed(frontPlot.shows(at) ? frontPlot.view : centredOn(at), at, factor));
}

function saveSvg() {
  const link = document.createElement("a");
  link.href = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(byId("front")))}`;
  link.download = `${DATA.title}.svg`;
  link.click();
}

/** Where the clipboard is out of bounds, the command is left selected for the user to copy. */
async function copyCommand() {
  const selection = getSelection();
  if (selection) selection.selectAllChildren(byId("command"));
  try {
    await navigator.clipboard.writeText(byId("command").textContent || "");
    byId("copy").textContent = "Copied";
  } catch (_) {
    byId("copy").textContent = "Selected: now copy it";
  }
}

function drawAll() {
  showSelected(frontPlot.view);
  if (DATA.stages.length) drawWorkingSet((stage) => drawStages(frontPlot.view, stage));
}

function start() {
  document.title = `${DATA.title}: psmdp report`;
  byId("title").textContent = DATA.title;
  byId("facts").textContent = DATA.facts.join("  ·  ");
  DATA.notes.forEach((note) => setWords(element(byId("notes"), "li"), note));
  document.querySelectorAll(".of-stages").forEach((card) => card.toggleAttribute("hidden", !DATA.stages.length));

  const buttons = {
    "zoom-all": () => setView(WHOLE),
    "zoom-knee": () => setView(knee()),
    "zoom-in": () => zoomOnSelected(0.5),
    "zoom-out": () => zoomOnSelected(2),
    save: saveSvg,
    previous: () => pick(selected - 1),
    next: () => pick(selected + 1),
    recommended: () => pick(DATA.recommended || 0),
    copy: copyCommand,
  };
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);
  /** @param {Pair} pixel */
  const click = (pixel) => {
    const index = nearest(pixel);
    if (index !== null && index !== selected) pick(index);
  };
  watchPointer(byId("front"), () => frontPlot, { click, hover, view: setView });
  byId("front").addEventListener("dblclick", () => setView(WHOLE));
  byId("front").addEventListener("keydown", (event) => {
    const move = new Map([["ArrowLeft", -1], ["ArrowUp", -1], ["ArrowRight", 1], ["ArrowDown", 1]]).get(event.key);
    if (!move) return;
    event.preventDefault();
    pick(selected + move);
  });
  addEventListener("resize", drawAll);
  drawAll();
}

start();
