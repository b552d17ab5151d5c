/* global DATA, COLOUR, byId, element, shape, label, plural, boxAround, checkinSteps, sum */
/* exported showRoute */

/** Cells smaller than this many pixels get no grid lines, and their check-ins no step numbers. */
const ROOMY_CELL = 18;
const TALLEST_MAP = 520;
let showsWholeMap = false;

/** @param {Choice} choice */
function showRoute(choice) {
  const route = DATA.routes[choice.route];
  const extent = `${plural(route.actions.length, "step")} and ${plural(route.checkins.length, "check-in")}`;
  const ending = {
    goal: `It reaches the goal after ${extent}.`,
    failure: `It fails after ${extent}.`,
    horizon: `It meets the horizon after ${extent}.`,
    loop: `After ${extent} it is where it was at an earlier check-in, and repeats until chance moves it on.`,
    cut: `These are its first ${extent}.`,
  }[route.ending];
  byId("route").replaceChildren();
  if (DATA.map) {
    byId("route-title").textContent = "The route, if the robot never drifts";
    const key = drawMap(DATA.map, route) ? "Circles are check-ins, with their steps." : "Dots are check-ins.";
    byId("route-caption").textContent = `${ending} ${key} The start is yellow.`;
    byId("map-zoom").onclick = () => {
      showsWholeMap = !showsWholeMap;
      showRoute(choice);
    };
  } else {
    byId("route-title").textContent = "A run, if every step has its likeliest outcome";
    byId("route-caption").textContent = `Each check-in's state, and the actions run blind from it. ${ending}`;
    listRun(route);
    tabulate(choice);
  }
}

/** @param {number[]} actions */
function spellPlan(actions) {
  return actions.map((action) => DATA.actions[action]).join(" → ");
}

/** @param {Choice} choice */
function tabulate(choice) {
  const schedule = DATA.schedules[choice.schedule];
  const period = sum(schedule.cycle);
  const steps = checkinSteps(schedule, sum(schedule.prefix) + period);
  byId("policy-card").hidden = !DATA.columns.length;
  byId("policy-caption").textContent = DATA.hasEveryColumn
    ? "At each check-in, find the state's column and run those actions blind."
    : "These are the states nearest the start. The exported policy covers all.";
  byId("policy").replaceChildren();
  const header = element(byId("policy"), "tr");
  ["at step", ...DATA.columns].forEach((name) => element(header, "th", name));
  choice.rows.forEach((row, index) => {
    const [line, step] = [element(byId("policy"), "tr"), steps[index]];
    element(line, "th", schedule.horizon || index < schedule.prefix.length ? `${step}` : `${step}, ${step + period}, …`);
    DATA.rows[row].forEach((plan) => element(line, "td", plan ? spellPlan(plan) : "no feasible plan"));
  });
}

/** @param {Route} route */
function listRun({ states, actions, checkins, ending }) {
  const list = element(byId("route"), "ol");
  [...checkins, actions.length].forEach((step, index) => {
    const item = element(list, "li");
    element(item, "span", `step ${step}`).className = "hint";
    element(item, "b", DATA.states[states[step]]);
    if (step < actions.length) {
      element(item, "span", spellPlan(actions.slice(step, checkins[index + 1])));
    } else {
      element(item, "span", ending === "loop" || ending === "cut" ? "…" : ending);
      item.className = ending;
    }
  });
}

/**
 * The cells that a map's routes span, with a border, grown to the shape of the space on the page.
 * @param {GridMap} map
 * @param {number} aspect
 */
function regionOfRoutes(map, aspect) {
  const box = boxAround(map.cells);
  const spans = box.map(([low, high]) => high - low + 9);
  const sizes = [Math.max(spans[0], spans[1] * aspect), Math.max(spans[1], spans[0] / aspect)];
  return [map.width, map.height].map((whole, axis) => {
    const size = Math.min(whole, Math.ceil(sizes[axis]));
    const from = Math.round((box[axis][0] + box[axis][1] + 1 - size) / 2);
    return [Math.max(0, Math.min(whole - size, from)), size];
  });
}

