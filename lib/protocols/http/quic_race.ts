import { reasonOf } from "../../core/errors.ts";
import type { Transfer } from "../../core/transfer.ts";
import type { Network } from "../../net/network.ts";
import type { Route } from "../../net/route.ts";
import { connectHttp3 } from "../http3/channel.ts";
import type { HttpChannel } from "./channel.ts";

/** Connects with HTTP/3. When that fails or is slow, `fallback` races it over TCP. */
export async function connectQuicFirst(
  transfer: Transfer,
  network: Network,
  route: Route,
  fallback?: () => Promise<HttpChannel>,
): Promise<HttpChannel> {
  const quic = connectHttp3(transfer, network, route);
  if (!fallback) return quic;
  const headStart = transfer.sleep(transfer.settings.connection.happyEyeballsDelay);
  const early = await Promise.race([
    quic.catch((error) => transfer.note(`HTTP/3 is not available: ${reasonOf(error)}`)),
    headStart,
  ]);
  if (early) return early;

  const tcp = fallback();
  const attempts = [quic, tcp];
  // When both fail, TCP's reason is the more telling.
  const winner = await Promise.any(attempts).catch(() => tcp);
  for (const attempt of attempts) {
    attempt.then((channel) => channel === winner || channel.close(), () => {});
  }
  return winner;
}
