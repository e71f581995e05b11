/** The daemon runs from compiled code, where `import()` does not work. The build keeps this module apart from that. */
export function nativeImport(url: string): Promise<unknown> {
  return import(url);
}
