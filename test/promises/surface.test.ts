import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { tempFolder } from "../support/temp-folder.ts";
import { repository } from "../support/user-project.ts";
import { declarationsOf } from "./surface/declarations.ts";
import { breaksOf, listingFile, listingOf, surfaceOf } from "./surface/listing.ts";

test("nothing in surface.txt is gone or has changed incompatibly", async () => {
  const listing = readFileSync(listingFile, "utf8");
  expect(listing).toContain("\nexport grpckit RpcServer\n");
  expect(breaksOf(listing, await surfaceOf(repository), repository)).toEqual([]);
});

const released = `
  interface Hidden { readonly size: number }
  export type Level = "low" | "high";
  export interface ShopOptions { port?: number; level?: Level | number }
  export interface Call { readonly id: string; note: string }
  export declare enum Code { OK = 0, BAD = 1 }
  export declare class Shop<Stock = unknown> {
    #private;
    constructor(options: ShopOptions);
    static open(name: string): Shop;
    get stock(): Stock;
    get hidden(): Hidden;
  }
  export declare function sell(item: string, hook: (call: Call) => void): number;
  export declare function buy(): void;
  export {};`;

function breaksAfter(...edits) {
  const build = (text) =>
    tempFolder({
      "package.json": { name: "grpckit", type: "module", exports: { ".": "./dist/index.js" } },
      "dist/index.d.ts": text,
    });
  for (const [from] of edits) expect(released).toContain(from);
  const later = build(edits.reduce((text, [from, to]) => text.replace(from, to), released));
  const breaks = breaksOf(listingOf(declarationsOf(build(released))), declarationsOf(later), later);
  return breaks.map((text) => /^(.*?): \S+ ([^:]*)/.exec(text).slice(1).join(" "));
}

test("what is added, and what a program cannot notice, is no break", () => {
  expect(
    breaksAfter(
      ['"high"', '"high" | "top"'],
      ["port?: number", "host?: string; port?: number | null"],
      ["note: string", "note: string; readonly startedAt: number"],
      ["BAD = 1", "BAD = 1, WORSE = 2"],
      ["open(name: string)", "open(title: string | URL, eager?: boolean)"],
      ["export {}", "export declare const more: 1; export {}"],
    ),
  ).toEqual([]);
});

test("what is removed, narrowed, widened or newly required is named", () => {
  expect(
    breaksAfter(
      ["export declare function buy(): void;", ""],
      [' | "high"', ""],
      ["port?: number; level?: Level | number", "host: string; port: number; level?: Level"],
      ["readonly size: number", "readonly size?: number"],
      ["readonly id: string; note: string", 'note: "a"'],
      ["BAD = 1", "BAD = 2"],
      ["(options: ShopOptions)", "(options: ShopOptions, key: string)"],
      ["get stock(): Stock", "get stock(): Stock | undefined"],
      ["void): number", "void): Promise<number>"],
    ).sort(),
  ).toEqual([
    "changed Call.note",
    "changed Code.BAD",
    "changed Hidden.size",
    "changed Level",
    "changed Shop (constructor)",
    "changed Shop.stock",
    "changed ShopOptions.level",
    "changed ShopOptions.port",
    "changed sell (value)",
    "gone Call.id",
    "gone buy (value)",
    "gone grpckit buy",
    "new and required ShopOptions.host",
  ]);
});
