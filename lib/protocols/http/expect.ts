import type { Transfer } from "../../core/transfer.ts";

/** Holds a request's body back until `permission` comes, or `--expect100-timeout` passes. */
export async function awaitContinue(
  permission: PromiseWithResolvers<void>,
  transfer: Transfer,
): Promise<void> {
  const timer = setTimeout(() => {
    transfer.note("Done waiting for 100-continue");
    permission.resolve();
  }, Math.min(transfer.settings.http.expectTimeout, 2 ** 31 - 1));
  await permission.promise;
  clearTimeout(timer);
}
