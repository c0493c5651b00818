/** A failure to connect that trying again will not cure, such as a certificate that is not trusted. */
export class HandshakeError extends Error {}
