import { loadPyodide } from "pyodide";

(await loadPyodide()).runPython('print("one line")');
