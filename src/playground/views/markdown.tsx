import { cppLanguage } from "@codemirror/lang-cpp";
import { pythonLanguage } from "@codemirror/lang-python";
import { highlightCode } from "@lezer/highlight";
import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import { type ComponentChildren, h } from "preact";
import { useMemo } from "preact/hooks";
import { highlighter } from "../editor/setup.ts";
import { PlaceLink } from "./place-link.tsx";

const LANGUAGES = new Map([
  ...["cpp", "c++", "c"].map((name) => [name, cppLanguage] as const),
  ...["python", "py"].map((name) => [name, pythonLanguage] as const),
]);

// A longer text would keep the page busy for seconds, so it is shown plain.
const MOST_PARSED = 100_000;
const MOST_HIGHLIGHTED = 300_000;
const MOST_SHOWN = 1_000_000;
// A browser does not survive elements nested without end.
const DEEPEST = 50;

export function Code({ text, language }: { text: string; language?: string }) {
  const tree = text.length > MOST_HIGHLIGHTED ? undefined : LANGUAGES.get(language ?? "")?.parser.parse(text);
  const rest = text.length > MOST_SHOWN ? "\n… (the rest is not shown)" : "";
  const pieces: ComponentChildren[] = tree ? [] : [text.slice(0, MOST_SHOWN), rest];
  const put = (piece: string, style: string) =>
    pieces.push(style ? <span class={style}>{piece}</span> : piece);
  if (tree) highlightCode(text, tree, highlighter, put, () => pieces.push("\n"));
  return <pre class="code">{pieces}</pre>;
}

function table({ header, rows }: Tokens.Table): ComponentChildren {
  const row = (cells: Tokens.TableCell[]) =>
    h("tr", null, ...cells.map((cell) => h(cell.header ? "th" : "td", null, ...all(cell.tokens))));
  return h("table", null, h("thead", null, row(header)), h("tbody", null, ...rows.map(row)));
}

function link({ href, tokens }: Tokens.Link): ComponentChildren {
  if (!/^https?:\/\//i.test(href)) return <PlaceLink file={href}>{all(tokens)}</PlaceLink>;
  return (
    <a href={href} target="_blank" rel="noopener noreferrer">
      {all(tokens)}
    </a>
  );
}

function one(token: MarkedToken): ComponentChildren {
  switch (token.type) {
    case "heading":
      // The page has the only first-level heading.
      return h(`h${Math.min(token.depth + 1, 6)}`, null, ...all(token.tokens));
    case "paragraph":
      return h("p", null, ...all(token.tokens));
    case "blockquote":
    case "strong":
    case "em":
    case "del":
      return h(token.type, null, ...all(token.tokens));
    case "list":
      return h(
        token.ordered ? "ol" : "ul",
        null,
        ...token.items.map((item) => h("li", null, ...all(item.tokens))),
      );
    case "code":
      return <Code text={token.text} language={token.lang} />;
    case "codespan":
      return <code>{token.text}</code>;
    case "table":
      return table(token);
    case "link":
      return link(token);
    case "hr":
    case "br":
      return h(token.type, null);
    case "text":
      return token.tokens ? all(token.tokens) : token.text;
    // An image would be a request to another host, so it is shown by its description.
    case "image":
    case "escape":
      return token.text;
    case "space":
    case "def":
      return null;
    default:
      return token.raw;
  }
}

let depth = 0;

function all(tokens: Token[]): ComponentChildren[] {
  try {
    if (++depth > DEEPEST) throw new RangeError("The text is nested too deeply.");
    return tokens.map((token) => one(token as MarkedToken));
  } finally {
    depth--;
  }
}

function formatted(text: string): ComponentChildren {
  try {
    return text.length > MOST_PARSED ? undefined : all(Lexer.lex(text));
  } catch {
    // The lexer too gives up on deep nesting, by running out of stack.
    return undefined;
  }
}

/** Builds elements from tokens and never from markup, so HTML in the text stays text. */
export const Markdown = ({ text }: { text: string }) =>
  useMemo(() => <>{formatted(text) ?? <Code text={text} />}</>, [text]);
