/** Reads the modules and classes that may have a part in a refused call or a failed import. */

import { groupBy } from "../../../base/group-by.ts";
import type { BindingModule, Refusal } from "../../snapshot/registries.ts";
import type { FrozenMoment } from "./frozen-moment.ts";

export function readRefusal(moment: FrozenMoment): Refusal {
  const { frozen, memory, records, types } = moment;
  const refusal = frozen.row("refusal");
  const keys = ["", ...frozen.rows("registries").map(({ key }) => memory.text(key))];
  const classes = frozen.rows("boundClasses").map(({ type, registry }) => {
    const { name, cppClass } = types.at(type);
    const fitting = records.extensions.filter((each) => each.registry === registry);
    // A package may show its extension's classes under its own name.
    const [own] = [name.replace(/[^.]*$/, ""), name.replace(/\..*/, ".")].flatMap((scope) =>
      fitting.filter((each) => `${each.name}.`.startsWith(scope)),
    );
    return { module: (own ?? fitting[0])?.name ?? "", registry, name, cppName: cppClass.cppName };
  });
  const refuser = memory.text(refusal.module);
  const others = groupBy(classes, ({ module }) => module).map(
    (own): BindingModule => ({
      name: own[0].module,
      key: keys[own[0].registry] ?? "",
      classes: own,
      uses: [],
    }),
  );
  const own = {
    name: refuser,
    key: keys[refusal.registry] ?? "",
    classes: classes.filter(({ registry }) => registry === refusal.registry),
    uses: classes.map(({ cppName }) => cppName),
  };
  return {
    message: memory.text(refusal.message),
    modules: [own, ...others].filter(({ key }) => key),
    given: refusal.given ? types.boundNameOf(refusal.given) : undefined,
    place: moment.siteAt(refusal.site).place,
  };
}
