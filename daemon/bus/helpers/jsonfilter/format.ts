import type { Value } from '../../../../ipc/lenient-json';

const quote = (text: string): string => JSON.stringify(text).replaceAll('/', '\\/');
const enclose = (open: string, parts: readonly string[], close: string): string =>
  parts.length === 0 ? `${open} ${close}` : `${open} ${parts.join(', ')} ${close}`;

/** With the spacing of json-c. */
export function formatValue(value: Value): string {
  switch (value.type) {
    case 'null':
      return 'null';
    case 'boolean':
    case 'int':
      return String(value.value);
    case 'double':
      return value.source;
    case 'string':
      return quote(value.value);
    case 'array':
      return enclose('[', value.items.map(formatValue), ']');
    case 'object': {
      const members = Array.from(value.members, ([name, member]) => `${quote(name)}: ${formatValue(member)}`);
      return enclose('{', members, '}');
    }
  }
}
