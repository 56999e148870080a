import type { TlsSettings } from "../../core/settings/connection.ts";
import type { Settings } from "../../core/settings/settings.ts";
import type { Transfer } from "../../core/transfer.ts";
import { runtimeObstacle } from "./tls.ts";
import { loadTrust } from "./trust.ts";

/** Roots for `Deno.connectQuic` or `Deno.createHttpClient`, or the option that they cannot honour. */
export async function runtimeTrust(
  transfer: Transfer,
  settings: TlsSettings = transfer.settings.tls,
): Promise<{ caCerts: string[] } | { obstacle: string }> {
  const obstacle = await runtimeObstacle(transfer.process, { settings, role: "server" });
  return obstacle ? { obstacle } : { caCerts: (await loadTrust(settings, transfer.process)).roots };
}

/** A DoH server shares the transfer's roots, but not its pin, its login or -k. */
export function dohTlsSettings(settings: Settings): TlsSettings {
  const { caFile, caPath, caNative, crlFile, curves, allowBeast } = settings.tls;
  const { dohInsecure: insecure, dohCertStatus: certStatus } = settings.connection;
  return { caFile, caPath, caNative, crlFile, curves, allowBeast, insecure, certStatus };
}
