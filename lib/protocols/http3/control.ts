import { concatBytes } from "../../core/bytes.ts";
import { decodeVarint, encodeFrame, Frame, FrameParser, protocolError } from "./frames.ts";

const CONTROL_STREAM = 0;
const PUSH_STREAM = 1;

/** Opens our control stream. Empty SETTINGS leave QPACK without a dynamic table. */
export async function openControlStream(quic: Deno.QuicConn): Promise<void> {
  const stream = await quic.createUnidirectionalStream();
  const greeting = concatBytes([Uint8Array.of(CONTROL_STREAM), encodeFrame(Frame.Settings)]);
  await stream.getWriter().write(greeting);
}

/**
 * Reads a stream that the server opened. Of a control stream only GOAWAY matters to us, which
 * gives the first request stream that will not be processed. Other streams are discarded.
 */
export async function readServerStream(
  stream: AsyncIterable<Uint8Array>,
  onGoAway: (firstRefused: number) => void,
): Promise<void> {
  const parser = new FrameParser();
  const start: number[] = [];
  let type: number | undefined;
  let greeted = false;
  for await (const bytes of stream) {
    let at = 0;
    while (type === undefined && at < bytes.length) {
      start.push(bytes[at++]);
      type = decodeVarint(start)?.value;
    }
    if (type === PUSH_STREAM) throw protocolError("a push that was not allowed");
    if (type !== CONTROL_STREAM) continue;
    for (const frame of parser.push(bytes.subarray(at))) {
      if (frame.type !== (greeted ? Frame.GoAway : Frame.Settings)) {
        throw protocolError(`a frame of type ${frame.type} on the control stream`);
      }
      if (greeted) onGoAway(parseGoAway(frame.payload));
      greeted = true;
    }
  }
  if (type === CONTROL_STREAM) throw protocolError("the server closed its control stream");
}

function parseGoAway(payload: Uint8Array): number {
  const id = decodeVarint(payload);
  if (id?.end !== payload.length) throw protocolError("an invalid GOAWAY");
  return id.value;
}
