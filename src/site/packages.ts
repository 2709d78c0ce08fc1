import { readFileSync } from "node:fs";
import { messageOf, ProjectError } from "../base/problem.ts";
import { decodeText } from "../base/text.ts";
import { readZip } from "../base/zip.ts";
import type { Lab } from "../lab/lab.ts";
import type { SitePackages } from "../lab/site-manifest.ts";
import { folderWheels } from "../node/packages/package-sources.ts";
import { packageProgressListener } from "../node/terminal/supply-messages.ts";
import { distributedPackages } from "../packages/distribution.ts";
import { labelOf, type Package, type PackageInfo } from "../packages/package.ts";
import { importsOfScriptAndTests } from "../packages/project-imports.ts";
import type { Loaded } from "../packages/resolver.ts";
import type { Project } from "../project/project.ts";
import type { Notice } from "../sdk/notices.ts";
import { debugWheel } from "../toolchain/wheel.ts";
import type { Host } from "../workers/host.ts";
import type { SiteContents } from "./contents.ts";
import { SERVED_DISTRIBUTION } from "./server.ts";

export interface BundleOptions {
  /** Downloads what the lessons need. Otherwise only what is on this machine is bundled. */
  bundlePackages?: boolean;
  /** Requirements to bundle as well. */
  package?: string[];
}

/** A site is public, so a login stays out of it. */
function withoutLogin(address: string | undefined): string | undefined {
  if (!address || !URL.canParse(address)) return address;
  return address.replace(/^(\w+:\/\/)[^/]*@/, "$1");
}

function addressesOf({ packages: { distribution, index } }: Host): Omit<SitePackages, "bundled"> {
  return {
    distribution: typeof distribution === "string" ? withoutLogin(distribution) : undefined,
    index: withoutLogin(index),
  };
}

const infoOf = ({ read: _, isRemote: __, ...info }: Package): PackageInfo => info;

function noticeOf({ info, bytes }: Loaded): Notice {
  const isLicence = (path: string) => /^[^/]+\.dist-info\/(licenses\/|LICEN[CS]E|COPYING|NOTICE)/i.test(path);
  const texts = [...readZip(bytes, info.fileName, isLicence).values()].map(decodeText);
  return { name: info.name, version: info.version, text: texts.join("\n\n") || `See ${info.fileName}.` };
}

/** Adds the packages that the lessons' scripts and tests need, and those that were asked for. */
export async function bundlePackages(
  site: SiteContents,
  host: Host,
  lab: Lab,
  lessons: { name: string; project: Project }[],
  options: BundleOptions,
): Promise<{ packages: SitePackages; notices: Notice[] }> {
  const onEvent = packageProgressListener();
  const loaded: Loaded[] = [];
  const leftOut = new Set<string>();
  const localOnly = !options.bundlePackages;
  for (const { name, project } of lessons) {
    try {
      const built = project.modules.length > 0 ? debugWheel(project, []) : undefined;
      const supply = lab.supply({ project, built }, { onEvent, localOnly });
      const imports = importsOfScriptAndTests(project);
      // A site that was meant to need no other host must not be written without a part.
      loaded.push(...(await supply.load(imports.map((found) => ({ ...found, optional: localOnly })))));
      for (const missing of supply.resolver.leftOut) leftOut.add(missing);
    } catch (error) {
      throw error instanceof ProjectError ? new ProjectError(messageOf(error), name) : error;
    }
  }
  if (options.package?.length) {
    const supply = lab.supply(undefined, { onEvent });
    supply.resolver.require(options.package, "named by --package");
    loaded.push(...(await supply.load([])));
  }

  const foreign = loaded.filter(({ info }) => info.source !== "wheels" && info.source !== "bindlab");
  const distinct = [...new Map(foreign.map((each) => [each.info.fileName, each])).values()];
  for (const { info } of distinct) {
    console.error(`Bundling ${labelOf(info)}`);
    leftOut.delete(info.name);
  }
  if (leftOut.size > 0) {
    console.error(
      `bindlab: pages will download ${[...leftOut].join(", ")} from other hosts. --bundle-packages avoids that.`,
    );
  }
  const bundled = distinct.map(({ info, bytes }) => ({
    ...infoOf(info),
    asset: site.addAsset(info.fileName, bytes),
  }));
  return { packages: { ...addressesOf(host), bundled }, notices: distinct.map(noticeOf) };
}

/** Offers every wheel of the package folder, each of which is read when a page asks for it. */
export async function offerPackages(site: SiteContents, host: Host): Promise<SitePackages> {
  const bundled = (await folderWheels(host.cache)).map(({ info, path, digest, size }) => ({
    ...info,
    asset: site.addUnread(info.fileName, { digest, size }, () => readFileSync(path)),
  }));
  const { distribution } = host.packages;
  if (typeof distribution !== "function") return { ...addressesOf(host), bundled };
  for (const { fileName } of await distributedPackages(host.sdk, distribution)) {
    site.later.set(`${SERVED_DISTRIBUTION}${fileName}`, () => distribution(fileName).catch(() => undefined));
  }
  return { ...addressesOf(host), bundled, distribution: SERVED_DISTRIBUTION };
}
