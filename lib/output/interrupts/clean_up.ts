import type { Process } from "../../core/process.ts";
import { signalReset } from "./signals.ts";
import type { Order } from "./watchdog.ts";

const START_TIME = 5000;

/** A thread that ends the process when the main one cannot answer a signal. */
interface Watchdog {
  send(order: Order): void;
  /** Holds the number of clean-ups that wait for a signal. */
  readonly pending: Int32Array;
  readonly resetSignals: () => void;
}

let started: { watchdog?: Watchdog } | undefined;

/**
 * `process.onInterrupt` for the time of a transfer. A listener needs the event loop, so by itself
 * it would make Ctrl-C wait for whatever blocks, such as a write to a full pipe. In that case
 * `cleanUp` is skipped, and all that is done is to remove the file `leftover`.
 */
export function cleanUpOnInterrupt(
  process: Process,
  cleanUp: () => void,
  leftover?: string,
): () => void {
  const stopListening = process.onInterrupt(() => {
    cleanUp();
    watchdog?.resetSignals();
  });
  const { watchdog } = started ??= { watchdog: startWatchdog() };
  if (!watchdog) return stopListening;
  Atomics.add(watchdog.pending, 0, 1);
  if (leftover) watchdog.send({ remove: leftover });
  return () => {
    stopListening();
    Atomics.sub(watchdog.pending, 0, 1);
    if (leftover) watchdog.send({ keep: leftover });
  };
}

function startWatchdog(): Watchdog | undefined {
  const resetSignals = signalReset();
  if (!resetSignals) return undefined;
  const worker = new Worker(import.meta.resolve("./watchdog.ts"), { type: "module" });
  const send = (order: Order) => worker.postMessage(order);
  const [pending, ready] = [0, 0].map(() => new Int32Array(new SharedArrayBuffer(4)));
  send({ pending, ready });
  // The very next write may block.
  Atomics.wait(ready, 0, 0, START_TIME);
  return { send, pending, resetSignals };
}
