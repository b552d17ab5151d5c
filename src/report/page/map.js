/* global DATA, COLOUR, byId, element, shape, label, plural, boxAround, checkinSteps */
/* exported showMap */

/** Cells smaller than this many pixels get no grid lines, and their check-ins no step numbers. */
const ROOMY_CELL = 18;
const TALLEST_MAP = 520;
const REGION_COLOURS = ["#e6d5f5", "#fdeab8", "#d3efd9", "#fbd9e8", "#e3e3c8"];
const [START, HAZARD, LIKELY, CURRENT] = ["#f0c05a", "#d92d20", "#1d8fe1", "#475467"];
let showsWholeMap = false;

/**
 * Draws a choice's route and whereabouts, and says what the marks mean.
 * @param {GridMap} map
 * @param {Choice} choice
 */
function showMap(map, choice) {
  const slider = /** @type {HTMLInputElement} */ (byId("checkin-slider"));
  slider.max = String(choice.sightings.length);
  byId("whereabouts").hidden = !choice.sightings.length;
  byId("route").replaceChildren();
  const isRoomy = drawMap(map, DATA.routes[choice.route]);
  slider.oninput = () => drawWhereabouts(map, choice, slider.valueAsNumber);
  drawWhereabouts(map, choice, slider.valueAsNumber);
  byId("map-zoom").onclick = () => {
    showsWholeMap = !showsWholeMap;
    showMap(map, choice);
  };
  /** @type {[string, string, string][]} */
  const keys = [["■", START, "start"], ["○", COLOUR.front, isRoomy ? "check-in, with its step" : "check-in"]];
  if (map.goals.length) keys.splice(1, 0, ["■", COLOUR.goal, "goal"]);
  if (choice.sightings.length) keys.push(["■", LIKELY, "where the robot may be; darker is likelier"]);
  if (map.hazards) keys.push(["■", HAZARD, "hazard: the mission fails here"]);
  if (map.currents.length) keys.push(["→", CURRENT, "current"]);
  map.regions.forEach(({ name }, index) => keys.push(["■", REGION_COLOURS[index % REGION_COLOURS.length], name]));
  byId("map-key").replaceChildren();
  for (const [mark, colour, name] of keys) {
    const item = element(byId("map-key"), "li");
    element(item, "b", mark).style.color = colour;
    item.append(name);
  }
}

/**
 * Shades the cells in which the robot is likely to be.
 * @param {GridMap} map
 * @param {Choice} choice
 * @param {number} number that of one check-in, from 1; or 0 for all
 */
function drawWhereabouts(map, choice, number) {
  const sightings = choice.sightings.map((index) => DATA.sightings[index]);
  const shown = number ? sightings[number - 1] : sightings.flat();
  /** @type {Map<number, number>} */
  const chances = new Map();
  shown.forEach(([state, share]) => chances.set(state, Math.max(share / 1e3, chances.get(state) || 0)));
  byId("likely").replaceChildren();
  for (const [state, chance] of chances) {
    const [x, y] = map.cells[state];
    const look = { fill: LIKELY, "fill-opacity": 0.85 * Math.sqrt(chance), "data-chance": chance };
    const cell = shape(byId("likely"), "rect", { x, y, width: 1, height: 1, ...look });
    shape(cell, "title").textContent = `${DATA.states[state]}: ${(100 * chance).toFixed(1)}%`;
  }
  let caption = `All of the first ${plural(sightings.length, "check-in")}. Drag the slider to see one at a time.`;
  if (number) {
    const step = checkinSteps(DATA.schedules[choice.schedule], 255 * number)[number - 1];
    const [state, share] = shown.reduce((best, each) => (each[1] > best[1] ? each : best));
    caption = `Check-in ${number}, at step ${step}. The likeliest cell is ${DATA.states[state]}, at ${share / 10}%.`;
  }
  byId("checkin-caption").textContent = caption;
}

/**
 * Draws an arrow in each cell with a current; where cells are small, only in some.
 * @param {Element} parent
 * @param {GridMap} map
 * @param {number} cell its size in pixels
 */
function drawCurrents(parent, map, cell) {
  const every = Math.ceil(ROOMY_CELL / cell);
  const arrows = [];
  for (const [[first, y], count, [east, south]] of map.currents) {
    const strength = Math.hypot(east, south);
    if (!strength || y % every) continue;
    const [dx, dy] = [east, south].map((part) => (every * (0.16 + 0.26 * strength) * part) / strength);
    const head = `m${-0.7 * dx - 0.5 * dy} ${-0.7 * dy + 0.5 * dx}l${0.7 * dx + 0.5 * dy} ${0.7 * dy - 0.5 * dx}` +
      `l${-0.7 * dx + 0.5 * dy} ${-0.7 * dy - 0.5 * dx}`;
    for (let x = Math.ceil(first / every) * every; x < first + count; x += every) {
      arrows.push(`M${x - dx} ${y - dy}l${2 * dx} ${2 * dy}${head}`);
    }
  }
  const look = { fill: "none", stroke: CURRENT, "stroke-width": 1.2 / cell, opacity: 0.8 };
  if (arrows.length) shape(parent, "path", { class: "current", d: arrows.join(""), ...look });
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
  map.regions.forEach(({ name, cells }, index) => {
    const fill = REGION_COLOURS[index % REGION_COLOURS.length];
    shape(shape(svg, "path", { class: "region", d: cells, fill }), "title").textContent = name;
  });
  if (map.hazards) shape(svg, "path", { class: "hazard", d: map.hazards, fill: HAZARD });
  shape(svg, "g", { id: "likely" });
  if (isRoomy) {
    const columns = Array.from({ length: width }, (_, x) => `M${left + x} ${top}v${height}`);
    const rows = Array.from({ length: height }, (_, y) => `M${left} ${top + y}h${width}`);
    shape(svg, "path", { d: [...columns, ...rows].join(""), stroke: "#fff", "stroke-width": 1.5 / cell });
  }
  shape(svg, "path", { d: map.walls, fill: isRoomy ? "#475467" : "#98a2b3", "shape-rendering": "crispEdges" });
  const centred = shape(svg, "g", { transform: "translate(0.5 0.5)", "font-weight": 600 });
  drawCurrents(centred, map, cell);
  const side = Math.max(1, 14 / cell);
  /** @type {(cells: Pair[], fill: string) => void} */
  const paint = (cells, fill) => {
    const d = cells.map(([x, y]) => `M${x - side / 2} ${y - side / 2}h${side}v${side}h${-side}`).join("");
    shape(centred, "path", { d, fill });
  };
  paint(map.starts, START);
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
