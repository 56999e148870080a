/** Part of the manual. `../document.ts` describes the format. */
export const RETIRED_PAGE: string = String.raw`
# Older names and retired options

--continue (deprecated) Older way to write -C -
  Resumes from where the output file ends, as "-C -" does.
  $ curl --continue -O https://example.com/big.iso

--egd-file <file> (deprecated) Retired: entropy daemon socket
  Once named a source of randomness. It is accepted with a warning and has no effect.
  $ curl --egd-file egd.sock https://example.com/

--environment (deprecated) Retired: RISC OS variables
  Once stored write-out values in RISC OS variables. It is accepted with a warning and has no
  effect.
  $ curl --environment https://example.com/

--eprt (deprecated) Undo --disable-eprt
  Lets active FTP try EPRT first, as is the default. --no-eprt is the same as --disable-eprt.
  $ curl --eprt -P - ftp://example.com/file

--epsv (deprecated) Undo --disable-epsv
  Lets passive FTP try EPSV first, as is the default. --no-epsv is the same as --disable-epsv.
  $ curl --epsv ftp://example.com/file

--false-start (deprecated) Retired: TLS False Start
  Once sent data before the handshake's end. It is accepted with a warning and has no effect.
  $ curl --false-start https://example.com/

--ftp-ssl (deprecated) Older name of --ssl
  Tries to upgrade the connection to TLS, exactly as --ssl does.
  $ curl --ftp-ssl ftp://example.com/file

--ftp-ssl-reqd (deprecated) Older name of --ssl-reqd
  Requires an upgrade to TLS, exactly as --ssl-reqd does.
  $ curl --ftp-ssl-reqd ftp://example.com/file

--ftpport <address> (deprecated) Older name of --ftp-port
  Turns on active FTP, exactly as --ftp-port does.
  $ curl --ftpport - ftp://example.com/file

--include (deprecated) Older name of --show-headers
  Writes the response's headers ahead of its body, exactly as -i does.
  $ curl --include https://example.com/

--krb <level> (deprecated) Retired: Kerberos for FTP
  Once protected FTP with Kerberos. It is accepted with a warning and has no effect, so the session
  is not protected; use --ssl-reqd.
  $ curl --krb private ftp://example.com/file

--krb4 <level> (deprecated) Retired: older name of --krb
  Like --krb, it is accepted with a warning and has no effect.
  $ curl --krb4 private ftp://example.com/file

--no-npn (deprecated) Retired: TLS Next Protocol Negotiation
  Once turned off the forerunner of ALPN. It is accepted with a warning and has no effect.
  $ curl --no-npn https://example.com/

--ntlm-wb (deprecated) Retired: NTLM through winbind
  Once handed NTLM to a helper program. It is accepted with a warning and has no effect; use --ntlm.
  $ curl --ntlm-wb https://example.com/

--random-file <file> (deprecated) Retired: file of random bytes
  Once named a source of randomness. It is accepted with a warning and has no effect.
  $ curl --random-file seed.bin https://example.com/

--sslv2 (deprecated) Retired: SSL version 2
  Once asked for SSL 2, which is broken. It is accepted with a warning and has no effect.
  $ curl --sslv2 https://example.com/

--sslv3 (deprecated) Retired: SSL version 3
  Once asked for SSL 3, which is broken. It is accepted with a warning and has no effect.
  $ curl --sslv3 https://example.com/
`;
