import { UciError } from './errors';

/** `config[.section[.option]][=value]` */
export interface Pointer {
  readonly config: string;
  /** A name or `@type[index]`. */
  readonly section?: string;
  readonly option?: string;
  readonly value?: string;
}

export const isName = (text: string): boolean => /^\w+$/.test(text);
export const isConfigName = (text: string): boolean => /^[\w-]+$/.test(text);
export const isType = (text: string): boolean => /^[!-~]+$/.test(text);

export function parsePointer(text: string): Pointer {
  const equals = text.indexOf('=');
  const value = equals < 0 ? undefined : text.slice(equals + 1);
  const [config = '', section, option, ...extra] = (equals < 0 ? text : text.slice(0, equals)).split('.');
  const hasControls = value !== undefined && /[^\t\n\r -\uffff]/.test(value);
  if (!isConfigName(config) || !isName(option ?? '_') || extra.length > 0 || hasControls) throw new UciError('parse');
  return { config, section, option, value };
}
