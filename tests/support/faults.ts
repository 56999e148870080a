import net from "node:net";
import { assert, assertEquals, assertMatch } from "@std/assert";
import { curl, type RunOptions } from "./curl.ts";

type Fault = "cut" | "reset" | "stall";

/** A relay to a loopback port that commits the fault once `budget` bytes have come from it. */
export async function faultyRelay(port: number, fault?: Fault, budget = Infinity) {
  const sockets = new Set<net.Socket>();
  /** How many bytes the server had sent by the end of each of its writes. */
  const steps: number[] = [];
  const relay = net.createServer((client) => {
    const server = net.connect(port, "127.0.0.1");
    let broken = false;
    const forward = (bytes: Uint8Array) => {
      if (broken) return;
      const passed = steps.at(-1) ?? 0;
      steps.push(passed + bytes.length);
      if (passed + bytes.length <= budget) return void client.write(bytes);
      broken = true;
      client.write(bytes.subarray(0, Math.max(0, budget - passed)), () => {
        if (fault === "cut") client.end();
        if (fault === "reset") client.resetAndDestroy();
      });
    };
    for (const socket of [client, server]) sockets.add(socket.setNoDelay().on("error", () => {}));
    client.pipe(server);
    server.on("data", forward).on("close", () => broken || client.end());
  });
  await new Promise((resolve) => relay.listen(0, "127.0.0.1", resolve));
  return {
    port: relay.address().port,
    steps,
    async [Symbol.asyncDispose]() {
      for (const socket of sockets) socket.destroy();
      await new Promise((resolve) => relay.close(resolve));
    },
  };
}

/** A failure as users may see it: a curl exit code and its one line. */
export function assertCleanFailure(result: { code: number; stderr: string }, context = "") {
  assert(result.code > 0 && result.code <= 110, `${context} exit ${result.code}: ${result.stderr}`);
  assertMatch(result.stderr, new RegExp(`^curl: \\(${result.code}\\) [^\\n]+\\n$`), context);
}

/**
 * Runs a command through a relay to `port`, once untouched and then cut, reset and stalled before
 * and inside each of the server's writes. Every run must give the whole output or fail cleanly.
 */
export async function assertSurvivesFaults(
  port: number,
  args: (relayPort: number) => string[],
  options: RunOptions & { maxSteps?: number } = {},
) {
  await using probe = await faultyRelay(port);
  const whole = await curl(["-sS", ...args(probe.port)], options);
  assertEquals(whole.code, 0, whole.stderr);
  const ends = probe.steps.slice(0, options.maxSteps ?? 16);
  for (const [index, end] of ends.entries()) {
    const start = ends[index - 1] ?? 0;
    const middle = (start + end) >> 1;
    const trials = [["cut", start], ["cut", middle], ["reset", middle], ["stall", middle]];
    await Promise.all(trials.map(async ([fault, budget]) => {
      await using relay = await faultyRelay(port, fault, budget);
      const limit = fault === "stall" ? "0.5" : "20";
      const result = await curl(["-sS", "-m", limit, ...args(relay.port)], options);
      const context = `${fault} after ${budget} bytes`;
      if (result.code === 0) assertEquals(result.stdout, whole.stdout, context);
      else assertCleanFailure(result, context);
    }));
  }
}
