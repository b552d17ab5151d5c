/* global DATA, COLOUR, Plot, byId, shape, plural, stairs */
/* exported drawStages, drawWorkingSet */

/**
 * From yellow for the first stage to deep blue for the last.
 * @param {number} index
 */
function stageColour(index) {
  const share = Math.sqrt(index / Math.max(1, DATA.stages.length - 1));
  const stops = [[240, 170, 40], [60, 170, 140], [20, 50, 120]];
  const [from, to, part] = share < 0.5 ? [stops[0], stops[1], 2 * share] : [stops[1], stops[2], 2 * share - 1];
  return `rgb(${from.map((level, channel) => Math.round(level + part * (to[channel] - level)))})`;
}

/**
 * @param {Box} view
 * @param {number | null} highlight the index of a stage
 */
function drawStages(view, highlight) {
  /** @param {number} index */
  const look = (index) => ({ stroke: stageColour(index), "stroke-width": index === highlight ? 3 : 1.6 });
  const last = DATA.stages.length - 1;
  const listed = new Set([0, 1, 3, 7, last].filter((index) => index <= last));
  /** @type {Entry[]} */
  const entries = [...listed].map((index) => [`stage ${DATA.stages[index].stage}`, look(index)]);
  const plot = new Plot(byId("stages"), view, ["execution cost", "check-ins"], entries);
  // The earlier lie on top, so that a stretch of the front has the colour of the stage that found it.
  for (const [index, { front }] of [...DATA.stages.entries()].reverse()) {
    const opacity = highlight === null || index === highlight ? 1 : 0.15;
    const line = plot.line(stairs(front), { class: "stage", ...look(index), opacity, "stroke-linecap": "round" });
    if (front.length === 1) {
      line.setAttribute("d", `${line.getAttribute("d")}h0`);
      line.setAttribute("stroke-width", "7");
    }
  }
}

/** @param {(index: number | null) => void} onHover */
function drawWorkingSet(onHover) {
  const { stages } = DATA;
  const most = Math.max(1, ...stages.map((stage) => stage.evaluated));
  const view = /** @type {Box} */ ([[0.4, stages.length + 0.6], [0, 1.05 * most]]);
  /** @type {Entry[]} */
  const entries = [["evaluated", { fill: COLOUR.pale }], ["kept to extend", { fill: COLOUR.front }]];
  const plot = new Plot(byId("working-set"), view, ["stage", "schedules"], entries, 1);
  /** @param {number | null} index */
  const describe = (index) => {
    let text = "Point at a stage to see its front.";
    if (index !== null) {
      const { stage, evaluated, kept, cut } = stages[index];
      text = `Stage ${stage}: ${plural(evaluated, "schedule")}, ${kept} kept${cut ? `, ${cut} cut by --keep` : ""}.`;
    }
    byId("stage-caption").textContent = text;
  };
  stages.forEach(({ evaluated, kept }, index) => {
    const group = shape(plot.canvas, "g", { class: "stage" });
    /** @type {(count: number, fill: string) => void} */
    const bar = (count, fill) => {
      const [[x, y], [right, bottom]] = [plot.pixel([index + 0.6, count]), plot.pixel([index + 1.4, 0])];
      shape(group, "path", { d: `M${x} ${y}H${right}V${bottom}H${x}`, fill });
    };
    bar(view[1][1], "transparent");
    bar(evaluated, COLOUR.pale);
    bar(kept, COLOUR.front);
    for (const listener of [describe, onHover]) {
      group.addEventListener("pointerenter", () => listener(index));
      group.addEventListener("pointerleave", () => listener(null));
    }
  });
  describe(null);
}
