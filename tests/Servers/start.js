// Starts S3, Azure Blob and web servers on free loopback ports, and prints one line of JSON with their URLs and keys.
// They end when standard input closes. The web server serves the folder given as the argument.
"use strict";
const { spawn } = require("node:child_process");
const crypto = require("node:crypto");
const { once } = require("node:events");
const fs = require("node:fs");
const http = require("node:http");
const path = require("node:path");
const readline = require("node:readline");
const S3rver = require("s3rver");

const host = "127.0.0.1";
const folder = process.argv[2];
const account = "tests";
const azureKey = crypto.randomBytes(32).toString("base64");
const webToken = crypto.randomBytes(16).toString("hex");
const azureVersion = "2020-02-10";

const sign = (lines) => crypto.createHmac("sha256", Buffer.from(azureKey, "base64")).update(lines.join("\n")).digest("base64");

async function startS3() {
  const directory = path.join(folder, "s3");
  const server = new S3rver({ address: host, port: 0, silent: true, directory, configureBuckets: [{ name: "data" }] });
  return `http://${host}:${(await server.run()).port}`;
}

async function startAzure() {
  const options = ["--blobHost", host, "--blobPort", "0", "--inMemoryPersistence", "--disableTelemetry", "--skipApiVersionCheck", "--silent"];
  const child = spawn(process.execPath, [require.resolve("azurite/dist/src/blob/main.js"), ...options], {
    cwd: folder,
    env: { ...process.env, AZURITE_ACCOUNTS: `${account}:${azureKey}` },
    stdio: ["ignore", "pipe", "inherit"],
  });
  process.on("exit", () => child.kill("SIGKILL"));
  for await (const line of readline.createInterface(child.stdout)) {
    const address = /listens on (\S+)/.exec(line);
    if (address) return `${address[1]}/${account}`;
  }
  throw new Error("Azurite ended before it listened");
}

// An account SAS with all permissions on blobs.
function sasToken() {
  const fields = { sp: "rwdlac", ss: "b", srt: "sco", se: "2999-01-01T00:00:00Z", sv: azureVersion };
  const sig = sign([account, fields.sp, fields.ss, fields.srt, "", fields.se, "", "", fields.sv, ""]);
  return new URLSearchParams({ ...fields, sig }).toString();
}

async function createContainer(azure) {
  const reply = await fetch(`${azure}/data?restype=container&${sasToken()}`, { method: "PUT" });
  if (!reply.ok) throw new Error(`Azurite refused to create a container: ${await reply.text()}`);
}

// Files below /private need the token. Below /echo, the reply is an error that repeats the request, as S3's do.
// Below /unsigned, a request with any credential is refused.
function serve(request, reply) {
  const name = decodeURIComponent(new URL(request.url, `http://${host}`).pathname);
  const refuse = (status) => reply.writeHead(status).end(`${request.url} ${JSON.stringify(request.headers)}`);
  const file = path.join(folder, "web", name);
  if (name.startsWith("/echo")) return refuse(400);
  if (name.startsWith("/private") && request.headers.authorization !== `Bearer ${webToken}`) return refuse(401);
  if (name.startsWith("/unsigned") && (request.headers.authorization || request.url.includes("sig="))) return refuse(403);
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return refuse(404);
  const bytes = fs.readFileSync(file);
  const range = /bytes=(\d+)-(\d+)/.exec(request.headers.range ?? "");
  const body = range ? bytes.subarray(Number(range[1]), Number(range[2]) + 1) : bytes;
  const { mtime } = fs.statSync(file);
  reply.writeHead(range ? 206 : 200, {
    "Content-Length": body.length,
    "Last-Modified": mtime.toUTCString(),
    ETag: `"${mtime.getTime()}"`,
    ...(range && { "Content-Range": `bytes ${range[1]}-${Number(range[1]) + body.length - 1}/${bytes.length}` }),
  });
  return reply.end(body);
}

async function startWeb() {
  const server = http.createServer(serve).listen(0, host);
  await once(server, "listening");
  return `http://${host}:${server.address().port}`;
}

async function main() {
  process.stdin.on("end", () => process.exit(0)).resume();
  const [azure, s3, web] = await Promise.all([startAzure(), startS3(), startWeb()]);
  await createContainer(azure);
  console.log(JSON.stringify({ s3, azure, web, account, azureKey, azureSas: sasToken(), webToken }));
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
