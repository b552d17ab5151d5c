/* global DATA, byId, element, plural, checkinSteps, sum, showMap */
/* exported showRoute */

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
  if (DATA.map) {
    byId("route-title").textContent = "The route, and where the robot may be";
    byId("route-caption").textContent = `The line is the route if the robot never drifts. ${ending}`;
    showMap(DATA.map, choice);
  } else {
    byId("route").replaceChildren();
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
    const isOnce = schedule.horizon || index < schedule.prefix.length;
    element(line, "th", isOnce ? `${step}` : `${step}, ${step + period}, …`);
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
