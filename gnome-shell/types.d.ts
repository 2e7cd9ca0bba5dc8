// What the extension gets from the daemon and the shell, for tsc.

type Display = {
  output: string;
  refresh_hz: number;
  switched: boolean;
  player?: string;
  reason?: string;
  summary?: string;
  in_config?: boolean;
};
type Emitter = {
  connect(signal: string, handler: () => void): number;
  disconnect(handler: number): void;
};
