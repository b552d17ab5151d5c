/* exported DATA, COLOUR, byId, element, setWords, shape, label, clear, spell, plural, pathOf */

/** @type {Data} */
const DATA = JSON.parse(byId("data").textContent || "");

const COLOUR = {
  ink: "#1d2433",
  grey: "#667085",
  rule: "#e8ebf0",
  front: "#0072b2",
  pale: "#cce3f0",
  constant: "#d55e00",
  goal: "#009e73",
};

/** @param {string} id */
function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * Appends an HTML element. Text only ever goes in as text.
 * @param {Element} parent
 * @param {string} tag
 */
function element(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

/**
 * Sets a text whose lines must not break at the hyphen of a flag or an exponent.
 * @param {Element} parent
 * @param {string} text
 */
function setWords(parent, text) {
  parent.replaceChildren();
  text.split(" ").forEach((word, index) => {
    if (index) parent.append(" ");
    element(parent, "span", word).className = "word";
  });
}

/**
 * Appends an SVG element. Its look is in its attributes, so that a saved plot needs no style sheet.
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
function shape(parent, tag, attributes = {}) {
  const child = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) child.setAttribute(name, String(value));
  return child;
}

/**
 * @param {Element} parent
 * @param {Pair} at
 * @param {string} text
 * @param {Record<string, string | number>} attributes
 */
function label(parent, [x, y], text, attributes = {}) {
  const child = shape(parent, "text", { x, y, "text-anchor": "middle", fill: COLOUR.ink, ...attributes });
  child.textContent = text;
  return child;
}

/**
 * Empties an SVG element and fits its coordinates to its size on the screen.
 * @param {Element} svg
 * @returns {Pair} its width and height
 */
function clear(svg) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${svg.clientWidth} ${svg.clientHeight}`);
  svg.setAttribute("font-family", "Helvetica, Arial, sans-serif");
  svg.setAttribute("font-size", "13");
  return [svg.clientWidth, svg.clientHeight];
}

/**
 * A number with enough decimals to show a change of `unit`.
 * @param {number} value
 * @param {number} unit
 */
function spell(value, unit) {
  const decimals = Math.max(0, Math.ceil(-Math.log10(unit) - 1e-9));
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  const isPlain = Math.abs(value) < 1e15 && decimals <= 15;
  return (isPlain ? (value + 0).toLocaleString("en-US", digits) : value.toExponential(4)).replace("-", "−");
}

/**
 * @param {number} count
 * @param {string} noun
 */
function plural(count, noun) {
  return `${spell(count, 1)} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {Pair[]} pixels */
function pathOf(pixels) {
  return pixels.map(([x, y], index) => `${index ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`).join("");
}
