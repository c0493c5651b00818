// These features are imported when a server starts, and Jest has no `import()`.
const { services } = require("grpckit");
const { startTestServer } = require("grpckit/testing");

test("the web protocols and validation work", async () => {
  const { Names } = services("names.proto");
  const rig = await startTestServer({
    services: [{ name: "names", service: Names, manager: { echo: (name) => name } }],
    web: true,
    withValidation: true,
  });
  const post = async (body) => {
    const request = { method: "POST", headers: { "content-type": "application/json" }, body };
    return (await fetch(`http://${rig.address}/Names/Echo`, request)).json();
  };
  const answers = await Promise.all([post('{"text": "a"}'), post("{}")]).finally(rig.close);
  expect(answers).toMatchObject([{ text: "a" }, { code: "invalid_argument" }]);
}, 60_000);
