/* global DATA, COLOUR, byId, element, setWords, shape, label, clear, spell, plural */
/* exported showSelection, checkinSteps, sum */

/**
 * The steps at which a schedule's check-ins fall, up to the first that is not before `end`.
 * @param {Schedule} schedule
 * @param {number} end
 */
function checkinSteps({ prefix, cycle }, end) {
  const steps = [0];
  for (let index = 0; steps[index] < end; index++) {
    const stride = index < prefix.length ? prefix[index] : cycle[(index - prefix.length) % cycle.length];
    steps.push(steps[index] + stride);
  }
  return steps;
}

/** @param {number[]} numbers */
function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

/**
 * @param {Choice} choice
 * @param {boolean} isRecommended
 */
function showSelection(choice, isRecommended) {
  const schedule = DATA.schedules[choice.schedule];
  byId("schedule").textContent = schedule.name;
  byId("schedule").classList.toggle("long", schedule.name !== schedule.brief);
  byId("execution").textContent = spellCost(choice.at[0], 0);
  byId("checkins").textContent = spellCost(choice.at[1], 1);
  byId("advantage").textContent = isRecommended ? `Recommended. ${DATA.reasons.join(" ")}` : advantage(choice);
  showOutcome(choice);
  setWords(byId("command"), `${DATA.command} ${choice.arguments} --out policy.json`);
  byId("copy").textContent = "Copy";
  drawTimeline(schedule);
}

/** @param {Choice} choice */
function showOutcome({ outcome: [arrives, fails, checkins, steps, collisions] }) {
  const canEnd = DATA.hasGoal || DATA.hasFailure;
  const isFinite = canEnd || DATA.hasHorizon;
  /** @type {(count: number | null, unit: number) => string} */
  const count = (count, unit) => (count === null ? "endless" : spell(count, unit));
  /** @type {[string, string, boolean, string][]} */
  const figures = [
    ["arrives", "arrives", DATA.hasGoal, spellChance(arrives || 0)],
    ["fails", "fails", DATA.hasFailure, spellChance(fails || 0)],
    ["checkin-count", "actual check-ins", isFinite, count(checkins, 0.1)],
    ["steps", "steps", canEnd, count(steps, 0.1)],
    ["collisions", "collisions", isFinite && DATA.map !== null, count(collisions, 0.001)],
  ];
  byId("outcome").replaceChildren();
  byId("outcome-block").hidden = !isFinite;
  for (const [id, name, , text] of figures.filter(([, , applies]) => applies)) {
    const item = element(byId("outcome"), "div");
    element(item, "dt", name);
    element(item, "dd", text).id = id;
  }
}

/**
 * It reads 0% or 100% only if it is that, but for rounding.
 * @param {number} chance
 */
function spellChance(chance) {
  if (chance < 5e-4) return chance < 1e-9 ? "0%" : "<0.1%";
  if (chance >= 0.9995) return chance >= 1 - 1e-9 ? "100%" : ">99.9%";
  return `${(100 * chance).toFixed(1)}%`;
}

/**
 * @param {number} value
 * @param {number} axis
 */
function spellCost(value, axis) {
  return spell(value, DATA.span[axis] / 1e3);
}

/**
 * How a point compares with the best constant schedule that checks in no more often.
 * @param {Choice} choice
 */
function advantage({ at, schedule }) {
  const rounding = DATA.span.map((span) => 1e-6 * span);
  const rivals = DATA.constants
    .flatMap(({ name, brief, front }) => front.map((point) => ({ name, brief, point })))
    .filter(({ point }) => point[1] <= at[1] + rounding[1])
    .sort((a, b) => a.point[0] - b.point[0]);
  if (!rivals.length) return DATA.constants.length ? "No constant schedule gets by with so few check-ins." : "";
  const { name, brief, point } = rivals[0];
  if (name === DATA.schedules[schedule].name) return "Here a constant schedule is the best found.";
  if (point[0] - at[0] < 500 * rounding[0]) return `The constant schedule ${brief} does as well.`;
  return `It costs ${spellCost(point[0] - at[0], 0)} less than ${brief}, ` +
    "the best constant schedule within the same check-ins.";
}

/** @param {Schedule} schedule */
function drawTimeline(schedule) {
  const svg = byId("timeline");
  const [width] = clear(svg);
  const [start, period] = [sum(schedule.prefix), sum(schedule.cycle)];
  const { cycle, horizon } = schedule;
  const steps = horizon
    ? [...checkinSteps(schedule, start), horizon]
    : checkinSteps(schedule, start + period * Math.max(2, Math.ceil((12 - start) / period)));
  const unit = Math.max(0, width - 44) / steps[steps.length - 1];
  /** @param {number} step */
  const x = (step) => 10 + unit * step;
  const isCrowded = width < 10 * steps.length;
  const edge = { stroke: "#fff", "stroke-width": isCrowded ? 0.5 : 1 };
  const tick = isCrowded ? "l-1-6h2z" : "l-4-8h8z";
  let written = -Infinity;
  steps.forEach((step, index) => {
    const stride = steps[index + 1] - step;
    if (stride) {
      const [fill, ink] = horizon || step < start ? [COLOUR.front, "#fff"] : [COLOUR.pale, COLOUR.ink];
      shape(svg, "rect", { x: x(step), y: 16, width: unit * stride, height: 24, fill, ...edge });
      const text = String(stride);
      if (unit * stride > 9 * text.length) label(svg, [x(step + stride / 2), 33], text, { fill: ink });
    }
    if (step !== horizon) shape(svg, "path", { class: "checkin", d: `M${x(step)} 14${tick}`, fill: COLOUR.ink });
    if (x(step) - written > 8 + 7 * String(step).length) {
      label(svg, [x(step), 56], `${step}`, { fill: COLOUR.grey, "font-size": 12 });
      written = x(step);
    }
  });
  if (!horizon) label(svg, [width - 18, 32], "…");
  const every = period > 1 ? `every ${plural(period, "step")}` : "every step";
  const repeat = cycle.length > 1 ? `strides ${cycle.join(", ")} repeat` : every;
  const then = horizon ? `the mission ends at step ${horizon}` : `then ${repeat}`;
  const first = steps.slice(0, schedule.prefix.length + 1);
  byId("timetable").textContent = `Check in at step${start ? "s" : ""} ${first.join(", ")}; ${then}.`;
}