/**
 * @param {GridMap} map
 * @param {Route} route
 * @returns {boolean} whether there was room to number the check-ins
 */
function drawMap(map, route) {
  const room = byId("route").clientWidth;
  const whole = [[0, map.width], [0, map.height]];
  /** @param {number[][]} region */
  const cellSize = (region) => Math.min(44, room / region[0][1], TALLEST_MAP / region[1][1]);
  const near = regionOfRoutes(map, room / TALLEST_MAP);
  const canZoom = cellSize(whole) < ROOMY_CELL && cellSize(near) > 1.2 * cellSize(whole);
  byId("map-zoom").hidden = !canZoom;
  byId("map-zoom").textContent = showsWholeMap ? "Zoom to the route" : "Whole map";
  const region = canZoom && !showsWholeMap ? near : whole;
  const [[left, width], [top, height]] = region;
  const cell = Math.max(cellSize(region), 0.01);
  const isRoomy = cell >= ROOMY_CELL;

  // One unit is a cell.
  const svg = shape(byId("route"), "svg", { id: "map", viewBox: `${left} ${top} ${width} ${height}`, role: "img" });
  svg.style.width = `${width * cell}px`;
  svg.style.height = `${height * cell}px`;
  shape(svg, "rect", { width: map.width, height: map.height, fill: "#f4f6f9" });
  if (isRoomy) {
    const columns = Array.from({ length: width }, (_, x) => `M${left + x} ${top}v${height}`);
    const rows = Array.from({ length: height }, (_, y) => `M${left} ${top + y}h${width}`);
    shape(svg, "path", { d: [...columns, ...rows].join(""), stroke: "#fff", "stroke-width": 1.5 / cell });
  }
  shape(svg, "path", { d: map.walls, fill: isRoomy ? "#475467" : "#98a2b3", "shape-rendering": "crispEdges" });
  const centred = shape(svg, "g", { transform: "translate(0.5 0.5)", "font-weight": 600 });
  const side = Math.max(1, 14 / cell);
  /** @type {(cells: Pair[], fill: string) => void} */
  const paint = (cells, fill) => {
    const d = cells.map(([x, y]) => `M${x - side / 2} ${y - side / 2}h${side}v${side}h${-side}`).join("");
    shape(centred, "path", { d, fill });
  };
  paint(map.starts, "#f0c05a");
  paint(map.goals, COLOUR.goal);

  const cells = route.states.map((state) => map.cells[state]);
  const look = { fill: "none", stroke: COLOUR.front, "stroke-linejoin": "round", "stroke-linecap": "round" };
  const thickness = Math.max(0.1, 2 / cell);
  shape(centred, "polyline", { class: "route", points: cells.join(" "), ...look, "stroke-width": thickness });
  /** @type {Map<number, number[]>} */
  const stepsAt = new Map();
  for (const step of route.checkins) {
    stepsAt.set(route.states[step], [...(stepsAt.get(route.states[step]) || []), step]);
  }
  for (const [state, when] of stepsAt) {
    const [cx, cy] = map.cells[state];
    const r = isRoomy ? 0.38 : Math.max(0.33, 2.5 / cell);
    const mark = shape(centred, "g", { class: "checkin" });
    shape(mark, "circle", { cx, cy, r, ...look, fill: "#fff", "stroke-width": Math.max(0.06, 1.5 / cell) });
    shape(mark, "title").textContent = `${DATA.states[state]}: check-in at step ${when.join(", ")}`;
    const text = `${when[0]}${when.length > 1 ? "+" : ""}`;
    if (isRoomy) label(mark, [cx, cy], text, { dy: "0.36em", "font-size": Math.min(0.4, 1 / text.length) });
  }
  for (const goal of map.goals.length <= 20 ? map.goals : []) {
    shape(centred, "circle", { cx: goal[0], cy: goal[1], r: 0.4 * side, fill: COLOUR.goal });
    label(centred, goal, "G", { dy: "0.36em", "font-size": 0.6 * side, fill: "#fff" });
  }
  return isRoomy;
}
