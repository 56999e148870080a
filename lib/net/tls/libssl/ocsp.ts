import { CurlError, Exit, unsupported } from "../../../core/errors.ts";
import { has, openssl } from "./library.ts";
import {
  copyBytes,
  fromDer,
  owned,
  type Pointer,
  pointerIn,
  readCString,
  slot,
  stackItems,
} from "./memory.ts";

const SSL_CTRL_SET_TLSEXT_STATUS_REQ_TYPE = 65;
const SSL_CTRL_GET_TLSEXT_STATUS_REQ_OCSP_RESP = 70;
const STATUS_TYPE_OCSP = 1n;
const STATUS_GOOD = 0;
const STATUS_REVOKED = 1;
const CLOCK_SKEW_SECONDS = 300n;

/** Asks the server to staple an OCSP response to its certificate. */
export function requestStatus(ssl: Pointer): void {
  if (!has("OCSP_basic_verify")) throw unsupported("--cert-status", "this libssl has no OCSP");
  openssl.SSL_ctrl(ssl, SSL_CTRL_SET_TLSEXT_STATUS_REQ_TYPE, STATUS_TYPE_OCSP, null);
}

/** Fails unless a fresh response from a trusted responder says that the certificate is good. */
export function checkStatus(ssl: Pointer, context: Pointer): void {
  const place = slot();
  const size = Number(openssl.SSL_ctrl(ssl, SSL_CTRL_GET_TLSEXT_STATUS_REQ_OCSP_RESP, 0n, place));
  if (size <= 0) throw refusal("No OCSP response received");
  const der = copyBytes(pointerIn(place), size);
  using response = owned(fromDer(openssl.d2i_OCSP_RESPONSE, der), openssl.OCSP_RESPONSE_free);
  if (!response.pointer) throw refusal("Invalid OCSP response");
  const status = openssl.OCSP_response_status(response.pointer);
  if (status !== 0) {
    const text = readCString(openssl.OCSP_response_status_str(BigInt(status)));
    throw refusal(`Invalid OCSP response status: ${text} (${status})`);
  }
  using basic = owned(
    openssl.OCSP_response_get1_basic(response.pointer),
    openssl.OCSP_BASICRESP_free,
  );
  if (!basic.pointer) throw refusal("Invalid OCSP response");
  const chain = openssl.SSL_get0_verified_chain(ssl);
  const roots = openssl.SSL_CTX_get_cert_store(context);
  if (openssl.OCSP_basic_verify(basic.pointer, chain, roots, 0n) <= 0) {
    throw refusal("OCSP response verification failed");
  }
  const [leaf, issuer = leaf] = stackItems(chain);
  if (!leaf) throw refusal("Error getting peer certificate");
  checkEntry(basic.pointer, leaf, issuer);
}

function checkEntry(response: Pointer, leaf: Pointer, issuer: Pointer): void {
  const [status, reason, from, until] = [new Int32Array(1), new Int32Array(1), slot(), slot()];
  const found = [openssl.EVP_sha1(), openssl.EVP_sha256()].some((digest) => {
    using id = owned(openssl.OCSP_cert_to_id(digest, leaf, issuer), openssl.OCSP_CERTID_free);
    return id.pointer &&
      openssl.OCSP_resp_find_status(response, id.pointer, status, reason, null, from, until);
  });
  if (!found) throw refusal("Could not find certificate ID in OCSP response");
  if (!openssl.OCSP_check_validity(pointerIn(from), pointerIn(until), CLOCK_SKEW_SECONDS, -1n)) {
    throw refusal("OCSP response has expired");
  }
  if (status[0] === STATUS_REVOKED) {
    const text = readCString(openssl.OCSP_crl_reason_str(BigInt(reason[0])));
    throw refusal(`SSL certificate revocation reason: ${text} (${reason[0]})`);
  }
  if (status[0] !== STATUS_GOOD) throw refusal("SSL certificate status: unknown");
}

function refusal(message: string): CurlError {
  return new CurlError(Exit.TlsCertificateStatus, message);
}
