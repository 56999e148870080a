import { fromBytes, toBytes } from "../../core/bytes.ts";
import { authenticateMessage, negotiateMessage, parseNtlmChallenge } from "../ntlm.ts";
import { type Conversation, required, type SaslLogin } from "./conversation.ts";

export function* ntlm(login: SaslLogin): Conversation {
  const reply = required(yield { message: fromBytes(negotiateMessage()) });
  const { message } = authenticateMessage(required(parseNtlmChallenge(toBytes(reply))), login);
  yield { message: fromBytes(message), sufficient: true };
}
