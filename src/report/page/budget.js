/* global DATA, byId, element, spell */
/* exported watchBudget */

/**
 * @typedef {object} Limit
 * @property {string} name
 * @property {boolean} applies
 * @property {(choice: Choice) => number | null} figure null where it is infinite
 * @property {number} sign 1 for a most, −1 for a least
 * @property {boolean} buysExecution whether it minimises execution cost, and not check-ins
 */

/** @type {(index: number, factor?: number) => (choice: Choice) => number | null} */
const outcomeFigure = (index, factor = 1) => ({ outcome }) => {
  const figure = outcome[index];
  return figure === null ? null : factor * figure;
};

/**
 * The budgets of `psmdp policy`, by its flags.
 * @type {Record<string, Limit>}
 */
const LIMITS = {
  "max-checkins": { name: "check-ins at most", applies: true, figure: ({ at }) => at[1], sign: 1, buysExecution: true },
  "max-execution": {
    name: "execution cost at most", applies: true, figure: ({ at }) => at[0], sign: 1, buysExecution: false,
  },
  "min-goal-probability": {
    name: "% arriving at least", applies: DATA.hasGoal, figure: outcomeFigure(0, 100), sign: -1, buysExecution: false,
  },
  "max-failure-probability": {
    name: "% failing at most", applies: DATA.hasFailure, figure: outcomeFigure(1, 100), sign: 1, buysExecution: false,
  },
  "max-checkin-count": {
    name: "actual check-ins at most", applies: true, figure: outcomeFigure(2), sign: 1, buysExecution: true,
  },
  "max-steps": {
    name: "steps at most", applies: DATA.hasGoal, figure: outcomeFigure(3), sign: 1, buysExecution: false,
  },
  "max-collisions": {
    name: "collisions at most", applies: true, figure: outcomeFigure(4), sign: 1, buysExecution: false,
  },
};

/**
 * The best choice within a limit, or else the nearest to it.
 * @param {Limit} limit
 * @param {number} amount
 */
function bestWithin({ figure, sign, buysExecution }, amount) {
  const spent = DATA.choices.map(figure).map((value) => (value === null ? Infinity : sign * value));
  // Choices come by rising execution cost, and so by falling check-ins.
  const within = [...spent.keys()].filter((index) => spent[index] <= sign * amount + 1e-9 * Math.abs(amount));
  const least = Math.min(...spent);
  const offers = within.length ? within : [...spent.keys()].filter((index) => spent[index] === least);
  return { index: offers[buysExecution ? 0 : offers.length - 1], isWithin: within.length > 0 };
}

/**
 * Lets the budget's controls pick a point.
 * @param {(index: number) => void} select
 * @returns {() => void} what forgets the budget, once a point is picked in another way
 */
function watchBudget(select) {
  const [kind, amount, slider] = ["budget-kind", "budget", "budget-slider"].map(
    (id) => /** @type {HTMLInputElement} */ (byId(id)));
  /** @param {Limit} limit */
  const figures = (limit) => DATA.choices.map(limit.figure).flatMap((value) => (value === null ? [] : [value]));
  for (const [flag, limit] of Object.entries(LIMITS)) {
    if (limit.applies && figures(limit).length) element(kind, "option", limit.name).setAttribute("value", flag);
  }
  const forget = () => {
    amount.value = "";
    byId("budget-verdict").textContent = "Type a limit, or drag the slider, to select the best point within it.";
  };
  const apply = () => {
    const limit = LIMITS[kind.value];
    if (!Number.isFinite(amount.valueAsNumber)) return;
    const { index, isWithin } = bestWithin(limit, amount.valueAsNumber);
    select(index);
    const aim = limit.buysExecution ? "least execution cost" : "fewest check-ins";
    const needs = limit.figure(DATA.choices[index]) || 0;
    byId("budget-verdict").textContent = isWithin
      ? `Of the front's policies within this budget, the selected one has the ${aim}.`
      : `No point is within this budget. The nearest is selected: it has ${spell(needs, Math.abs(needs) / 1e4 || 1)}.`;
  };
  // The slider steps through the points' own figures, since a few far ones would squeeze an even scale.
  slider.addEventListener("input", () => {
    const { sign } = LIMITS[kind.value];
    const stops = figures(LIMITS[kind.value]).sort((a, b) => a - b);
    const stop = stops[Math.round(slider.valueAsNumber * (stops.length - 1))];
    const decimals = Math.max(0, Math.min(15, 4 - Math.floor(Math.log10(Math.abs(stop) || 1))));
    amount.value = String((sign * Math.ceil(sign * stop * 10 ** decimals - 1e-6)) / 10 ** decimals);
    apply();
  });
  amount.addEventListener("input", apply);
  kind.addEventListener("change", forget);
  forget();
  return forget;
}
