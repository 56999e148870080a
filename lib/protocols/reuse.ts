import { CurlError, Exit, type ExitCode } from "../core/errors.ts";
import type { Transfer } from "../core/transfer.ts";
import type { Pooled } from "../net/pool.ts";

const HANG_UPS: ReadonlySet<ExitCode> = new Set([Exit.Send, Exit.Receive, Exit.GotNothing]);

interface Opening<Link, Reply> {
  /** A connection from the pool, if there is one. */
  readonly idle: Link | undefined;
  connect(): Promise<Link>;
  /** Calls `heard` once it has passed on anything, after which it cannot be repeated. */
  ask(link: Link, heard: () => void): Promise<Reply>;
}

/** Makes a transfer's first request, and again on a new connection if the idle one has died. */
export async function firstRequest<Link extends Pooled, Reply>(
  transfer: Transfer,
  { idle, connect, ask }: Opening<Link, Reply>,
): Promise<[Link, Reply]> {
  if (idle) {
    let heard = false;
    try {
      return [idle, await ask(idle, () => heard = true)];
    } catch (error) {
      const hungUp = error instanceof CurlError && HANG_UPS.has(error.code);
      if (heard || transfer.failure || !hungUp) throw error;
      transfer.note("Connection died, retrying a fresh connect");
      idle.close();
    }
  }
  const link = await connect();
  return [link, await ask(link, () => {})];
}
