import type { Sdk } from "../base/host.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { readText } from "../base/text.ts";
import { canonicalName } from "../project/package-names.ts";
import { PLATFORM_TAG } from "../project/platform.ts";
import { lineOfSetting, SETTINGS_FILE } from "../project/settings.ts";
import { distributedPackages } from "./distribution.ts";
import type { Downloads } from "./downloads.ts";
import { type Own, ownPackages } from "./own-packages.ts";
import { labelOf, type Package, type PackageSources, provides, SOURCES } from "./package.ts";
import type { IndexOffer, PackageIndex } from "./package-index.ts";
import type { Import } from "./python-imports.ts";
import { type Requirement, readRequirement } from "./requirement.ts";
import { byPreference, parseSpecifiers, satisfies, specifierText } from "./version.ts";
import { describeWheel } from "./wheel-info.ts";

export interface ResolverOptions {
  sdk: Sdk;
  sources: PackageSources;
  downloads: Downloads;
  /** Without it nothing is downloaded, and what only a download could give is left out. */
  index: PackageIndex | undefined;
  /** Told of an optional import whose package cannot be had. */
  onWarning(message: string): void;
}

export interface Loaded {
  info: Package;
  bytes: Uint8Array;
}

/** A requirement, and who has it. */
interface Demand extends Requirement {
  origin: string;
  /** Nobody named the package, so the index is not asked: a mistyped import must not install a stranger's code. */
  isGuess?: boolean;
}

/** Pyodide's distribution has a package, and did not give it. */
class Undelivered extends ProjectError {}

type Plan = Map<string, Package>;

const MOST_VERSIONS_NAMED = 5;
const RANKS = Object.keys(SOURCES);

const inOrderOfPreference = (packages: Package[]): Package[] =>
  packages.toSorted(
    (a, b) => RANKS.indexOf(a.source) - RANKS.indexOf(b.source) || byPreference(a.version, b.version),
  );

const guess = (name: string, origin: string): Demand => ({
  name,
  extras: [],
  specifiers: [],
  origin,
  isGuess: true,
});

/** Chooses and reads the packages of one interpreter. It can be asked for more, but never takes one back. */
export class Resolver {
  /** The packages that were needed and left out, for want of an index. */
  readonly leftOut = new Set<string>();
  /** The wishes that could not be met. */
  readonly missing = new Set<string>();
  /** The project's wheels and extensions, and all that has been handed out. */
  private readonly fixed: Plan;
  private readonly handedOut = new Set<Package>();
  private readonly contents = new Map<Package, Uint8Array>();
  private demands: Demand[];
  /** Those that the next `load` meets if it can. */
  private wishes: Demand[] = [];
  /** The project's own, with what it requires. */
  private readonly library: Package | undefined;
  private readonly otherNames: string[];
  private offered: Package[] | undefined;

  constructor(
    own: Own | undefined,
    private readonly options: ResolverOptions,
  ) {
    const project = own?.project;
    this.otherNames = project?.otherNames ?? [];
    this.fixed = new Map((own ? ownPackages(own) : []).map((wheel) => [wheel.name, wheel]));
    this.demands = [...this.fixed.keys()].map((name) => guess(name, "in wheels/"));
    this.library = this.fixed.get(project?.library ?? "");
    if (this.library) this.fixed.set(this.library.name, { ...this.library, requires: [] });
    try {
      this.require(project?.settings.packages ?? [], `listed in ${SETTINGS_FILE}`);
    } catch (error) {
      const settings = (project && readText(project.files, SETTINGS_FILE)) ?? "";
      throw new ProjectError(messageOf(error), SETTINGS_FILE, lineOfSetting(settings, "packages"));
    }
  }

  /** Adds to what the next `load` must give. */
  require(requirements: string[], origin: string): void {
    this.demands.push(...this.demandsOf(requirements, origin));
  }

