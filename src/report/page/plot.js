/* global COLOUR, shape, label, clear, spell, pathOf */
/* exported Plot, padded, boxAround, stairs, zoomed, watchPointer */

/** Axes in an SVG element, and the way between values and pixels. Making one erases what was there. */
class Plot {
  /**
   * @param {Element} svg
   * @param {Box} view
   * @param {[string, string]} names
   * @param {Entry[]} entries of the legend, which lies below the axes so that it never covers the data
   * @param {number} leastStep between ticks; 1 for counts
   */
  constructor(svg, view, names, entries, leastStep = 0) {
    const [width, height] = clear(svg);
    const [top, bottom] = [8, height - 46 - drawLegend(svg, entries, [width, height])];
    const yTicks = ticks(view[1], (bottom - top) / 40, leastStep);
    const [left, right] = [34 + 7.5 * longest(yTicks), width - 12];
    const spacing = 22 + 7.5 * longest(ticks(view[0], 8, leastStep));
    let xTicks = ticks(view[0], (right - left) / spacing, leastStep);
    // One tick gives no scale, so a narrow plot takes the outer two of a finer set.
    if (xTicks.length < 2) xTicks = ticks(view[0], 8, leastStep).filter((_, at, all) => !at || at === all.length - 1);
    this.svg = svg;
    this.view = view;
    /** @type {Box} */
    this.frame = [[left, right], [bottom, top]];

    for (const [value, text] of xTicks) {
      const [x] = this.pixel([value, 0]);
      shape(svg, "path", { d: `M${x} ${top}V${bottom}`, stroke: COLOUR.rule });
      const dx = Math.min(0, width - x - 3.8 * text.length);
      if (!dx || xTicks.length <= 2) label(svg, [x, bottom + 18], text, { class: "x-tick", dx, fill: COLOUR.grey });
    }
    for (const [value, text] of yTicks) {
      const [, y] = this.pixel([0, value]);
      shape(svg, "path", { d: `M${left} ${y}H${right}`, stroke: COLOUR.rule });
      label(svg, [left - 7, y + 4], text, { "text-anchor": "end", fill: COLOUR.grey });
    }
    label(svg, [(left + right) / 2, bottom + 39], names[0]);
    label(svg, [-(top + bottom) / 2, 13], names[1], { transform: "rotate(-90)" });
    const frame = { x: left, y: top, width: Math.max(0, right - left), height: Math.max(0, bottom - top) };
    shape(svg, "rect", { ...frame, fill: "none", stroke: "#b6bfcc" });
    shape(shape(svg, "clipPath", { id: `${svg.id}-frame` }), "rect", frame);
    this.canvas = shape(svg, "g", { "clip-path": `url(#${svg.id}-frame)` });
  }

  /** @param {Pair} point */
  pixel(point) {
    return remap(point, this.view, this.frame);
  }

  /** @param {Pair} pixel */
  value(pixel) {
    return remap(pixel, this.frame, this.view);
  }

  /** @param {Pair} point */
  shows(point) {
    return this.view.every(([low, high], axis) => low <= point[axis] && point[axis] <= high);
  }

  /**
   * @param {Pair[]} points
   * @param {Record<string, string | number>} look
   */
  line(points, look) {
    const d = pathOf(points.map((point) => this.pixel(point)));
    return shape(this.canvas, "path", { d, fill: "none", "stroke-linejoin": "round", ...look });
  }
}

/**
 * Lists looks in as many lines as they need, at the foot of a plot. One with a fill is a patch, any other a line.
 * @param {Element} svg
 * @param {Entry[]} entries
 * @param {Pair} size
 * @returns {number} the height that it takes
 */
function drawLegend(svg, entries, [width, height]) {
  const legend = shape(svg, "g", { class: "legend" });
  let [x, y] = [0, 14];
  for (const [name, look] of entries) {
    const entry = shape(legend, "g");
    shape(entry, "path", { d: look.fill ? "M4 -5h22v10h-22" : "M4 0h22", ...look });
    const text = /** @type {SVGTextElement} */ (label(entry, [32, 4], name, { "text-anchor": "start" }));
    for (let kept = name.length - 1; kept > 0 && 34 + text.getComputedTextLength() > width; kept--) {
      text.textContent = `…${name.slice(-kept)}`;
    }
    const length = 34 + text.getComputedTextLength();
    if (x && x + length > width) [x, y] = [0, y + 19];
    entry.setAttribute("transform", `translate(${x} ${y})`);
    x += length + 10;
  }
  legend.setAttribute("transform", `translate(0 ${height - y - 10})`);
  return y + 10;
}

/**
 * @param {Pair} point
 * @param {Box} from
 * @param {Box} to
 * @returns {Pair}
 */
function remap(point, from, to) {
  /** @param {number} axis */
  const along = (axis) => {
    const share = (point[axis] - from[axis][0]) / (from[axis][1] - from[axis][0]);
    return to[axis][0] + share * (to[axis][1] - to[axis][0]);
  };
  return [along(0), along(1)];
}

