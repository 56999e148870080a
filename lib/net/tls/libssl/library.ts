import { toUnicode } from "../../../core/bytes.ts";
import type { Process } from "../../../core/process.ts";
import { COLD_FUNCTIONS, HOT_FUNCTIONS } from "./functions.ts";

const LIBRARY_NAMES: Partial<Record<typeof Deno.build.os, string[]>> = {
  linux: ["libssl.so.3"],
  darwin: ["/opt/homebrew/lib/libssl.3.dylib", "/usr/local/lib/libssl.3.dylib"],
};

type Functions = Deno.DynamicLibrary<typeof HOT_FUNCTIONS & typeof COLD_FUNCTIONS>["symbols"];

/** OpenSSL's functions, once `openLibssl` has succeeded. */
export let openssl: Functions;

let opened: boolean | undefined;

/** Loads the library that CURL_LIBSSL names, or else the system's, and says whether it could. */
export function openLibssl(process: Process): boolean {
  const named = process.env("CURL_LIBSSL");
  return opened ??= (named ? [toUnicode(named)] : LIBRARY_NAMES[Deno.build.os] ?? []).some(tryOpen);
}

function tryOpen(name: string): boolean {
  try {
    openssl = { ...Deno.dlopen(name, HOT_FUNCTIONS).symbols, ...bindCold(name) } as Functions;
    return openssl.OPENSSL_version_major() >= 3;
  } catch {
    return false;
  }
}

/** Binds by address, because `dlopen` compiles a stub for each function: 30 ms for all of these. */
function bindCold(library: string): Partial<Functions> {
  const definitions = Object.entries<Deno.ForeignFunction>(COLD_FUNCTIONS);
  const wanted = definitions.map(([key, { name }]) =>
    [key, { name, type: "pointer", optional: true }] as const
  );
  const addresses = Deno.dlopen(library, Object.fromEntries(wanted)).symbols;
  return Object.fromEntries(definitions.flatMap(([key, definition]) => {
    const address = addresses[key] as Deno.PointerValue<Deno.ForeignFunction>;
    const bound = address && new Deno.UnsafeFnPointer(address, definition);
    return bound ? [[key, bound.call.bind(bound)]] : [];
  }));
}

/** Whether this build of OpenSSL has the function. */
export function has(name: keyof Functions): boolean {
  return name in openssl;
}
