/* global DATA, COLOUR, byId, element, shape, label, clear, spell, plural */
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

/** @param {Choice} choice */
function showSelection(choice) {
  const schedule = DATA.schedules[choice.schedule];
  byId("schedule").textContent = schedule.name;
  byId("execution").textContent = spellCost(choice.at[0], 0);
  byId("checkins").textContent = spellCost(choice.at[1], 1);
  byId("advantage").textContent = advantage(choice);
  byId("command").replaceChildren();
  // A line must not break at the hyphen of a flag or an exponent.
  `${DATA.command} ${choice.arguments} --out policy.json`.split(" ").forEach((word, index) => {
    if (index) byId("command").append(" ");
    element(byId("command"), "span", word);
  });
  byId("copy").textContent = "Copy";
  drawTimeline(schedule);
}

/**
 * @param {number} value
 * @param {number} axis
 */
function spellCost(value, axis) {
  return spell(value, DATA.scale[axis] / 1e3);
}

/**
 * How a point compares with the best constant schedule that checks in no more often.
 * @param {Choice} choice
 */
function advantage({ at, schedule }) {
  const rounding = DATA.scale.map((scale) => 1e-6 * scale);
  const rivals = DATA.constants
    .flatMap(({ name, front }) => front.map((point) => ({ name, point })))
    .filter(({ point }) => point[1] <= at[1] + rounding[1])
    .sort((a, b) => a.point[0] - b.point[0]);
  if (!rivals.length) return DATA.constants.length ? "No constant schedule gets by with so few check-ins." : "";
  const { name, point } = rivals[0];
  if (name === DATA.schedules[schedule].name) return "Here a constant schedule is the best found.";
  if (point[0] - at[0] < 500 * rounding[0]) return `The constant schedule ${name} does as well.`;
  return `It costs ${spellCost(point[0] - at[0], 0)} less than ${name}, ` +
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
  let written = -Infinity;
  steps.forEach((step, index) => {
    const stride = steps[index + 1] - step;
    if (stride) {
      const [fill, ink] = horizon || step < start ? [COLOUR.front, "#fff"] : [COLOUR.pale, COLOUR.ink];
      shape(svg, "rect", { x: x(step), y: 16, width: unit * stride, height: 24, fill, stroke: "#fff" });
      const text = String(stride);
      if (unit * stride > 9 * text.length) label(svg, [x(step + stride / 2), 33], text, { fill: ink });
    }
    if (step !== horizon) shape(svg, "path", { class: "checkin", d: `M${x(step)} 14l-4-8h8z`, fill: COLOUR.ink });
    if (x(step) - written > 8 + 7 * String(step).length) {
      label(svg, [x(step), 56], `${step}`, { fill: COLOUR.grey, "font-size": 12 });
      written = x(step);
    }
  });
  if (!horizon) label(svg, [width - 18, 32], "…");
  const repeat = cycle.length > 1 ? `strides ${cycle.join(", ")} repeat` : `every ${plural(period, "step")}`;
  const then = horizon ? `the mission ends at step ${horizon}` : `then ${repeat}`;
  const first = steps.slice(0, schedule.prefix.length + 1);
  byId("timetable").textContent = `Check in at step${start ? "s" : ""} ${first.join(", ")}; ${then}.`;
}
