import { type BodySource, skipping, withCrlf } from "../../core/body.ts";
import type { ByteString } from "../../core/bytes.ts";
import { CurlError, Exit } from "../../core/errors.ts";
import { confirmTransfer, prepareDataChannel } from "./data_channel.ts";
import type { Dialogue } from "./dialogue.ts";
import { sendQuoted } from "./quote.ts";
import { parseSize } from "./replies.ts";

export async function uploadFile(
  ftp: Dialogue,
  file: ByteString,
  ascii: boolean,
  source: BodySource,
): Promise<void> {
  const { transfer } = ftp;
  const { append, crlf } = transfer.settings;
  const start = await prepareDataChannel(ftp, `STOR ${file}`);
  await ftp.setType(ascii);
  await sendQuoted(ftp, "before");
  const offset = await resumeOffset(ftp, file);
  const rest = skipping(source, offset);
  if (source.size && rest.size === 0) return transfer.note("File already completely uploaded");
  const data = (await start(`${append || offset ? "APPE" : "STOR"} ${file}`, ({ code }) => {
    if (code >= 400) throw new CurlError(Exit.UploadFailed, `Failed FTP upload: ${code}`);
    return true;
  }))!;
  ftp.outOfStep = true;
  transfer.mark("preTransfer");
  for await (const chunk of transfer.sending(crlf || ascii ? withCrlf(rest) : rest)) {
    await data.write(chunk);
  }
  // Closing for good with TLS tickets unread would reset the connection and lose data in flight.
  await data.closeWrite();
  transfer.mark("postTransfer");
  ftp.outOfStep = false;
  await confirmTransfer(ftp);
}

async function resumeOffset(ftp: Dialogue, file: ByteString): Promise<number> {
  const { resumeFrom } = ftp.transfer.request;
  if (resumeFrom !== "auto") return resumeFrom;
  const reply = await ftp.ask(`SIZE ${file}`);
  return reply.code === 213 ? parseSize(reply.text) ?? 0 : 0;
}
