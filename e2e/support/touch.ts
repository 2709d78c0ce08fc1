import { expect, type Page } from "@playwright/test";

const TARGET_PX = 44;

/** Runs in the page. It lists each visible control that is too small, and whatever sticks out at the side. */
function faultsOfLayout(least: number): string[] {
  const root = document.querySelector("dialog[open]") ?? document.body;
  const controls = [
    ...root.querySelectorAll<HTMLElement>("button, a[href], input, select, textarea, summary"),
  ];
  const faults = controls
    .filter((control) => control.checkVisibility())
    .flatMap((control) => {
      const target =
        (control.matches("[type=checkbox], [type=radio]") && control.closest("label")) || control;
      const { width, height, left, right } = target.getBoundingClientRect();
      const name = control.ariaLabel ?? (target.textContent || control.outerHTML);
      if (Math.min(width, height) < least - 0.01) return `${name} is ${width}×${height}`;
      // A row of file tabs scrolls.
      const isOutside =
        (left < 0 || right > innerWidth + 0.5) && !control.closest('[aria-label$="files" i].tabs');
      return isOutside ? `${name} is off the screen` : [];
    });
  for (const box of [document.documentElement, ...document.querySelectorAll(".app, .embed, dialog, .pane")])
    if (box.scrollWidth > box.clientWidth) faults.push(`${box.ariaLabel ?? box.tagName} overflows`);
  return controls.length > 0 ? faults : ["There is no control."];
}

/** Turns the screen to each size in turn, and ends upright. `more` makes further checks at each. */
export async function expectFitForTouch(page: Page, what: string, more?: () => Promise<void>) {
  for (const [width, height] of [
    [320, 568],
    [844, 390],
    [390, 844],
  ] as const) {
    await page.setViewportSize({ width, height });
    await expect
      .poll(() => page.evaluate(faultsOfLayout, TARGET_PX), `${what}, at ${width}×${height}`)
      .toEqual([]);
    await more?.();
  }
}
