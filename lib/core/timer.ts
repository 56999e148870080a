/** How long a timer runs on a signal. That cannot be cancelled, so it must be short. */
const FIRST_STRETCH = 250;
/** `setTimeout` fires at once for anything longer. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

/**
 * A timer for a deadline that is seldom reached, to run beside pending I/O: it may not keep the
 * process alive by itself. A run's first `setTimeout` costs several milliseconds of module loading,
 * which this puts off until the wait has proved long.
 */
export function startTimer(milliseconds: number, action: () => void): { close(): void } {
  const signal = AbortSignal.timeout(Math.min(Math.ceil(milliseconds), FIRST_STRETCH));
  let rest: ReturnType<typeof setTimeout> | undefined;
  signal.onabort = () => {
    if (milliseconds <= FIRST_STRETCH) action();
    else rest = setTimeout(action, Math.min(milliseconds - FIRST_STRETCH, LONGEST_TIMEOUT));
  };
  return {
    close() {
      signal.onabort = null;
      if (rest) clearTimeout(rest);
    },
  };
}
