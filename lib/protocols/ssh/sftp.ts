import { fromUnicode } from "../../core/bytes.ts";
import type { Protocol } from "../protocol.ts";
import { download } from "./sftp_download.ts";
import { list } from "./sftp_listing.ts";
import { runQuoted } from "./sftp_quote.ts";
import { SftpSession } from "./sftp_session.ts";
import { upload } from "./sftp_upload.ts";
import { remotePath } from "./text.ts";
import { withLink } from "./with_link.ts";

export const perform: Protocol = (transfer, { network }, route) => {
  const given = remotePath(transfer.url);
  return withLink(transfer, network, route, async (link) => {
    const session = await SftpSession.on(link);
    const path = session.expandHome(given);
    const source = transfer.request.upload;
    transfer.info.ftpEntryPath = fromUnicode(session.home);
    await runQuoted(transfer, session, path, "first");
    await runQuoted(transfer, session, path, "before");
    if (source) await upload(transfer, session, path, source);
    else if (path.endsWith("/")) await list(transfer, session, path);
    else await download(transfer, session, path);
    await runQuoted(transfer, session, path, "after");
  });
};