  /** The same, but one that cannot be met is named and left out. */
  wish(requirements: string[], origin: string, extras: string[] = []): void {
    for (const text of requirements) {
      try {
        this.wishes.push(...this.demandsOf([text], origin, extras));
      } catch (error) {
        this.options.onWarning(messageOf(error));
      }
    }
  }

  /** The packages, not yet handed out, that meet the requirements and provide `imports`. */
  async load(imports: Import[]): Promise<Loaded[]> {
    const { sdk, downloads, onWarning } = this.options;
    downloads.retryFailures();
    let plan = await this.withWishes(await this.planAndRead(this.demands));
    const failed = new Set(this.missing);
    const surestFirst = imports.toSorted((a, b) => Number(a.optional) - Number(b.optional));
    for (const { module, optional, file, line } of surestFirst) {
      const [top = ""] = module.split(".");
      if (sdk.manifest.python.modules.includes(top) || failed.has(canonicalName(top))) continue;
      if ([...plan.values()].some((chosen) => provides(chosen, module))) continue;
      try {
        const provider = await this.providerOf(module);
        if (!provider) continue;
        const demands = [...this.demands, guess(provider.name, "imported")];
        plan = await this.planAndRead(demands);
        this.demands = demands;
      } catch (error) {
        if (!(error instanceof ProjectError)) throw error;
        if (!optional) throw error.file ? error : new ProjectError(error.message, file, line);
        failed.add(canonicalName(top));
        onWarning(`going on without ${top}. ${messageOf(error)}`);
      }
    }
    return [...plan.values()].flatMap((info) => {
      const bytes = this.contents.get(info);
      if (!bytes || this.handedOut.has(info)) return [];
      this.handedOut.add(info);
      this.fixed.set(info.name, info);
      return { info, bytes };
    });
  }

  private async withWishes(required: Plan): Promise<Plan> {
    const { library, options } = this;
    const isNew = library && !this.handedOut.has(this.fixed.get(library.name) ?? library);
    if (isNew) this.wishes.unshift(...this.demands.filter(({ name }) => name === library.name));
    const tried = new Set<string>();
    let plan = required;
    for (let wish = this.wishes.shift(); wish; wish = this.wishes.shift()) {
      const { name, extras, specifiers } = wish;
      const key = `${name}[${extras}]${specifierText(specifiers)}`;
      // The built-in pytest runs the tests, unless the user asks for another.
      if (tried.has(key) || this.missing.has(name) || name === "pytest") continue;
      tried.add(key);
      if (name === library?.name) {
        this.wish(library.requires, `required by ${labelOf(library)}`, extras);
        continue;
      }
      try {
        plan = await this.grant(wish, plan);
      } catch (error) {
        if (!(error instanceof ProjectError)) throw error;
        const isInOtherVersion = plan.has(name);
        if (!isInOtherVersion) this.missing.add(name);
        options.onWarning(
          `going on ${isInOtherVersion ? "with another" : "without"} ${name}. ${messageOf(error)}`,
        );
      }
    }
    return plan;
  }

  /** If Pyodide's distribution cannot be reached, the index may have the package too. */
  private async grant(wish: Demand, plan: Plan): Promise<Plan> {
    const pytest = plan.get("pytest") ?? this.included().find(({ name }) => name === "pytest");
    const kept = {
      ...guess("pytest", "which runs the tests"),
      specifiers: parseSpecifiers(`==${pytest?.version}`) ?? [],
    };
    const demands = [...this.demands, wish];
    const attempt = async () => {
      const next = await this.planAndRead(demands, [kept]);
      this.demands = demands;
      return next;
    };
    return attempt().catch(async (error: unknown) => {
      if (!(error instanceof Undelivered)) throw error;
      const all = await this.catalogue();
      this.offered = all.filter((offer) => offer.source !== "distribution" || plan.get(offer.name) === offer);
      return attempt().catch((second: unknown) => {
        this.offered = all;
        throw second instanceof ProjectError
          ? new ProjectError(`${error.message} ${second.message}`)
          : second;
      });
    });
  }

