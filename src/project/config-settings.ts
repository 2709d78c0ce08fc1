/** The settings for a library's own back end, as `-C` and `bindlab.toml` give them. */

import * as v from "valibot";

/** Values by key. A key that is given twice has a list. */
export type ConfigSettings = Record<string, string | string[]>;

export const CONFIG_SETTING = /^([^=]+)(?:=(.*))?$/s;

/** `text` is `KEY=VALUE`. */
export function withConfigSetting(settings: ConfigSettings, text: string): ConfigSettings {
  const [, key = "", value = ""] = CONFIG_SETTING.exec(text) ?? [];
  return { ...settings, [key]: Object.hasOwn(settings, key) ? [settings[key] ?? [], value].flat() : value };
}

/** TOML reads `cmake.define.FAST = "ON"` as tables within tables, where a back end takes one dotted key. */
function dottedEntries(table: object, prefix = ""): [string, unknown][] {
  return Object.entries(table).flatMap(([key, value]): [string, unknown][] =>
    typeof value === "object" && !Array.isArray(value) && !(value instanceof Date)
      ? dottedEntries(value, `${prefix}${key}.`)
      : [[prefix + key, value]],
  );
}

const value = v.pipe(v.union([v.string(), v.number(), v.boolean()]), v.transform(String));

export const configSettingsTable = v.union([
  v.pipe(
    v.array(v.pipe(v.string(), v.regex(CONFIG_SETTING))),
    v.transform((texts) => texts.reduce(withConfigSetting, {})),
  ),
  v.pipe(
    v.custom<object>((table) => typeof table === "object" && !Array.isArray(table)),
    v.transform((table) => Object.fromEntries(dottedEntries(table))),
    v.record(v.string(), v.union([value, v.array(value)])),
  ),
]);
