/** The client's words for its options, and the flags that set them. */
const flags: Readonly<Record<string, string>> = {
  "the client's maxMessageSize": "--max-message-size",
  "the client's maxSendSize": "--max-send-size",
  "the client's maxReceiveSize": "--max-receive-size",
  "the client's token function": "--token-file",
  "tls.verify is false": "--tls-no-verify is given",
  "httpProxy must": "--http-proxy must",
  "read for httpProxy": "read for --http-proxy",
  "authority must": "--authority must",
};

/** A message of the client, as it concerns someone who gave flags rather than options. */
export function inFlags(message: string): string {
  return Object.entries(flags).reduce((text, [option, flag]) => text.replace(option, flag), message);
}
