import type { Transfer } from "../../core/transfer.ts";
import type { Network } from "../../net/network.ts";
import type { Route } from "../../net/route.ts";
import { withinConnectTimeout } from "../connect_timeout.ts";
import { hostKeyPolicy } from "./host_key.ts";
import { SshLink } from "./link.ts";
import { Login } from "./login.ts";

/** Does the work on a pooled or a new SSH connection, and keeps that if it is still sound. */
export async function withLink(
  transfer: Transfer,
  network: Network,
  route: Route,
  work: (link: SshLink) => Promise<void>,
): Promise<void> {
  const { ssh, tls: { insecure, key: keyFile, passphrase } } = transfer.settings;
  const key = route.key +
    JSON.stringify([transfer.credentials, ssh, insecure, keyFile, passphrase]);
  const link = network.pool.take<SshLink>(key, transfer) ??
    await withinConnectTimeout(transfer, () => openLink(transfer, network, route));
  try {
    await work(link);
  } finally {
    if (link.usable()) network.pool.put(key, link, transfer);
  }
}

async function openLink(transfer: Transfer, network: Network, route: Route): Promise<SshLink> {
  const policy = hostKeyPolicy(transfer);
  const login = new Login(transfer);
  const link = transfer.hold(new SshLink(await network.connect(transfer, route)));
  await link.open(policy, login, !!transfer.settings.ssh.compressed);
  transfer.note("Authentication complete");
  transfer.mark("appConnect");
  return link;
}