/**
 * At most about `count` round values in a range, each with its text.
 * @param {Pair} range
 * @param {number} count
 * @param {number} leastStep
 * @returns {[number, string][]}
 */
function ticks([low, high], count, leastStep) {
  const least = Math.max(leastStep, (high - low) / Math.max(1, count));
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) || 10);
  const first = Math.ceil(low / step);
  const length = Math.floor(high / step) - first + 1;
  const values = Array.from({ length }, (_, index) => (first + index) * step);
  return values.map((value) => [value, spell(value, step)]);
}

/** @param {[number, string][]} marks */
function longest(marks) {
  return Math.max(1, ...marks.map(([, text]) => text.length));
}

/**
 * A box with some room around it, and some size even if it had none.
 * @param {Box} box
 * @returns {Box}
 */
function padded(box) {
  /** @type {(range: Pair) => Pair} */
  const pad = ([low, high]) => {
    const room = 0.05 * (high - low > 1e-9 * Math.abs(high) ? high - low : Math.max(1, Math.abs(high)));
    return [low - room, high + room];
  };
  return [pad(box[0]), pad(box[1])];
}

/**
 * @param {Pair[]} points
 * @returns {Box}
 */
function boxAround(points) {
  /** @type {(axis: number) => Pair} */
  const range = (axis) => [
    points.reduce((least, point) => Math.min(least, point[axis]), Infinity),
    points.reduce((most, point) => Math.max(most, point[axis]), -Infinity),
  ];
  return [range(0), range(1)];
}

/**
 * The points of a front, joined by steps.
 * @param {Pair[]} front
 * @returns {Pair[]}
 */
function stairs(front) {
  return front.flatMap((point, index) => (index ? [[point[0], front[index - 1][1]], point] : [point]));
}

/**
 * A view `factor` times the size, in which `centre` keeps its place.
 * @param {Box} view
 * @param {Pair} centre
 * @param {number} factor
 */
function zoomed(view, centre, factor) {
  /** @type {(end: number) => Pair} */
  const corner = (end) => [
    centre[0] + factor * (view[0][end] - centre[0]),
    centre[1] + factor * (view[1][end] - centre[1]),
  ];
  return boxAround([corner(0), corner(1)]);
}

/**
 * Turns the pointer's doings on a plot into clicks, hovers and new views.
 * @param {HTMLElement} svg
 * @param {() => Plot} current
 * @param {{ click(pixel: Pair): void, hover(pixel: Pair | null): void, view(view: Box): void }} on
 */
function watchPointer(svg, current, on) {
  /** @type {{ from: Pair, plot: Plot, isPan: boolean, outline: Element | null } | null} */
  let drag = null;
  let hasDragged = false;
  /** @type {(event: MouseEvent) => Pair} */
  const pixelOf = (event) => {
    const { left, top } = svg.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };

  svg.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    drag = { from: pixelOf(event), plot: current(), isPan: event.shiftKey, outline: null };
    hasDragged = false;
  });
  svg.addEventListener("pointermove", (event) => {
    const to = pixelOf(event);
    if (!drag || !event.buttons) return on.hover(to);
    const { from, plot } = drag;
    if (!hasDragged && Math.hypot(to[0] - from[0], to[1] - from[1]) < 6) return;
    hasDragged = true;
    svg.setPointerCapture(event.pointerId);
    if (drag.isPan) {
      const corners = [0, 1].map((end) =>
        plot.value([plot.frame[0][end] + from[0] - to[0], plot.frame[1][end] + from[1] - to[1]]));
      return on.view(boxAround(corners));
    }
    drag.outline = drag.outline || shape(svg, "path", { fill: "#0072b218", stroke: COLOUR.front });
    drag.outline.setAttribute("d", `M${from}H${to[0]}V${to[1]}H${from[0]}z`);
  });
  /** @param {PointerEvent} event */
  const release = (event) => {
    if (drag && drag.outline) {
      const { from, plot } = drag;
      const to = pixelOf(event);
      drag.outline.remove();
      const isBox = Math.min(Math.abs(to[0] - from[0]), Math.abs(to[1] - from[1])) > 3;
      if (isBox && event.type === "pointerup") on.view(boxAround([plot.value(from), plot.value(to)]));
    }
    drag = null;
  };
  svg.addEventListener("pointerup", release);
  svg.addEventListener("pointercancel", release);
  svg.addEventListener("pointerleave", () => on.hover(null));
  svg.addEventListener("click", (event) => {
    if (!hasDragged) on.click(pixelOf(event));
    hasDragged = false;
  });
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    const lines = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY / 40 : event.deltaY;
    on.view(zoomed(current().view, current().value(pixelOf(event)), 1.08 ** Math.max(-6, Math.min(6, lines))));
  }, { passive: false });
}