  private demandsOf(requirements: string[], origin: string, extras: string[] = []): Demand[] {
    return requirements.flatMap((text) => {
      try {
        const requirement = readRequirement(text, this.options.sdk.manifest.python.markers, extras);
        return requirement && !this.otherNames.includes(requirement.name) ? { ...requirement, origin } : [];
      } catch (error) {
        throw new ProjectError(`Cannot read the requirement "${text}" (${origin}): ${messageOf(error)}.`);
      }
    });
  }

  private included(): Package[] {
    const { included } = this.options.sdk.manifest.python;
    return included.map((entry) => ({
      ...entry,
      source: "bindlab",
      fileName: "pytest.zip",
      requires: [],
      // They share one archive, which is a part of the SDK.
      read: async () => new Uint8Array(),
    }));
  }

  /** Most preferred first. */
  private async catalogue(): Promise<Package[]> {
    const { sdk, sources } = this.options;
    this.offered ??= inOrderOfPreference([
      ...this.included(),
      ...(await sources.local()),
      ...(await distributedPackages(sdk, sources.distribution)),
    ]);
    return this.offered;
  }

  private async providerOf(module: string): Promise<Package | undefined> {
    const included = this.included().find((offer) => provides(offer, module));
    if (included) return included;
    const providers = (await this.catalogue()).filter((offer) => provides(offer, module));
    const nearest = providers.filter(({ source }) => source === providers[0]?.source);
    return nearest.find(({ name }) => name === canonicalName(module.split(".")[0] ?? "")) ?? nearest[0];
  }

  private async read(chosen: Package): Promise<Uint8Array | undefined> {
    if (chosen.isRemote && !this.options.index) return void this.leftOut.add(chosen.name);
    const bytes =
      this.contents.get(chosen) ??
      (await chosen.read(this.options.downloads).catch((error: unknown) => {
        throw chosen.source === "distribution" && error instanceof ProjectError
          ? new Undelivered(error.message)
          : error;
      }));
    this.contents.set(chosen, bytes);
    return bytes;
  }

  /** `limits` hold for a package only if something demands it. */
  private async planAndRead(demands: Demand[], limits: Demand[] = []): Promise<Plan> {
    const learned = [...limits];
    let plan: Plan | undefined;
    while (!plan) plan = await this.plan(demands, learned);
    const reads = await Promise.allSettled([...plan.values()].map((chosen) => this.read(chosen)));
    for (const read of reads) if (read.status === "rejected") throw read.reason;
    return plan;
  }

  /** Gives up at a demand that an earlier choice does not meet, and adds it to `learned` for the next try. */
  private async plan(roots: Demand[], learned: Demand[]): Promise<Plan | undefined> {
    const plan: Plan = new Map();
    const expanded = new Set<string>();
    const queue = [...roots];
    for (const demand of queue) {
      const { name, extras } = demand;
      const chosen =
        plan.get(name) ?? (await this.choose([...queue, ...learned].filter((other) => other.name === name)));
      if (!chosen) continue;
      if (!satisfies(chosen.version, demand.specifiers)) return void learned.push(demand);
      plan.set(name, chosen);
      if (expanded.has(`${name}[${extras}]`)) continue;
      expanded.add(`${name}[${extras}]`);
      const requires = await this.requirementsOf(chosen, extras);
      queue.push(...this.demandsOf(requires, `required by ${labelOf(chosen)}`, extras));
    }
    return plan;
  }

  /** The lock file lists what a package needs in Pyodide. What its extras add is only in its wheel. */
  private async requirementsOf(chosen: Package, extras: string[]): Promise<string[]> {
    const bytes = chosen.source === "distribution" && extras.length > 0 && (await this.read(chosen));
    if (!bytes) return chosen.requires;
    const { requires } = describeWheel(chosen.fileName, bytes, chosen.source);
    return [...chosen.requires, ...requires.filter((text) => /;.*\bextra\b/.test(text))];
  }

