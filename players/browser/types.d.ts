// The messages between the extension's parts, for tsc.

type State = "playing" | "loading" | "paused" | "hidden" | "ended";
type Size = { height: number; area: number };
type Evidence = {
  source: number;
  stamps: number[];
  counted_fps: number;
  speed: number;
  duration: number;
};
type FilmReport = {
  state: State;
  evidence: Evidence;
  size: Size;
  pixelRatio: number;
  screen: number[];
  screenWidth: number;
  timeZone: string;
};
type Order = { tab: number } & ({ type: "settle"; ms: number } | { type: "stamps"; wanted: boolean });
type Status = { type: "status"; ok: boolean; lines: string[] };
type Question = "status" | { address: string; off?: boolean };

// What both browsers have, or Firefox has for extensions, and the standards lack.
interface Screen {
  availLeft: number;
  availTop: number;
}
interface Element {
  openOrClosedShadowRoot?: ShadowRoot | null;
}
