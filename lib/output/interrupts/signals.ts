/** The signals that a clean-up answers, with their numbers. */
export const SIGNALS = [["SIGINT", 2], ["SIGTERM", 15]] as const;

/**
 * Gives a function that lets the signals end the process again, whichever threads listen to them.
 * Undefined where there is no C library to call.
 */
export function signalReset(): (() => void) | undefined {
  try {
    const library = Deno.build.os === "linux" ? "libc.so.6" : "libSystem.B.dylib";
    const { symbols } = Deno.dlopen(library, {
      signal: { parameters: ["i32", "pointer"], result: "pointer" },
    });
    return () => SIGNALS.forEach(([, number]) => symbols.signal(number, null));
  } catch {
    return undefined;
  }
}
