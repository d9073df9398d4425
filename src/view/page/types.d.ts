// What scene.rs, backdrop.rs, fault.rs and delays.rs write into the page.

type Point = [number, number];

/** An agent or a vehicle of the traffic. */
interface Mover {
  name: string;
  /** It is off the map where this has null. */
  path: (Point | null)[];
  times?: number[] | null;
  from?: number;
  stays?: boolean;
}

interface Agent extends Mover {
  number: number;
  colour: string;
  ink: string;
  failure: string | null;
  goal: Point | null;
  goal_label: string;
  other_goals: Point[];
  stops: [place: Point, marksBefore: number, label: string][];
  dwells: number[];
  terms: string[];
  trips: [stop: Point, from: number, until: number][];
  tasks: number | null;
  entry: Point | null;
  headings: number[];
}

interface Junction {
  name: string;
  at: Point;
  side: Point;
}

interface Scene {
  title: string;
  summary: string;
  status: string;
  rules: string;
  frame: [number, number, number, number];
  radius: number;
  least_pixels: number;
  walls: string;
  ways: string;
  way_width: number;
  has_cells: boolean;
  junctions: Junction[];
  has_labels: boolean;
  lane_places: Point[];
  agents_vanish: boolean;
  has_discs: boolean;
  has_plan: boolean;
  agents: Agent[];
  common_goals: Point[];
  traffic: Mover[];
  closed: { name: string; at: Point | null; from: number; until: number | null }[];
  fault: { message: string; agents: number[]; time: number; lasts: boolean; places: Point[] } | null;
}

interface Delays {
  agents: { delay: number; yields: [mover: number, place: Point, time: number][] }[];
  groups: [sentence: string, agents: number[], near: Point][];
  hotspots: [place: Point, name: string, steps: number][];
}

interface Style {
  fill?: string;
  stroke?: string;
  width?: number;
  alpha?: number;
}

type Context = CanvasRenderingContext2D;
type Trace = (context: Context) => void;
