import type { ByteString } from "../../core/bytes.ts";
import type { Transfer } from "../../core/transfer.ts";
import {
  BadChallenge,
  type Conversation,
  loginDenied,
  type SaslLogin,
  type Turn,
} from "./conversation.ts";
import { type Mechanism, MECHANISMS } from "./mechanisms.ts";

export interface SaslReply {
  readonly kind: "challenge" | "success" | "failure";
  /** Decoded. Absent in a challenge that cannot be decoded, and in a success that has none. */
  readonly data?: ByteString;
}

/** How a protocol carries SASL. Messages are raw bytes: any encoding is the protocol's. */
export interface SaslChannel {
  /** Whether the client's first message may go with the command that names the mechanism. */
  takesInitial(mechanism: string, message: ByteString): boolean;
  begin(mechanism: string, initial?: ByteString): Promise<SaslReply>;
  /** `isFirst` marks a first message that did not go with `begin`. */
  respond(message: ByteString, isFirst: boolean): Promise<SaslReply>;
  /** Abandons the exchange, so that another may begin. */
  cancel(): Promise<void>;
}

/** The transfer's login, with empty names when it has none. `service` is the protocol's default. */
export function saslLoginOf(transfer: Transfer, service: string): SaslLogin {
  const { auth } = transfer.settings;
  return {
    user: transfer.credentials?.user ?? "",
    password: transfer.credentials?.password ?? "",
    bearer: transfer.trusted ? auth.bearer : undefined,
    authzid: transfer.trusted ? auth.saslAuthzid : undefined,
    service: auth.serviceName ?? service,
    host: transfer.url.host,
    port: transfer.url.port,
    delegation: auth.delegation,
  };
}

/**
 * Logs in with the strongest of the candidates that suits the login, going on to the next when a
 * challenge makes no sense. Gives false when none is left, and throws exit 67 at a refusal.
 */
export async function authenticate(
  channel: SaslChannel,
  candidates: readonly Mechanism[],
  login: SaslLogin,
): Promise<boolean> {
  for (const mechanism of MECHANISMS) {
    if (!candidates.includes(mechanism) || await mechanism.suits?.(login) === false) continue;
    const conversation = await mechanism.start(login);
    try {
      await converse(channel, mechanism.name, conversation);
      return true;
    } catch (error) {
      if (!(error instanceof BadChallenge)) throw error;
      await channel.cancel();
    } finally {
      await conversation.return();
    }
  }
  return false;
}

async function converse(channel: SaslChannel, name: string, conversation: Conversation) {
  const nextTurn = async (challenge?: ByteString): Promise<Turn> => {
    const turn = await conversation.next(challenge);
    if (turn.done) throw loginDenied();
    return turn.value;
  };
  let turn = await nextTurn();
  let reply = await open(channel, name, turn.message);
  while (reply.kind === "challenge") {
    turn = await nextTurn(reply.data);
    reply = await channel.respond(turn.message ?? "", false);
  }
  if (reply.kind === "failure") throw loginDenied();
  // The server's proof may come with its verdict, when nothing is left to cancel.
  if (!turn.sufficient && reply.data) {
    turn = await nextTurn(reply.data).catch((error) => {
      throw error instanceof BadChallenge ? loginDenied() : error;
    });
  }
  if (!turn.sufficient) throw loginDenied(`the server ended ${name} early`);
}

async function open(channel: SaslChannel, name: string, first?: ByteString): Promise<SaslReply> {
  if (first === undefined || channel.takesInitial(name, first)) return channel.begin(name, first);
  const { kind } = await channel.begin(name);
  if (kind !== "challenge") throw loginDenied();
  return channel.respond(first, true);
}
