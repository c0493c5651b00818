import { KeyObject, webcrypto } from "node:crypto";
import {
  BasicConstraintsExtension,
  SubjectAlternativeNameExtension,
  X509CertificateGenerator,
} from "@peculiar/x509";

const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };

async function certify(name, extensions, issuer) {
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const certificate = await X509CertificateGenerator.create({
    subject: `CN=${name}`,
    issuer: `CN=${issuer?.name ?? name}`,
    notBefore: new Date(Date.now() - 60_000),
    publicKey: keys.publicKey,
    signingKey: (issuer?.keys ?? keys).privateKey,
    signingAlgorithm: algorithm,
    extensions,
  });
  const key = KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" });
  return { name, keys, cert: certificate.toString("pem"), key };
}

/** A new authority: its certificate, and a function that issues pairs valid for loopback, all as PEM text. */
export async function createAuthority(name = "Test authority") {
  const authority = await certify(name, [new BasicConstraintsExtension(true, 1, true)]);
  const loopback = [
    { type: "dns", value: "localhost" },
    { type: "ip", value: "127.0.0.1" },
  ];
  return {
    ca: authority.cert,
    async issue(subject, names = loopback) {
      const { cert, key } = await certify(subject, [new SubjectAlternativeNameExtension(names)], authority);
      return { cert, key };
    },
  };
}
