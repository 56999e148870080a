import type { ByteString } from "./bytes.ts";

/** Standard output, standard error or an open file. */
export interface Writer {
  writeSync(bytes: Uint8Array): number;
  isTerminal(): boolean;
}

export interface StandardInput {
  read(into: Uint8Array): Promise<number | null>;
  readSync(into: Uint8Array): number | null;
  isTerminal(): boolean;
}

/** All that `lib/` knows of the process that it runs in. */
export interface Process {
  readonly args: readonly ByteString[];
  env(name: string): ByteString | undefined;
  readonly stdin: StandardInput;
  readonly stdout: Writer;
  readonly stderr: Writer;
  /**
   * Runs `cleanUp` when Ctrl-C or SIGTERM ends the process, and returns a function that cancels
   * that. With nothing registered the signals keep their default action.
   */
  onInterrupt(cleanUp: () => void): () => void;
  /** Ends the process as Ctrl-C does. */
  interrupt(): never;
}
