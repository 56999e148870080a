import { CurlError, Exit } from "../core/errors.ts";
import type { Transfer } from "../core/transfer.ts";

const DEFAULT_CONNECT_TIMEOUT = 300_000;
const MAX_TIMER = 2 ** 31 - 1;

/** Connects and logs in within `--connect-timeout`: a greeting and a login count as connecting. */
export async function withinConnectTimeout<T>(
  transfer: Transfer,
  connect: () => Promise<T>,
): Promise<T> {
  const limit = transfer.settings.connection.connectTimeout || DEFAULT_CONNECT_TIMEOUT;
  const timer = setTimeout(() => {
    const message = `Connection timed out after ${Math.round(limit)} milliseconds`;
    transfer.abort(new CurlError(Exit.Timeout, message));
  }, Math.min(limit, MAX_TIMER));
  const deadline = transfer.hold({ close: () => clearTimeout(timer) });
  try {
    return await connect();
  } finally {
    transfer.release(deadline);
    deadline.close();
  }
}