  private suitsPython({ requiresPython = "" }: Package): boolean {
    return satisfies(this.options.sdk.manifest.versions.Python ?? "", parseSpecifiers(requiresPython) ?? []);
  }

  /** `demands` are all of one package. */
  private async choose(demands: Demand[]): Promise<Package | undefined> {
    const name = demands[0]?.name ?? "";
    const specifiers = demands.flatMap((demand) => demand.specifiers);
    const fits = (offer: Package) =>
      offer.name === name && satisfies(offer.version, specifiers) && this.suitsPython(offer);
    const fixed = this.fixed.get(name);
    if (fixed && fits(fixed)) return fixed;
    if (fixed)
      throw this.unmet(demands, [fixed], this.handedOut.has(fixed) ? "It is installed already." : "");

    const found = this.included().find(fits) ?? (await this.catalogue()).find(fits);
    if (found?.source !== "folder" && demands.some(({ hasUrl }) => hasUrl)) {
      throw this.unmet(
        demands,
        [],
        "It is named by a URL, which bindlab does not follow. Put its wheel in wheels/.",
      );
    }
    if (found) return found;

    const { index, downloads } = this.options;
    const offers = (await this.catalogue()).filter((offer) => offer.name === name);
    if (demands.every(({ isGuess }) => isGuess)) throw this.unmet(demands, offers, "");
    const { sdists } = this.options.sources;
    const built = inOrderOfPreference((await sdists?.built(name)) ?? []).find(fits);
    if (built) return built;
    if (!index) return void this.leftOut.add(name);
    const wanted = [...new Set(specifiers.map((specifier) => specifierText([specifier])))].sort();
    const ask = () =>
      index.find(name, wanted.join(",")).catch((error: unknown) => {
        throw error instanceof ProjectError ? this.unmet(demands, offers, error.message) : error;
      });
    let answer = await ask();
    // An index need not say which Python a wheel wants, and then only the wheel does.
    for (; !Array.isArray(answer); answer = await ask()) {
      if (fits(answer)) return answer;
      offers.push(answer);
      const without = `!=${answer.version}`;
      if (this.suitsPython(answer) || wanted.includes(without)) throw this.unmet(demands, offers, "");
      wanted.push(without);
    }
    const fresh = await sdists?.build(name, wanted.join(","), { index, downloads });
    if (fresh && fits(fresh)) return fresh;
    const isWanted = ({ version }: IndexOffer) => Number(satisfies(version, specifiers));
    const newest = answer
      .toSorted((a, b) => isWanted(b) - isWanted(a) || byPreference(a.version, b.version))
      .slice(0, MOST_VERSIONS_NAMED)
      .map(({ version, objection }) => (objection ? `${version} (${objection})` : version))
      .join(", ");
    const has = newest || `no wheel of it that is pure Python or built for ${PLATFORM_TAG}`;
    const advice = sdists && !answer.some(isWanted) ? ` ${sdists.advice}` : "";
    throw this.unmet(demands, offers, `The package index has ${has}.${advice}`);
  }

  private unmet(demands: Demand[], offers: Package[], more: string): ProjectError {
    const explicit = demands.filter(({ isGuess }) => !isGuess);
    const named = explicit.length > 0 ? explicit : demands;
    const wishes = named.map(({ name, origin }) => {
      const specifiers = named.filter((each) => each.origin === origin).flatMap((each) => each.specifiers);
      return `${name}${[...new Set(specifiers.map((each) => specifierText([each])))].join(",")} (${origin})`;
    });
    const seen = offers.map((offer) => {
      const python = this.suitsPython(offer) ? "" : `, which needs Python ${offer.requiresPython}`;
      return `Version ${offer.version} is in ${SOURCES[offer.source]}${python}.`;
    });
    const sentences = [`Cannot install ${[...new Set(wishes)].join(" and ")}.`, ...seen, more];
    return new ProjectError(sentences.filter(Boolean).join(" "));
  }
}
