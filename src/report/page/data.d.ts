// The data that mod.rs embeds in the page.

/** Execution cost and check-ins; or x and y; or the two ends of a range. */
type Pair = [number, number];
/** The range of each coordinate. */
type Box = [Pair, Pair];
/** A name in a legend, and the look that it stands for. */
type Entry = [string, Record<string, string | number>];

interface Schedule {
  name: string;
  brief: string;
  prefix: number[];
  cycle: number[];
  horizon: number | null;
  front: Pair[];
}

interface Choice {
  at: Pair;
  outcome: (number | null)[];
  schedule: number;
  route: number;
  rows: number[];
  sightings: number[];
  arguments: string;
}

interface Route {
  states: number[];
  actions: number[];
  checkins: number[];
  ending: "goal" | "failure" | "horizon" | "loop" | "cut";
}

interface GridMap {
  width: number;
  height: number;
  walls: string;
  hazards: string;
  regions: { name: string; cells: string }[];
  currents: [Pair, number, Pair][];
  starts: Pair[];
  goals: Pair[];
  cells: Pair[];
}

interface Stage {
  stage: number;
  evaluated: number;
  kept: number;
  cut: number;
  front: Pair[];
}

interface Data {
  title: string;
  facts: string[];
  notes: string[];
  axes: [string, string];
  label: string;
  overlays: { name: string; front: Pair[] }[];
  recommended: number | null;
  reasons: string[];
  hasGoal: boolean;
  hasFailure: boolean;
  hasHorizon: boolean;
  span: Pair;
  ranges: Box;
  front: Pair[];
  band: Pair[];
  proved: Pair[];
  gap: string | null;
  constants: Schedule[];
  schedules: Schedule[];
  choices: Choice[];
  routes: Route[];
  columns: string[];
  hasEveryColumn: boolean;
  rows: (number[] | null)[][];
  sightings: Pair[][];
  states: string[];
  actions: string[];
  map: GridMap | null;
  stages: Stage[];
  command: string;
}
