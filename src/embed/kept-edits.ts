/**
 * Keeps a reader's edits to one element for as long as the tab lives. They are in the embedding page's storage, because
 * browsers may deny storage to a frame from another site.
 */
export class KeptEdits {
  text = "";
  private readonly key: string;

  constructor(element: HTMLElement) {
    const siblings = [...(element.getRootNode() as ParentNode).querySelectorAll(element.localName)];
    this.key = `bindlab edits ${location.pathname}${location.search} ${element.id || siblings.indexOf(element)}`;
    try {
      this.text = sessionStorage.getItem(this.key) ?? "";
    } catch {
      // Where storage is denied, edits last as long as the element.
    }
  }

  keep(text: string): void {
    this.text = text;
    try {
      if (text) sessionStorage.setItem(this.key, text);
      else sessionStorage.removeItem(this.key);
    } catch {
      // The same holds where it is full.
    }
  }
}
