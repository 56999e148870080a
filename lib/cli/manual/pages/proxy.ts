/** Part of the manual. `../document.ts` describes the format. */
export const PROXY_PAGE: string = String.raw`
# Proxies

--noproxy <no-proxy-list> (proxy) Hosts to reach without a proxy
  Lists, parted by commas, the hosts to connect to directly. A name also covers its subdomains, an
  address may have a CIDR suffix, and a lone "*" covers all. It replaces NO_PROXY, even when empty.
  $ curl --noproxy localhost,10.0.0.0/8 https://example.com/

--preproxy <[protocol://]host[:port]> (proxy) Reach the HTTP proxy through SOCKS
  Connects to this SOCKS proxy first, and through it to the HTTP or HTTPS proxy of -x.
  $ curl --preproxy socks5://gate.example -x proxy.example:3128 https://example.com/

--proxy <[protocol://]host[:port]> (proxy) Use this proxy
  Sends transfers through a proxy. Its scheme is "http" (the default), "https", "socks4", "socks4a",
  "socks5" or "socks5h", and its port is 1080 unless given, or 443 for HTTPS. The URL may hold a
  login. It replaces the proxy environment variables, and an empty value means no proxy.
  $ curl -x proxy.example:3128 https://example.com/

--proxy-anyauth (proxy auth) Use the strongest scheme the proxy offers
  Lets the proxy's challenge decide how to log in, at the cost of one more round trip.
  $ curl --proxy-anyauth -U ann:secret -x proxy.example:3128 https://example.com/

--proxy-basic (proxy auth) Use Basic authentication with the proxy
  Sends the login of -U with the first request. It is the default, and gives way to any other scheme
  named for the proxy.
  $ curl --proxy-basic -U ann:secret -x proxy.example:3128 https://example.com/

--proxy-digest (proxy tls) Use Digest authentication with the proxy
  Answers the proxy's challenge with a hash of the password of -U.
  $ curl --proxy-digest -U ann:secret -x proxy.example:3128 https://example.com/

--proxy-header <header/@file> (proxy) Send a header to the proxy
  Like -H for what an HTTP proxy reads: the CONNECT request, or a request that it forwards. Can be
  repeated.
  $ curl --proxy-header 'X-Team: build' -x proxy.example:3128 https://example.com/

--proxy-http2 (http proxy) Offer HTTP/2 to an HTTPS proxy
  Speaks HTTP/2 to an HTTPS proxy that agrees to it. The version spoken to the server is chosen
  separately.
  $ curl --proxy-http2 -x https://proxy.example https://example.com/

--proxy-http3 (http proxy) Speak HTTP/3 to the proxy (not supported)
  Asks for HTTP/3 between here and an HTTPS proxy. That is not supported, and the command stops with
  exit code 4.
  $ curl --proxy-http3 -x https://proxy.example https://example.com/

--proxy-negotiate (proxy auth) Use Negotiate (Kerberos) with the proxy
  Logs in to the proxy with the Kerberos ticket that you already hold. Give "-U :" along with it.
  $ curl --proxy-negotiate -U : -x proxy.example:3128 https://example.com/

--proxy-ntlm (proxy auth) Use NTLM authentication with the proxy
  Logs in to the proxy with NTLM, using the login of -U.
  $ curl --proxy-ntlm -U 'CORP\ann:secret' -x proxy.example:3128 https://example.com/

--proxy-service-name <name> (proxy tls) Set the proxy's Kerberos service name
  Replaces the service part of the proxy's principal, which is "HTTP" for Negotiate and "rcmd" for
  SOCKS5.
  $ curl --proxy-negotiate -U : --proxy-service-name gate -x proxy.example:3128 https://example.com/

--proxy-user <user:password> (proxy auth) Log in to the proxy
  Gives the user and password for the proxy. Without a colon the password is asked for on the
  terminal.
  $ curl -U ann:secret -x proxy.example:3128 https://example.com/

--proxy1.0 <host[:port]> (proxy) Use an HTTP/1.0 proxy
  Like -x, but CONNECT requests say HTTP/1.0.
  $ curl --proxy1.0 proxy.example:3128 https://example.com/

--proxytunnel (proxy) Always tunnel through the HTTP proxy
  Opens a CONNECT tunnel even for http:// and ftp:// URLs, which the proxy is otherwise asked to
  fetch itself.
  $ curl -p -x proxy.example:3128 ftp://example.com/file

--socks4 <host[:port]> (proxy) Use a SOCKS4 proxy
  Like -x with "socks4://": names are looked up here, and only IPv4 can be reached.
  $ curl --socks4 gate.example:1080 https://example.com/

--socks4a <host[:port]> (proxy) Use a SOCKS4a proxy
  Like -x with "socks4a://": the proxy looks names up.
  $ curl --socks4a gate.example:1080 https://example.com/

--socks5 <host[:port]> (proxy) Use a SOCKS5 proxy
  Like -x with "socks5://": names are looked up here, and the proxy is given an address.
  $ curl --socks5 gate.example:1080 https://example.com/

--socks5-basic (proxy auth) Offer a password to a SOCKS5 proxy
  Offers the user and password of -U, and not GSS-API unless that is named too.
  $ curl --socks5-basic -U ann:secret --socks5 gate.example https://example.com/

--socks5-gssapi (proxy auth) Offer GSS-API to a SOCKS5 proxy
  Offers a Kerberos login, and not a password unless that is named too. It needs the system's
  GSS-API library.
  $ curl --socks5-gssapi --socks5 gate.example https://example.com/

--socks5-gssapi-nec (proxy auth) Suit NEC's SOCKS5 server
  Sends the message that settles GSS-API's protection level unwrapped, as NEC's server expects,
  against RFC 1961.
  $ curl --socks5-gssapi-nec --socks5 gate.example https://example.com/

--socks5-gssapi-service <name> (proxy auth) Set the SOCKS5 proxy's service name
  An older name for --proxy-service-name. A value with a slash is the whole principal.
  $ curl --socks5-gssapi-service sockd --socks5 gate.example https://example.com/

--socks5-hostname <host[:port]> (proxy) Use a SOCKS5 proxy that looks names up
  Like -x with "socks5h://": the proxy is given the host's name, so no DNS query leaves this machine
  for it.
  $ curl --socks5-hostname localhost:9050 https://example.com/

--suppress-connect-headers (proxy) Leave the proxy's CONNECT reply out
  Keeps the proxy's answer to CONNECT out of what -i and -D write. Traces still show it.
  $ curl --suppress-connect-headers -i -x proxy.example:3128 https://example.com/

# TLS to a proxy

--proxy-ca-native (tls) Trust the system's roots for the proxy
  Does for an HTTPS proxy what --ca-native does for the server.
  $ curl --proxy-ca-native -x https://proxy.example https://example.com/

--proxy-cacert <file> (proxy tls) Authorities to trust for the proxy
  Verifies an HTTPS proxy against the PEM certificates in this file, as --cacert does for the
  server.
  $ curl --proxy-cacert corp-ca.pem -x https://proxy.example https://example.com/

--proxy-capath <dir> (proxy tls) Folder of authorities for the proxy
  Verifies an HTTPS proxy against the certificates in this folder, as --capath does for the server.
  $ curl --proxy-capath /etc/corp/certs -x https://proxy.example https://example.com/

--proxy-cert <cert[:passwd]> (proxy tls) Client certificate for the proxy
  Presents this certificate to an HTTPS proxy. The value is written as for --cert.
  $ curl --proxy-cert me.pem -x https://proxy.example https://example.com/

--proxy-cert-type <type> (proxy tls) Format of the certificate for the proxy
  Says whether the file of --proxy-cert is PEM (the default), DER or P12.
  $ curl --proxy-cert-type P12 --proxy-cert me.p12 -x https://proxy.example https://example.com/

--proxy-ciphers <list> (proxy tls) TLS 1.2 ciphers for the proxy
  Limits the cipher suites offered to an HTTPS proxy, as --ciphers does for the server.
  $ curl --proxy-ciphers ECDHE-RSA-AES256-GCM-SHA384 -x https://proxy.example https://example.com/

--proxy-crlfile <file> (proxy tls) Revocation list for the proxy
  Refuses an HTTPS proxy whose certificate is revoked by a list in this PEM file.
  $ curl --proxy-crlfile corp.crl -x https://proxy.example https://example.com/

--proxy-insecure (proxy tls) Do not verify the proxy
  Accepts any certificate from an HTTPS proxy. The server behind it is still verified.
  $ curl --proxy-insecure -x https://proxy.example https://example.com/

--proxy-key <key> (proxy tls) Private key for the proxy
  Names the key of --proxy-cert, when that is in a file of its own.
  $ curl --proxy-cert me.crt --proxy-key me.key -x https://proxy.example https://example.com/

--proxy-key-type <type> (proxy tls) Format of the key for the proxy
  Says whether the file of --proxy-key is PEM (the default) or DER.
  $ curl --proxy-cert me.crt --proxy-key-type DER --proxy-key me.der \
      -x https://proxy.example https://example.com/

--proxy-pass <phrase> (proxy tls auth) Passphrase of the key for the proxy
  Unlocks an encrypted --proxy-key or a PKCS #12 --proxy-cert.
  $ curl --proxy-cert me.pem --proxy-pass secret -x https://proxy.example https://example.com/

--proxy-pinnedpubkey <hashes> (proxy tls) Require this public key of the proxy
  Refuses an HTTPS proxy with any other key. The value is written as for --pinnedpubkey.
  $ curl --proxy-pinnedpubkey proxy.pub -x https://proxy.example https://example.com/

--proxy-ssl-allow-beast (proxy tls) Drop the BEAST defence with the proxy
  Does for an HTTPS proxy what --ssl-allow-beast does for the server.
  $ curl --proxy-ssl-allow-beast --proxy-tlsv1 -x https://proxy.example https://example.com/

--proxy-ssl-auto-client-cert (proxy tls) Let Schannel pick a proxy certificate
  Belongs to curl's Windows TLS library. It is accepted and has no effect.
  $ curl --proxy-ssl-auto-client-cert -x https://proxy.example https://example.com/

--proxy-tls13-ciphers <list> (proxy tls) TLS 1.3 ciphers for the proxy
  Limits the TLS 1.3 cipher suites offered to an HTTPS proxy, as --tls13-ciphers does for the
  server.
  $ curl --proxy-tls13-ciphers TLS_AES_256_GCM_SHA384 -x https://proxy.example https://example.com/

--proxy-tlsauthtype <type> (proxy tls auth) Kind of TLS login for the proxy
  Names the kind of login that --proxy-tlsuser makes. The only kind is "SRP".
  $ curl --proxy-tlsauthtype SRP --proxy-tlsuser ann --proxy-tlspassword pw \
      -x https://proxy.example https://example.com/

--proxy-tlspassword <string> (proxy tls auth) TLS-SRP password for the proxy
  Gives the password that goes with --proxy-tlsuser.
  $ curl --proxy-tlsuser ann --proxy-tlspassword secret \
      -x https://proxy.example https://example.com/

--proxy-tlsuser <name> (proxy tls auth) TLS-SRP user for the proxy
  Logs in to an HTTPS proxy within the handshake, as --tlsuser does for the server.
  $ curl --proxy-tlsuser ann --proxy-tlspassword secret \
      -x https://proxy.example https://example.com/

--proxy-tlsv1 (proxy tls auth) Allow TLS 1.0 or later with the proxy
  Lowers the oldest version accepted from an HTTPS proxy to TLS 1.0.
  $ curl --proxy-tlsv1 -x https://proxy.example https://example.com/
`;
