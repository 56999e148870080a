import type { ByteString } from "../../core/bytes.ts";
import type { Connection } from "../../net/connection.ts";
import type { Pooled } from "../../net/pool.ts";

export const MAX_REPLY_LINE = 64 * 1024;
const QUIT_TIMEOUT = 2000;

/** A control connection, and what it remembers from one transfer to the next. */
export class Control implements Pooled {
  readonly connection: Connection;
  /** The folder that the login led to. */
  entryPath?: ByteString;
  /** The CWD arguments that led from there to the working folder. Absent when not known. */
  folders?: readonly ByteString[] = [];
  type?: "A" | "I";
  /** Whether data connections use TLS. */
  protectsData = false;
  /** Whether an earlier transfer has used it. */
  reused = false;
  epsvFailed = false;
  eprtFailed = false;

  constructor(connection: Connection) {
    this.connection = connection;
  }

  onIdle(): void {
    this.reused = true;
    this.connection.whenReadable();
  }

  /** A server speaks unasked only to hang up. */
  usable(): boolean {
    return !this.connection.readable;
  }

  /** Says QUIT, and closes. */
  async shutdown(): Promise<void> {
    const timer = setTimeout(() => this.close(), QUIT_TIMEOUT);
    try {
      await this.connection.writeText("QUIT\r\n");
      // Answers to an ABOR may come first.
      for (let line; (line = await this.connection.readLine(MAX_REPLY_LINE));) {
        if (line.startsWith("221 ")) break;
      }
    } catch { /* The transfers are over, so nothing depends on the answer. */ }
    clearTimeout(timer);
    this.close();
  }

  close(): void {
    this.connection.close();
  }
}
